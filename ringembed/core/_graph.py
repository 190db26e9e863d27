"""Adjacency lists as flat arrays."""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import jit


class Adjacency(NamedTuple):
    """Node ``i`` has the neighbours ``neighbours[starts[i]:starts[i + 1]]``, through ``edges``."""

    starts: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray


def adjacency(num_nodes: int, edges: np.ndarray) -> Adjacency:
    """Return the adjacency lists of the graph whose edges are the columns of `edges`."""
    starts = starts_of(np.bincount(edges.ravel(), minlength=num_nodes))
    neighbours, through = np.empty((2, edges.size), dtype=np.int64)
    _fill(np.ascontiguousarray(edges, dtype=np.int64), starts.copy(), neighbours, through)
    return Adjacency(starts, neighbours, through)


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """Return where each of a row of runs starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def runs(starts: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the entries of the `chosen` runs, one run after another, and the length of each."""
    firsts = starts[chosen]
    lengths = starts[chosen + 1] - firsts
    packed = starts_of(lengths)
    return np.arange(packed[-1]) + np.repeat(firsts - packed[:-1], lengths), lengths


@jit
def _fill(edges: np.ndarray, free: np.ndarray, neighbours: np.ndarray, through: np.ndarray) -> None:
    for k in range(edges.shape[1]):
        for end in range(2):
            node = edges[end, k]
            neighbours[free[node]] = edges[1 - end, k]
            through[free[node]] = k
            free[node] += 1
