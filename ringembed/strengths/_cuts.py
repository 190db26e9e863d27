"""How cutting each bond would divide a chain."""

import numpy as np

from ringembed.core._graph import adjacency
from ringembed.core._jit import jit
from ringembed.embedding._chains import Chains


def side_loads(chains: Chains, loads: np.ndarray) -> np.ndarray:
    """Return the sum of the spins' `loads` on one side of each bond; NaN for one between cycles."""
    starts, neighbours, through = adjacency(len(loads), chains.bonds)
    sides = np.full(chains.bonds.shape[1], np.nan)
    _peel(starts, neighbours, through, np.diff(starts), loads.copy(), sides)
    return sides


@jit
def _peel(
    starts: np.ndarray,
    neighbours: np.ndarray,
    through: np.ndarray,
    degrees: np.ndarray,
    loads: np.ndarray,
    sides: np.ndarray,
) -> None:
    """Take off leaves, each handing its load to its neighbour, until only cycles are left."""
    for first in range(len(degrees)):
        leaf = first
        while degrees[leaf] == 1:
            entry = starts[leaf]
            while degrees[neighbours[entry]] == 0:
                entry += 1
            stem = neighbours[entry]
            sides[through[entry]] = loads[leaf]
            loads[stem] += loads[leaf]
            degrees[leaf] = 0
            degrees[stem] -= 1
            leaf = stem
