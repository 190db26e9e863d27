"""What the ``target`` argument can name."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, NamedTuple

import networkx as nx

from ringembed.core import _checks
from ringembed.targets._topologies import FAMILIES, Topology, smallest_size

Edge = tuple[Hashable, Hashable]

_GROWTH = 1.2
"""Each size tried is at least this factor above the last, so that they are few. A heuristic."""

_QUBITS_PER_VARIABLE = 1.5
"""The room that the first size leaves for each variable. A heuristic."""

_QUBITS_PER_COUPLING = {"chimera": 4, "pegasus": 1.5, "zephyr": 1.5, "kings": 10}
"""The room that it leaves for each coupling: more where qubits have fewer couplers. A heuristic."""


class Structure(NamedTuple):
    """A graph in the form of ``dimod.Structured.structure``."""

    nodelist: list[Hashable]
    edgelist: list[Edge]
    adjacency: dict[Hashable, set[Hashable]]


def structure_of(graph: nx.Graph) -> Structure:
    """Return `graph` as a structure."""
    return Structure(list(graph), list(graph.edges), {q: set(graph[q]) for q in graph})


def graph_of(structure: Any, topology: Mapping[str, Any]) -> nx.Graph:
    """Return a sampler's structure as a graph, marked with what its `topology` property says."""
    nodes, edges, _ = structure
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(edges)
    family, shape = topology.get("type"), list(topology.get("shape", ()))
    if family in FAMILIES and shape:
        oblong = family in ("chimera", "kings") and len(shape) > 1
        tile = shape[-1] if len(shape) > 1 + oblong else 4
        graph.graph.update(family=family, rows=shape[0], columns=shape[oblong], tile=tile)
    return graph


@dataclass(frozen=True)
class Rings:
    """The paper's rings: as long as each variable's degree, or if `uniform` all N - 1 long."""

    uniform: bool = False


@dataclass(frozen=True)
class Growing:
    """A hardware family whose size is left to the problem."""

    family: str

    def sizes(self, num_variables: int, num_couplings: int) -> Iterator[Topology]:
        """Yield ever larger graphs to try, starting with the first that is likely to have room.

        They include the smallest one that is sure to hold a clique of all the variables, and end at
        twice its size. Graphs beyond the limit on qubits are left out.
        """
        graphs = (Topology(self.family, size) for size in count(smallest_size(self.family)))
        allowed = list(takewhile(lambda t: t.num_qubits <= _checks.MAX_TARGET_QUBITS, graphs))
        sure = next((t for t in allowed if t.clique_size >= num_variables), allowed[-1])
        last = min(sure._replace(size=2 * sure.size), allowed[-1])  # Other finders need more room.
        # To start with less room than this would only give slow failures or long chains.
        room = _QUBITS_PER_VARIABLE * num_variables
        room += _QUBITS_PER_COUPLING[self.family] * num_couplings
        following = 0.0
        for topology in allowed[: allowed.index(last) + 1]:
            roomy = topology.num_qubits >= room or topology > sure
            if topology in (sure, last) or (roomy and topology.size >= following):
                yield topology
                following = topology.size * _GROWTH


def parse_target(target: Any) -> Rings | Growing | nx.Graph:
    """Return what `target` names."""
    if isinstance(target, nx.Graph):
        if target.is_directed() or target.is_multigraph() or nx.number_of_selfloops(target):
            target = nx.Graph(target)
            target.remove_edges_from(list(nx.selfloop_edges(target)))
        return target
    if target in ("ring", "ring:uniform"):
        return Rings(uniform=target == "ring:uniform")

    family, colon, size = str(target).partition(":")
    if family not in FAMILIES:
        raise ValueError(
            f"unknown target {target!r}: choose 'ring', 'ring:uniform', one of {FAMILIES} with an "
            "optional ':size', or a networkx graph"
        )
    if not colon:
        return Growing(family)
    least = 1 if family == "kings" else smallest_size(family)
    if not size.isdecimal() or int(size) < least:
        raise ValueError(f"the size in target {target!r} must be a whole number from {least} up")
    return Topology(family, int(size)).graph()
