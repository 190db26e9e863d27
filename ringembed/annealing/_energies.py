"""The energies of many states at once."""

import dimod
import numpy as np

from ringembed.annealing._vector import row, splat, store
from ringembed.core._jit import jit
from ringembed.core._model import Model

_LANES = 16
"""The states that share one pass over the model. Each has a bit in every variable's mask."""

_BITS = (np.arange(256)[:, np.newaxis] >> np.arange(8) & 1).astype(np.float64)
_VALUES = {dimod.BINARY: _BITS, dimod.SPIN: 2 * _BITS - 1}
"""For each byte of a mask, the values of the variable in those eight states."""


def energies_of(model: Model, up: np.ndarray) -> np.ndarray:
    """Return the energy of each row of `up`, which says whether each variable is up."""
    energies, masks = np.empty(len(up) + _LANES), np.empty(len(model), dtype=np.uint16)
    terms = model.linear, model.edges, model.quadratic
    values, binary = _VALUES[model.vartype], model.vartype is dimod.BINARY
    _add_terms(np.ascontiguousarray(up, dtype=bool), *terms, values, binary, masks, energies)
    return energies[: len(up)] + model.offset


@jit
def _add_terms(
    up: np.ndarray,
    linear: np.ndarray,
    edges: np.ndarray,
    quadratic: np.ndarray,
    values: np.ndarray,
    binary: bool,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each row's energy, without the offset, to `out`. `masks` is scratch space."""
    for first in range(0, len(up), _LANES):
        for bit in range(min(_LANES, len(up) - first)):
            for i in range(len(masks)):
                masks[i] = (masks[i] if bit else 0) | (up[first + bit, i] << bit)
        low = high = splat(0.0, 8)
        for i in range(len(linear)):
            low = low + row(values, masks[i] & 255, 8) * linear[i]
            high = high + row(values, masks[i] >> 8, 8) * linear[i]
        for k in range(len(quadratic)):
            u, v = masks[np.uint64(edges[0, k])], masks[np.uint64(edges[1, k])]
            product = u & v if binary else u ^ v ^ np.uint16(0xFFFF)
            low = low + row(values, product & 255, 8) * quadratic[k]
            high = high + row(values, product >> 8, 8) * quadratic[k]
        store(out, first, low)
        store(out, first + 8, high)
