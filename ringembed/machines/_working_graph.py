"""The working graph of a preset: its topology, less qubits and couplers chosen at random."""

from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ringembed.targets._names import Edge
from ringembed.targets._topologies import Topology


class WorkingGraph(NamedTuple):
    """The working qubits and couplers, and the dead couplers between working qubits; all sorted."""

    qubits: tuple[Hashable, ...]
    couplers: tuple[Edge, ...]
    dead_couplers: tuple[Edge, ...]


def working_graph(
    topology: Topology, dead_qubits: float, dead_couplers: float, seed: int | None
) -> WorkingGraph:
    """Return `topology` without these shares of its qubits and of the couplers that remain.

    If `dead_qubits` is zero, no couplers are removed either.
    """
    if not dead_qubits:
        return _remembered(topology, 0, 0, 0)
    return (_draw if seed is None else _remembered)(topology, dead_qubits, dead_couplers, seed)


def _draw(
    topology: Topology, dead_qubits: float, dead_couplers: float, seed: int | None
) -> WorkingGraph:
    # Saved embeddings depend on which qubits a seed kills, so that draw must stay as it is.
    graph, rng = topology.graph(), np.random.default_rng(seed)
    qubits = sorted(graph)
    count = min(round(dead_qubits * len(qubits)), len(qubits) - 1)
    dead = {qubits[i] for i in rng.choice(len(qubits), count, replace=False)}
    alive = tuple(q for q in qubits if q not in dead)

    pairs = [(p, q) for p in alive for q in sorted(graph[p]) if p < q and q not in dead]
    lost = rng.choice(len(pairs), round(dead_couplers * len(pairs)), replace=False)
    removed = [pairs.pop(k) for k in sorted(lost, reverse=True)]
    return WorkingGraph(alive, tuple(pairs), tuple(reversed(removed)))


_remembered = lru_cache(maxsize=4)(_draw)
