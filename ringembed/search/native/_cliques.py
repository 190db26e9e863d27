"""Cliques on Chimera, Pegasus and Zephyr graphs, from minorminer's ``busclique``.

``busclique`` aborts the process on some graphs. So it sees only windows built here, with integer
labels, and is never asked for a clique that one cell could hold.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from ringembed.search._task import Task
from ringembed.targets._geometry import labels_of
from ringembed.targets._recognition import Layout
from ringembed.targets._topologies import Topology, smallest_size

_WIDEST_TILE = {"chimera": 8, "pegasus": 12, "zephyr": 4}  # What busclique supports.


def clique(order: int, task: Task, layout: Layout) -> list[list[int]] | None:
    """Return `order` chains that all touch each other."""
    from minorminer import busclique

    asked = max(order, (4 if layout.family == "pegasus" else layout.tile) + 1)
    for window, qubits in _windows(asked, task, layout):
        found = busclique.find_clique_embedding(asked, window, seed=0, use_cache=False)
        if len(found) == asked:
            chains = [qubits[list(chain)].tolist() for chain in found.values()]
            return sorted(chains, key=len)[:order]
    return None


def _windows(lines: int, task: Task, layout: Layout) -> Iterator[tuple[nx.Graph, np.ndarray]]:
    """Yield ever larger squares of the target, from about the smallest that holds the clique.

    `lines` is the clique's order. Each square is at a random place, and comes with the target's
    qubit for each of its nodes.
    """
    family, largest = layout.family, min(layout.rows, layout.columns)
    if not 0 < layout.tile <= _WIDEST_TILE[family] or largest < smallest_size(family):
        return

    def capacity(size: int) -> float:
        return Topology(family, size).clique_size * (1 if family == "pegasus" else layout.tile / 4)

    size = next((m for m in range(smallest_size(family), largest) if capacity(m) >= lines), largest)
    while task.clock.left and lines <= 4 * capacity(largest):
        task.clock.report("looking for a native embedding")
        attributes, nodes, coordinates, edges = _square(family, size, layout.tile)
        qubits = np.full(nodes.max() + 1, -1)
        moved = _moved(coordinates, size, layout, task.rng)
        qubits[nodes] = task.target.indices(labels_of(moved, layout))
        working = edges[task.target.has_edges(*qubits[edges].T)]
        if 4 * len(working) > len(edges):  # Otherwise the target is not what it claims to be.
            window = nx.Graph(**attributes)
            window.add_edges_from(working.tolist())
            yield window, qubits
        if size == largest:
            return
        size = min(size + 1 + size // 4, largest)


@lru_cache(maxsize=8)
def _square(
    family: str, size: int, tile: int
) -> tuple[dict[str, Any], np.ndarray, np.ndarray, np.ndarray]:
    """Return a whole graph's attributes, its nodes, their coordinates in rows, and its edges."""
    import dwave.graphs

    options = {} if family == "pegasus" else {"t": tile}
    graph = getattr(dwave.graphs, f"{family}_graph")(size, **options)
    nodes, coordinates = zip(*graph.nodes(data=f"{family}_index"), strict=True)
    return graph.graph, np.array(nodes), np.transpose(coordinates), np.array(list(graph.edges))


def _moved(
    coordinates: np.ndarray, size: int, layout: Layout, rng: np.random.Generator
) -> np.ndarray:
    """Return the coordinates of a square, mirrored and shifted at random within the target."""
    shifts = rng.integers([layout.rows - size + 1, layout.columns - size + 1])
    mirrored = rng.integers(2, size=2).astype(bool)
    if layout.family == "chimera":
        cells = np.where(mirrored[:, None], size - 1 - coordinates[:2], coordinates[:2])
        return np.vstack([cells + shifts[:, None], coordinates[2:]])

    # A qubit lies along the axis 1 - u, at z, and is offset along the axis u by w.
    if layout.family == "pegasus":
        u, w, k, z = coordinates
        if mirrored[0]:  # Its one mirror is a diagonal.
            u, w, k, z = 1 - u, size - 1 - w, 11 - k, size - 2 - z
        return np.array([u, w + shifts[u], k, z + shifts[1 - u]])
    u, w, k, j, z = coordinates
    w = np.where(mirrored[u], 2 * size - w, w)
    j, z = np.where(mirrored[1 - u], [1 - j, size - 1 - z], [j, z])
    return np.array([u, w + 2 * shifts[u], k, j, z + shifts[1 - u]])
