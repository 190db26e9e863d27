"""Shorten the edges of a placement by annealing: variables swap sites."""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import helper, jit, pointers
from ringembed.search._clock import Clock
from ringembed.search._random import below, uniform
from ringembed.targets._indexed import IndexedGraph

_NEAR = 12
_HOT, _COLD = 0.35, 0.06
"""Temperatures, as shares of what the edges of one variable cost."""

_SWEEPS, _MOST_SWEEPS = 120, 3000
_ENTRIES_AT_ONCE = 2_000_000


class _Board(NamedTuple):
    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray  # Of each entry of `neighbours`.
    x: np.ndarray  # Of each variable, like `y` and `sites`.
    y: np.ndarray
    sites: np.ndarray
    tenants: np.ndarray  # The variable on each site.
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
    # A chain that has to reach many neighbours shares its qubits among them.
    weights = graph.degrees[graph.edges].max(axis=0) ** -0.5
    spacings, near = KDTree(points).query(points, range(2, min(_NEAR + 1, size) + 1))
    lengths = np.hypot(*(points[graph.edges[0]] - points[graph.edges[1]]).T)
    pull = np.sqrt(graph.sum_by_node(weights**2)[graph.degrees > 0].mean())
    sweeps = int(_SWEEPS * effort * (lengths.mean() / spacings[:, :3].mean()) ** 1.5) + 1
    sweeps = min(sweeps, int(_MOST_SWEEPS * effort))
    temperatures = pull * lengths.mean() * np.geomspace(_HOT, _COLD, sweeps)

    x, y = points.T.copy()
    sites, tenants, state = np.arange(size), np.arange(size), rng.integers(2**63, size=1)
    board = _Board(
        starts, neighbours, weights[edges], x, y, sites, tenants, near.ravel(), near.shape[1], state
    )
    step = 1 + _ENTRIES_AT_ONCE // len(edges)
    for first in range(0, sweeps, step):
        if not clock.left:
            break
        clock.report(f"placing, {first / sweeps:.0%}")
        _anneal(board, size, temperatures[first : first + step])
    return points[sites]


@helper
def _change(board: _Board, v: int, u: int) -> float:
    """Return how much longer the edges of `v` get if it swaps with `u`."""
    x, y, total = board.x, board.y, 0.0
    for entry in range(board.starts[v], board.starts[v + 1]):
        w = board.neighbours[entry]
        if w != u:
            after = np.sqrt((x[u] - x[w]) ** 2 + (y[u] - y[w]) ** 2)
            before = np.sqrt((x[v] - x[w]) ** 2 + (y[v] - y[w]) ** 2)
            total += board.weights[entry] * (after - before)
    return total


@jit
def _anneal(arrays: _Board, size: int, temperatures: np.ndarray) -> None:
    board = pointers(arrays)
    x, y, sites, state = board.x, board.y, board.sites, board.state
    for temperature in temperatures:
        for v in range(size):
            # Offer a site near this variable or, now and then, near one of its neighbours.
            guide, degree = v, board.starts[v + 1] - board.starts[v]
            if degree and uniform(state) < 0.25:
                guide = board.neighbours[board.starts[v] + below(state, degree)]
            site = board.near[sites[guide] * board.num_near + below(state, board.num_near)]
            u = board.tenants[site]
            change = _change(board, v, u) + _change(board, u, v)
            if change < -temperature * np.log(1 - uniform(state)):
                x[u], x[v], y[u], y[v] = x[v], x[u], y[v], y[u]
                sites[u], sites[v] = sites[v], sites[u]
                board.tenants[sites[u]], board.tenants[sites[v]] = u, v
