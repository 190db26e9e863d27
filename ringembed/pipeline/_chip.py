"""A target of a fixed size, with caches of its graph and of the packings found on it."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx

from ringembed.machines._child import Child
from ringembed.targets._names import Edge, Structure, graph_of

Found = TypeVar("Found")
_Chains = Iterable[tuple[Hashable, Iterable[Hashable]]]

_REMEMBERED = 32
"""How many packings (sets of disjoint embeddings) a chip caches. Each takes a megabyte or so."""


class Chip:
    """A target's structure. A composite keeps one, so that its graph is built only once.

    Args:
        structure: As ``dimod.Structured`` has it.
        child: Supplies the topology and the name, unless there is a `target`.
        target: What the user gave as the target, or None.

    Attributes:
        name: What errors call it. It may be empty.
        retired: Couplers that a simulated machine no longer lists, but accepts for the sake of
            embeddings that were saved for it.
    """

    def __init__(self, structure: Any, child: Child, target: Any) -> None:
        self.structure, self._topology, machine = structure, child.topology, child.machine
        self._given = target if isinstance(target, nx.Graph) else None
        self._found: dict[Hashable, Any] = {}
        self.retired: list[Edge] = []
        if target is not None:
            self.name = getattr(target, "name", "")
        elif machine is not None and machine.edgelist is structure.edgelist:
            self.name = str(child.properties.get("chip_id", type(machine).__name__))
            self.retired = getattr(machine, "_retired_couplers", [])
        else:
            self.name = type(child.sampler).__name__

    @cached_property
    def graph(self) -> nx.Graph:
        """The target, marked with its topology."""
        if self._given is not None:
            return self._given
        graph = graph_of(self.structure, self._topology)
        graph.name = self.name
        return graph

    def lacks(self, chains: _Chains, couplers: Iterable[Edge]) -> str | None:
        """Describe the first qubit or coupler that the chip lacks, or return None."""
        retired = {*self.retired, *((q, p) for p, q in self.retired)}
        needed = (coupler for coupler in couplers if coupler not in retired)
        return lacking(self.name, self.structure.adjacency, chains, needed)

    def remembered(self, key: Hashable, search: Callable[[], Found]) -> Found:
        """Return the cached result for `key`, and call `search` only if there is none."""
        # `key` holds the id of the embedding function. Keeping `search` keeps that function alive,
        # so that Python cannot give its id to another object.
        found, search = self._found.pop(key) if key in self._found else (search(), search)
        self._found[key] = found, search
        if len(self._found) > _REMEMBERED:
            del self._found[next(iter(self._found))]
        return found


def lacking(name: str, adjacency: Any, chains: _Chains, couplers: Iterable[Edge]) -> str | None:
    """Describe the first qubit or coupler that the target `name` lacks, or return None."""
    name = repr(name) if name else "the target"
    for v, chain in chains:
        for q in (q for q in chain if q not in adjacency):
            return f"{name} lacks the qubit {q!r}, which is in the chain of {v!r}"
    for p, q in couplers:
        if q not in adjacency[p]:
            return f"{name} lacks the coupler {(p, q)!r}"
    return None


_recent: deque[Structure] = deque(maxlen=2)
"""The last results of :func:`current_structure`. A full chip's adjacency takes 20 ms to work out,
and some programs make a composite for every problem."""


def current_structure(structure: Any) -> Any:
    """Return a sampler's `structure`, with the adjacency that its two lists imply.

    dimod works out ``adjacency`` once. When a ``DWaveSampler`` changes its solver, it renews only
    ``nodelist`` and ``edgelist``.
    """
    nodes, edges, _ = structure
    if nodes is None:  # A lazily fixed composite that has no embedding yet.
        return structure
    for known in list(_recent):
        if known.nodelist is nodes and known.edgelist is edges:
            return known
    adjacency: dict[Hashable, set[Hashable]] = {q: set() for q in nodes}
    for p, q in edges:
        adjacency.setdefault(p, set()).add(q)
        adjacency.setdefault(q, set()).add(p)
    _recent.append(current := Structure(nodes, edges, adjacency))
    return current
