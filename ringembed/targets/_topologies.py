"""The hardware graphs, by family and size."""

from collections.abc import Hashable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import networkx as nx

from ringembed.core import _checks

FAMILIES = ("chimera", "pegasus", "zephyr", "kings")


def kings_graph(rows: int, columns: int | None = None) -> nx.Graph:
    """Return the graph of a king's moves on a chessboard, which is the wiring of CMOS annealers.

    Args:
        rows: The height of the board.
        columns: Its width; by default `rows`.

    Returns:
        A graph on ``(row, column)`` nodes.

    Examples:
        >>> from ringembed import kings_graph
        >>> sorted(kings_graph(3)[0, 0])
        [(0, 1), (1, 0), (1, 1)]
    """
    rows = _checks.integer("rows", rows)
    columns = rows if columns is None else _checks.integer("columns", columns)
    _checks.within_limit(rows * columns, _checks.MAX_TARGET_QUBITS, "qubits in a King's graph")
    graph = nx.Graph(name=f"kings_graph({rows}, {columns})", family="kings")
    graph.graph.update(rows=rows, columns=columns)
    cells: list[Hashable] = []
    moves = []
    for row, column in product(range(rows), range(columns)):
        cells.append((row, column))
        for down, right in (0, 1), (1, -1), (1, 0), (1, 1):
            if row + down < rows and 0 <= column + right < columns:
                moves.append(((row, column), (row + down, column + right)))
    graph.add_nodes_from(cells)
    graph.add_edges_from(moves)
    return graph


class Topology(NamedTuple):
    """A square hardware graph with the usual tile and no defects."""

    family: str
    size: int

    def __str__(self) -> str:
        return f"{self.family}:{self.size}"

    @property
    def num_qubits(self) -> int:
        """The number of nodes, known without building the graph."""
        m = self.size
        return {
            "chimera": 8 * m * m,
            "pegasus": 8 * (3 * m - 1) * (m - 1),
            "zephyr": 16 * m * (2 * m + 1),
            "kings": m * m,
        }[self.family]

    @property
    def clique_size(self) -> int:
        """The order of a complete graph that is sure to fit."""
        m = self.size
        pegasus = 12 * (m - 1) if m > 2 else 10
        sizes = {"chimera": 4 * m, "pegasus": pegasus, "zephyr": 16 * m - 8, "kings": m + 1}
        return min(sizes[self.family], self.num_qubits)

    def graph(self) -> nx.Graph:
        """Return the graph, which is shared between callers and must not be changed."""
        _checks.within_limit(self.num_qubits, _checks.MAX_TARGET_QUBITS, f"qubits in {self}")
        return _build(self)


def smallest_size(family: str) -> int:
    """Return the least size at which a family's graph has a coupler."""
    return 2 if family in ("pegasus", "kings") else 1


@lru_cache(maxsize=4)
def _build(topology: Topology) -> nx.Graph:
    if topology.family == "kings":
        graph = kings_graph(topology.size)
    else:
        import dwave.graphs

        graph = getattr(dwave.graphs, f"{topology.family}_graph")(topology.size, data=False)
    graph.name = str(topology)
    return graph
