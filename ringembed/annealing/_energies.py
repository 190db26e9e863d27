"""The energies of many states at once."""

import math

import dimod
import numpy as np

from ringembed.annealing._vector import row, splat, store
from ringembed.core._jit import jit
from ringembed.core._model import Model

_LANES = 8
"""The states that share one pass over the model. Each has a bit in every variable's mask."""

_FEW_VALUES = 10_000
"""Beyond so many, ``np.packbits`` is slower than a pass for each lane."""

_BITS = (np.arange(256)[:, np.newaxis] >> np.arange(_LANES) & 1).astype(np.float64)
_VALUES = {dimod.BINARY: _BITS, dimod.SPIN: 2 * _BITS - 1}
"""For each mask, the variable's values in those states."""


def energies_of(model: Model, up: np.ndarray) -> np.ndarray:
    """Return the energy of each row of `up`, which says whether each variable is up."""
    bits = np.asarray(up, dtype=bool).view(np.uint8)
    if bits.size <= _FEW_VALUES:
        masks = np.ascontiguousarray(np.packbits(bits, axis=0, bitorder="little"))
    else:
        masks = np.zeros((math.ceil(len(up) / _LANES), len(model)), dtype=np.uint8)
        for lane in range(min(_LANES, len(up))):
            rows = bits[lane::_LANES]
            masks[: len(rows)] += rows * np.uint8(1 << lane)
    energies = np.empty(_LANES * len(masks))
    # Unsigned, so that Numba leaves out its test for a negative index.
    terms = model.linear, np.asarray(model.edges, dtype=np.int64).view(np.uint64), model.quadratic
    values, binary = _VALUES[model.vartype], model.vartype is dimod.BINARY
    _add_terms(masks, *terms, values, binary, energies)
    return energies[: len(up)] + model.offset


@jit
def _add_terms(
    masks: np.ndarray,
    linear: np.ndarray,
    edges: np.ndarray,
    quadratic: np.ndarray,
    values: np.ndarray,
    binary: bool,
    out: np.ndarray,
) -> None:
    """Write the energies, without the offset, of the states in each row of `masks` to `out`."""
    for block in range(len(masks)):
        total = splat(0.0, _LANES)
        for i in range(len(linear)):
            total = total + row(values, masks[block, i], _LANES) * linear[i]
        for k in range(len(quadratic)):
            u, v = masks[block, edges[0, k]], masks[block, edges[1, k]]
            product = u & v if binary else u ^ v ^ np.uint8(255)
            total = total + row(values, product, _LANES) * quadratic[k]
        store(out, _LANES * block, total)
