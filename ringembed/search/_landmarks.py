"""Distances from a few far-apart nodes, which give a drawing of a graph and bound its distances."""

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.core._jit import jit
from ringembed.targets._indexed import IndexedGraph

COUNT = 16
"""The landmarks in each component. With 16, a node's distances and their negatives, at 16 bits
each, fill one 512-bit vector."""


def landmark_distances(graph: IndexedGraph, rng: np.random.Generator) -> np.ndarray:
    """Return, in a row for each node, its distances from `COUNT` landmarks in its component."""
    size, (starts, neighbours, _) = len(graph), graph.adjacency
    members = np.lexsort((rng.random(size), graph.components))
    firsts, ranks = starts_of(np.bincount(graph.components))[:-1], np.arange(size)
    rows, queue = np.full((COUNT + 1, size), -1), np.empty(size, dtype=np.int64)
    nearest = np.full(size, size)
    # The first search starts anywhere, and only serves to find a far-out node. Each later one
    # starts from the node that is farthest from the landmarks so far.
    for k, row in enumerate(rows):
        farthest = np.maximum.reduceat(nearest[members] * size + ranks, firsts)
        queue[: len(firsts)] = members[farthest % size]
        _search(starts, neighbours, queue, len(firsts), row)
        nearest = np.minimum(nearest, row) if k > 1 else row
    return rows[1:].T


@jit
def _search(
    starts: np.ndarray, neighbours: np.ndarray, queue: np.ndarray, count: int, distances: np.ndarray
) -> None:
    """Search breadth first from the first `count` nodes of `queue`. Distances start as -1."""
    for k in range(count):
        distances[queue[k]] = 0
    done = 0
    while done < count:
        node = queue[done]
        done += 1
        for entry in range(starts[node], starts[node + 1]):
            other = neighbours[entry]
            if distances[other] < 0:
                distances[other], queue[count] = distances[node] + 1, other
                count += 1
