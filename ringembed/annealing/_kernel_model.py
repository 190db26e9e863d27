"""An Ising model laid out for the kernels."""

import numpy as np

from ringembed.annealing._kernel import DENSE_LANES, GROUP
from ringembed.core._graph import adjacency, starts_of
from ringembed.core._jit import jit
from ringembed.core._model import Model

_DENSE = 1 / 8
"""The share of all pairs from which a model counts as dense: about where adding a whole row of
couplings becomes quicker than looking up neighbours."""


class KernelModel:
    """The sites of a model, in an order that sweeps quickly.

    A sweep in this order is equivalent to one in the order of the variables, since any two
    neighbours keep their order. But consecutive sites seldom depend on each other, so the CPU
    overlaps their updates, and they mostly have equal degrees, so it predicts their loops.

    Attributes:
        variables: The variable at each site.
        sites: The site of each variable.
        linear: The field of each site.
        starts, degrees, neighbours, weights: The couplings of site ``i`` are ``degrees[i]`` entries
            of the last two, from ``starts[i]`` on. Couplings of zero with the site itself follow,
            so that every site has one or more whole groups.
        largest_fields: The greatest size that each site's local field can have.
    """

    def __init__(self, model: Model) -> None:
        model = model.to_spin().without_zeros()
        size = len(model)
        starts, neighbours, edges = adjacency(size, model.edges)
        depths = np.zeros(size, dtype=np.int64)
        _find_depths(starts, neighbours, depths)
        degrees = starts[1:] - starts[:-1]
        self.variables = np.lexsort((degrees, depths))
        self.sites = np.empty(size, dtype=np.int64)
        self.sites[self.variables] = np.arange(size)

        self.linear = model.linear[self.variables]
        self.degrees = degrees[self.variables]
        self.starts = starts_of(np.maximum(self.degrees + -self.degrees % GROUP, GROUP))
        self.neighbours = np.arange(size, dtype=np.uint32).repeat(np.diff(self.starts))
        self.weights = np.zeros(self.starts[-1])
        moves = np.arange(len(edges)) + (self.starts[self.sites] - starts[:-1]).repeat(degrees)
        self.neighbours[moves], self.weights[moves] = self.sites[neighbours], model.quadratic[edges]
        self.largest_fields = np.abs(self.linear) + self.sum_by_site(np.abs(self.weights))
        self.dense = len(edges) >= _DENSE * size * max(size, DENSE_LANES)

    def __len__(self) -> int:
        return len(self.linear)

    def sum_by_site(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, one for each of `weights`, at their sites."""
        return np.add.reduceat(values, self.starts[:-1])


@jit
def _find_depths(starts: np.ndarray, neighbours: np.ndarray, depths: np.ndarray) -> None:
    """Find the length of the longest path to each variable on which the indices only rise.

    Variables of equal depth are not coupled, so a sweep may take them in any order.
    """
    for site in range(len(depths)):
        for entry in range(starts[site], starts[site + 1]):
            other = neighbours[entry]
            if other < site and depths[other] >= depths[site]:
                depths[site] = depths[other] + 1
