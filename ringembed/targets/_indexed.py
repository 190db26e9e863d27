"""The graphs that the search is given, with their labels turned into indices."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import chain, repeat
from numbers import Number, Real
from typing import Any

import networkx as nx
import numpy as np

from ringembed.core._graph import Adjacency, adjacency, runs
from ringembed.targets._names import Edge


class IndexedGraph:
    """A simple graph whose node ``i`` is called ``labels[i]``.

    Args:
        graph: A networkx graph, or an edge list in which a loop only declares its node. The
            weights of edges are ignored.
    """

    def __init__(self, graph: nx.Graph | Iterable[Edge]) -> None:
        if isinstance(graph, nx.Graph):
            rows = [row for _, row in graph.adjacency()]  # Many times faster than `edges`.
            self._label(graph)
            u = np.repeat(np.arange(len(rows)), list(map(len, rows)))
            v = self.indices(chain.from_iterable(rows))
        else:
            ends = list(chain.from_iterable(pairs(graph)))
            self._label(dict.fromkeys(ends))
            u, v = self.indices(ends).reshape(-1, 2).T
        self._join(u, v)

    def __len__(self) -> int:
        return len(self.labels)

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, IndexedGraph) and np.array_equal(self.edges, other.edges)
        return same and self.labels == other.labels  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self._edge_keys.tobytes())

    def _label(self, labels: Iterable[Hashable]) -> None:
        self.labels = list(labels)
        self.index = {label: i for i, label in enumerate(self.labels)}

    def _join(self, u: np.ndarray, v: np.ndarray) -> None:
        keys = np.sort(self._keys(u, v)[u != v])
        self._edge_keys = keys[np.diff(keys, prepend=-1) > 0]
        self.edges = np.array(np.divmod(self._edge_keys, max(len(self), 1)))
        self.degrees = np.bincount(self.edges.ravel(), minlength=len(self))

    def _keys(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return np.minimum(u, v) * len(self) + np.maximum(u, v)

    def has_edges(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Return whether each ``u[k]`` is joined to ``v[k]``. The index -1 is joined to nothing."""
        keys = self._keys(u, v)
        if not len(self._edge_keys):
            return np.zeros(keys.shape, dtype=bool)
        return self._edge_keys.take(self._edge_keys.searchsorted(keys), mode="clip") == keys

    def induced(self, nodes: np.ndarray) -> "IndexedGraph":
        """Return the subgraph on `nodes`, which must be sorted, under the same labels."""
        starts, neighbours, _ = self.adjacency
        entries, degrees = runs(starts, nodes)
        u, v = np.arange(len(nodes)).repeat(degrees), nodes.searchsorted(neighbours[entries])
        kept = (u < v) & (nodes.take(v, mode="clip") == neighbours[entries])
        graph = object.__new__(IndexedGraph)
        graph._label(self.labels[node] for node in nodes.tolist())
        graph._join(u[kept], v[kept])
        return graph

    def indices(self, labels: Iterable[Hashable]) -> np.ndarray:
        """Return the index of each of `labels`, or -1 for one that is not in the graph."""
        return np.fromiter(map(self.index.get, labels, repeat(-1)), dtype=np.int64)

    def contains(self, other: "IndexedGraph") -> bool:
        """Return whether `other` is a subgraph under its own labels."""
        places = self.indices(other.labels)
        return bool((places >= 0).all() and self.has_edges(*places[other.edges]).all())

    @cached_property
    def adjacency(self) -> Adjacency:
        """The adjacency lists, as arrays."""
        return adjacency(len(self), self.edges)

    @property
    def matrix(self) -> Any:
        """The adjacency matrix, for ``scipy.sparse.csgraph``."""
        from scipy.sparse import csr_array  # Slow to load, and rings have no need of it.

        starts, neighbours, _ = self.adjacency
        entries = np.ones(len(neighbours)), neighbours.astype(np.int32), starts.astype(np.int32)
        return csr_array(entries, shape=(len(self), len(self)))

    @cached_property
    def components(self) -> np.ndarray:
        """The connected component of each node, numbered from zero."""
        from scipy.sparse import csgraph

        return csgraph.connected_components(self.matrix, connection="strong")[1].astype(np.int64)

    @property
    def members(self) -> list[np.ndarray]:
        """The nodes of each component, in order."""
        ends = np.bincount(self.components).cumsum()[:-1]
        return np.split(self.components.argsort(kind="stable"), ends)

    def neighbours_of(self, node: int) -> list[int]:
        """Return the neighbours of one node."""
        starts, neighbours, _ = self.adjacency
        return neighbours[starts[node] : starts[node + 1]].tolist()

    def sum_by_node(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, one for each edge, at both ends of the edges."""
        return np.bincount(self.edges.ravel(), np.tile(values, 2), len(self))


def pairs(edges: Iterable[Any]) -> list[Edge]:
    """Return `edges` without any weights."""
    if isinstance(edges, Mapping) and any(isinstance(x, Iterable) for x in edges.values()):
        raise ValueError("a graph must be a networkx graph or a list of edges, not adjacency lists")
    rows = edges if hasattr(edges, "shape") else list(edges)
    if _is_matrix(rows):
        raise ValueError(
            "a graph must be a networkx graph or a list of edges, not a square matrix: convert a "
            "matrix with networkx.from_numpy_array, or give each edge as a tuple"
        )
    return [edge if type(edge) is tuple and len(edge) == 2 else _ends(edge) for edge in rows]


def _is_matrix(rows: Any) -> bool:
    """Return whether `rows` look like a square matrix, whose rows could pass for edges."""
    shape: Any = getattr(rows, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        if shape[0] != 2 or not isinstance(rows, np.ndarray):
            return shape[0] > 0
    elif shape or len(rows) not in (2, 3):
        return False
    numeric = (
        isinstance(r, list | np.ndarray) and all(isinstance(x, Real) for x in r) for r in rows
    )
    if not all(numeric) or any(len(row) != len(rows) for row in rows):
        return False
    # A 2 x 2 or 3 x 3 table could also be a list of edges. It counts as a matrix if its first two
    # columns hold fractions, or if it is 3 x 3 and symmetric or triangular.
    values = np.array(rows, dtype=float)
    forms = values.T, np.triu(values), np.tril(values)
    return bool((values[:, :2] % 1).any()) or (
        len(rows) == 3 and any(np.array_equal(values, form) for form in forms)
    )


def _ends(edge: Any) -> Edge:
    """Return the ends of ``(u, v)``, or of ``(u, v, weight)`` with a number or networkx's dict."""
    match tuple(edge) if isinstance(edge, Iterable) else edge:
        case (u, v) | (u, v, Number() | Mapping() | None):
            return u, v
    raise ValueError(f"an edge must be (u, v) or (u, v, weight), not {edge!r}")
