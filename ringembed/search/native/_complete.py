"""Lay the source on the target's own embedding of a complete or complete bipartite graph."""

import numpy as np

from ringembed.search._task import Task
from ringembed.search.native import _cliques, _kings
from ringembed.search.native._bicliques import biclique
from ringembed.search.native._pruning import prune
from ringembed.targets._indexed import IndexedGraph

_LEAST_ACROSS = 0.5
"""A source is nearly a biclique only if it couples at least this share of the pairs across its two
sides. A heuristic."""

_MOST_WITHIN = 0.05
"""The largest share of its couplings that may lie within a side. A heuristic."""


def on_clique(task: Task) -> list[list[int]] | None:
    """Return an embedding that is part of a clique's, if the target holds one so large."""
    order, layout = len(task.source), task.layout
    if layout is None:
        return None
    if layout.family == "kings":
        chains = _kings.clique(order, task.target, layout, task.rng)
    else:
        chains = _cliques.clique(order, task, layout)
    return chains and prune(
        [chains[k] for k in task.rng.permutation(order)], task.source, task.target
    )


def on_biclique(task: Task) -> list[list[int]] | None:
    """Return chains for a nearly complete bipartite source. Some may not yet touch."""
    source, layout = task.source, task.layout
    if layout is None or layout.family == "kings" or (right := _right_side(source)) is None:
        return None
    chains = biclique(int((~right).sum()), int(right.sum()), task, layout)
    places = np.lexsort((task.rng.random(len(source)), right)).argsort()
    return chains and prune([chains[k] for k in places], source, task.target)


def _right_side(source: IndexedGraph) -> np.ndarray | None:
    """Return a mask of one side of a nearly complete bipartite source, or None if it is not."""
    u, v = source.edges
    right = np.zeros(len(source), dtype=bool)
    right[source.neighbours_of(int(source.degrees.argmax()))] = True
    for side in False, True, False, True:  # Each variable goes opposite most of its neighbours.
        votes = np.bincount(source.edges.ravel(), right[source.edges[::-1].ravel()], len(source))
        right = np.where(right == side, 2 * votes < source.degrees, right)
    across = int((right[u] != right[v]).sum())
    enough = max(_LEAST_ACROSS * right.sum() * (~right).sum(), (1 - _MOST_WITHIN) * len(u), 1)
    return right if across >= enough else None
