"""Shorten the edges of a placement by annealing: variables swap sites."""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import helper, jit, pointers
from ringembed.search._clock import Clock
from ringembed.search._random import below, uniform
from ringembed.targets._indexed import IndexedGraph

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_NEAR = 12
"""A swap goes to one of so many nearest sites."""

_HOT = 0.35
"""The first temperature, as a share of what the edges of one variable cost."""

_COLD = 0.06
"""The last temperature, likewise."""

_SWEEPS = 120
"""The number of sweeps if edges join only nearest sites. Drawings with longer edges get more."""

_MOST_SWEEPS = 3000
"""The sweeps for the longest edges."""

_ENTRIES_AT_ONCE = 2_000_000
"""The adjacency entries swept between two looks at the clock."""


class _Assignment(NamedTuple):
    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray  # Of each entry of `neighbours`.
    x: np.ndarray  # Of each variable, like `y` and `sites`.
    y: np.ndarray
    sites: np.ndarray
    occupants: np.ndarray  # The variable on each site.
    near: np.ndarray  # `num_near` sites for each site.
    num_near: int
    state: np.ndarray


def swapped(
    graph: IndexedGraph, points: np.ndarray, effort: float, rng: np.random.Generator, clock: Clock
) -> np.ndarray:
    """Return `points`, one for each variable, in an order that makes the edges shorter."""
    from scipy.spatial import KDTree

    size, (starts, neighbours, edges) = len(graph), graph.adjacency
    if size < 4 or not len(edges):
        return points
    # A variable with many neighbours has a long chain, which serves several of them at once. So
    # each of its edges counts for less.
    weights = 1 / np.sqrt(graph.degrees[graph.edges].max(axis=0))
    spacings, near = KDTree(points).query(points, range(2, min(_NEAR + 1, size) + 1))
    lengths = np.linalg.norm(points[graph.edges[0]] - points[graph.edges[1]], axis=1)
    pull = np.sqrt(graph.sum_by_node(weights**2)[graph.degrees > 0].mean())
    sweeps = int(_SWEEPS * effort * (lengths.mean() / spacings[:, :3].mean()) ** 1.5) + 1
    sweeps = min(sweeps, int(_MOST_SWEEPS * effort))
    temperatures = pull * lengths.mean() * np.geomspace(_HOT, _COLD, sweeps)

    x, y = points.T.copy()
    sites, occupants, state = np.arange(size), np.arange(size), rng.integers(2**63, size=1)
    current = _Assignment(
        starts,
        neighbours,
        weights[edges],
        x,
        y,
        sites,
        occupants,
        near.ravel(),
        near.shape[1],
        state,
    )
    step = 1 + _ENTRIES_AT_ONCE // len(edges)
    for first in range(0, sweeps, step):
        if not clock.left:
            break
        clock.report(f"placing, {first / sweeps:.0%}")
        _anneal(current, size, temperatures[first : first + step])
    return points[sites]


@helper
def _change(current: _Assignment, v: int, u: int) -> float:
    """Return how much longer the edges of `v` get if it swaps with `u`."""
    x, y, total = current.x, current.y, 0.0
    for entry in range(current.starts[v], current.starts[v + 1]):
        w = current.neighbours[entry]
        if w != u:
            after = np.sqrt((x[u] - x[w]) ** 2 + (y[u] - y[w]) ** 2)
            before = np.sqrt((x[v] - x[w]) ** 2 + (y[v] - y[w]) ** 2)
            total += current.weights[entry] * (after - before)
    return total


@jit
def _anneal(arrays: _Assignment, size: int, temperatures: np.ndarray) -> None:
    current = pointers(arrays)
    x, y, sites, state = current.x, current.y, current.sites, current.state
    for temperature in temperatures:
        for v in range(size):
            # Offer a site near this variable or, now and then, near one of its neighbours.
            guide, degree = v, current.starts[v + 1] - current.starts[v]
            if degree and uniform(state) < 0.25:
                guide = current.neighbours[current.starts[v] + below(state, degree)]
            site = current.near[sites[guide] * current.num_near + below(state, current.num_near)]
            u = current.occupants[site]
            change = _change(current, v, u) + _change(current, u, v)
            if change < -temperature * np.log(1 - uniform(state)):
                x[u], x[v], y[u], y[v] = x[v], x[u], y[v], y[u]
                sites[u], sites[v] = sites[v], sites[u]
                current.occupants[sites[u]], current.occupants[sites[v]] = u, v
