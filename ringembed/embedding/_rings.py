"""The paper's rings, on which every coupling has a pair of spins to itself."""

import numpy as np

from ringembed.core import _checks
from ringembed.core._graph import starts_of
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains


def ring_strengths(lengths: np.ndarray) -> np.ndarray:
    """Return the paper's strengths for chains of these `lengths`, at J_c = 1."""
    return -np.log(np.tanh(0.5 / lengths)) / 2


def rings(model: Model, uniform: bool, keep_zeros: bool) -> Chains:
    """Lay `model` on rings, with its couplings in the order of the neighbours' indices.

    Args:
        model: The model.
        uniform: Give each ring a place for every other variable, not just for its neighbours.
        keep_zeros: Give a place to couplings that are stored as zero.
    """
    size = len(model)
    carried = np.flatnonzero((model.quadratic != 0) | keep_zeros)
    ends = model.edges[:, carried]
    here, there = ends.ravel(), ends[::-1].ravel()
    degrees = np.bincount(here, minlength=size)
    lengths = np.maximum(np.full(size, size - 1) if uniform else degrees, 1)
    starts = starts_of(lengths)
    num_spins = int(starts[-1])
    what = f"physical spins on the rings of {size:,} variables"
    _checks.within_limit(num_spins, _checks.MAX_SPINS, what)

    if uniform:
        places = there - (there > here)
    else:
        ranks = np.empty_like(here)
        ranks[np.argsort(here * size + there)] = np.arange(len(here))
        places = ranks - starts_of(degrees)[here]
    couplers = (starts[here] + places).reshape(2, -1)

    # Each spin is bonded to the next, so a ring of two has a double bond and a ring of one none.
    spins = np.arange(num_spins)
    following = spins + 1
    following[starts[1:] - 1] = starts[:-1]
    bonds = np.array([spins, following]).compress(spins != following, axis=1)
    return Chains(model.labels, range(num_spins), starts, bonds, couplers, carried)
