"""The energies of many states at once."""

import numpy as np
from dimod import BINARY

from ringembed.annealing._vector import row, select, splat, store
from ringembed.core._jit import jit
from ringembed.core._model import Model

_LANES = 32
"""The states that share one pass over the model. Their sums fill half of AVX2's registers."""


def energies_of(model: Model, up: np.ndarray) -> np.ndarray:
    """Return the energy of each row of `up`, which says whether each variable is up."""
    energies = np.empty(len(up) + _LANES)
    masks = np.zeros((len(model), _LANES), dtype=np.int8)
    rows = np.ascontiguousarray(up, dtype=bool).view(np.int8)
    terms = model.linear, model.edges, model.quadratic
    _add_terms(rows, *terms, model.vartype is BINARY, masks, energies)
    return energies[: len(up)] + model.offset


@jit
def _add_terms(
    up: np.ndarray,
    linear: np.ndarray,
    edges: np.ndarray,
    quadratic: np.ndarray,
    binary: bool,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each row's energy, without the offset, to `out`. `masks` is scratch space."""
    for first in range(0, len(up), _LANES):
        for lane in range(np.uint64(min(_LANES, len(up) - first))):
            for i in range(np.uint64(len(linear))):
                masks[i, lane] = -up[np.uint64(first) + lane, i]
        total, down = splat(0.0, _LANES), 0.0 if binary else -1.0
        for i in range(len(linear)):
            total = total + select(row(masks, i, _LANES), linear[i], linear[i] * down)
        for k in range(len(quadratic)):
            u, v = row(masks, edges[0, k], _LANES), row(masks, edges[1, k], _LANES)
            positive = u & v if binary else u ^ v ^ -1
            total = total + select(positive, quadratic[k], quadratic[k] * down)
        store(out, first, total)
