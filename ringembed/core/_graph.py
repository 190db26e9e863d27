"""Adjacency lists in compressed sparse row (CSR) form."""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import jit


class Adjacency(NamedTuple):
    """Node ``i`` has the neighbours ``neighbours[starts[i]:starts[i + 1]]``.

    The same slice of ``edges`` holds the index of the edge to each of them.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray


def adjacency(num_nodes: int, edges: np.ndarray) -> Adjacency:
    """Return the adjacency lists of the graph whose edges are the columns of `edges`."""
    starts = starts_of(np.bincount(edges.ravel(), minlength=num_nodes))
    neighbours, edge_ids = np.empty((2, edges.size), dtype=np.int64)
    _fill(np.ascontiguousarray(edges, dtype=np.int64), starts.copy(), neighbours, edge_ids)
    return Adjacency(starts, neighbours, edge_ids)


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """Return the CSR offsets of rows of these `lengths`: each start, and then the last end."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def runs(starts: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of all entries in the `chosen` CSR rows, and the length of each row."""
    firsts = starts[chosen]
    lengths = starts[chosen + 1] - firsts
    packed = starts_of(lengths)
    return np.arange(packed[-1]) + (firsts - packed[:-1]).repeat(lengths), lengths


@jit
def _fill(
    edges: np.ndarray, free: np.ndarray, neighbours: np.ndarray, edge_ids: np.ndarray
) -> None:
    """Enter each edge in the rows of both its ends. `free` is each row's next unused position."""
    for k in range(edges.shape[1]):
        for end in range(2):
            node = edges[end, k]
            neighbours[free[node]] = edges[1 - end, k]
            edge_ids[free[node]] = k
            free[node] += 1
