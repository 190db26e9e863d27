"""An Ising model laid out for the kernels."""

import numpy as np

from ringembed.annealing._sweep import GROUP
from ringembed.annealing._sweep_one import DENSE_LANES
from ringembed.core._graph import starts_of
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
        edges = np.ascontiguousarray(model.edges, dtype=np.int64)
        degrees, depths = np.bincount(edges.ravel(), minlength=size), np.zeros(size, dtype=np.int64)
        _find_depths(edges, np.full(size, -1), np.empty(edges.shape[1], dtype=np.int64), depths)
        variables = np.lexsort((degrees, depths))
        self.sites = np.empty(size, dtype=np.int64)
        self.sites[variables] = np.arange(size)

        self.linear, self.degrees = model.linear[variables], degrees[variables]
        padded = np.maximum(self.degrees + -self.degrees % GROUP, GROUP)
        self.starts = starts_of(padded)
        self.neighbours = np.arange(size, dtype=np.uint32).repeat(padded)
        self.weights, self.largest_fields = np.zeros(self.starts[-1]), np.abs(self.linear)
        rows = self.starts.copy(), self.neighbours, self.weights, self.largest_fields
        _list_couplings(self.sites.take(edges), model.quadratic, *rows)
        self.dense = edges.size >= _DENSE * size * max(size, DENSE_LANES)

    def __len__(self) -> int:
        return len(self.linear)

    def owners(self) -> np.ndarray:
        """Return the site at which each of `weights` is listed."""
        return np.arange(len(self)).repeat(np.diff(self.starts))

    def sum_by_site(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, one for each of `weights`, at their sites."""
        return np.add.reduceat(values, self.starts[:-1])


@jit
def _find_depths(
    edges: np.ndarray, latest: np.ndarray, earlier: np.ndarray, depths: np.ndarray
) -> None:
    """Find the length of the longest path to each variable on which the indices only rise.

    Variables of equal depth are not coupled, so a sweep may take them in any order. `latest`, which
    starts at -1, and `earlier` become linked lists of the edges that rise to each variable.
    """
    for k in range(len(earlier)):
        upper = edges[int(edges[1, k] > edges[0, k]), k]
        earlier[k] = latest[upper]
        latest[upper] = k
    for upper in range(len(depths)):
        k = latest[upper]
        while k >= 0:
            lower = edges[0, k] + edges[1, k] - upper
            if depths[lower] >= depths[upper]:
                depths[upper] = depths[lower] + 1
            k = earlier[k]


@jit
def _list_couplings(
    edges: np.ndarray,
    quadratic: np.ndarray,
    free: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    largest_fields: np.ndarray,
) -> None:
    """Enter each coupling at both its sites. `free` is each site's next unused entry."""
    for k in range(len(quadratic)):
        for end in range(2):
            site = np.uint64(edges[end, k])
            entry = np.uint64(free[site])
            neighbours[entry] = edges[1 - end, k]
            weights[entry] = quadratic[k]
            largest_fields[site] += abs(quadratic[k])
            free[site] += 1
