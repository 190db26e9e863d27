"""Targets, and the searches for chains on them."""

import inspect
import math
import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import dimod
import networkx as nx
import numpy as np

from ringembed.core._jit import seconds_worked
from ringembed.machines._child import Child
from ringembed.search import _packing
from ringembed.search._constraints import is_constrained, on_free_qubits
from ringembed.search._find import LONGEST_TIMEOUT, find_embedding
from ringembed.search._obstacles import obstacle
from ringembed.search._packing import find_embeddings
from ringembed.targets._names import (
    Edge,
    Growing,
    Rings,
    Structure,
    graph_of,
    parse_target,
    structure_of,
)

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding

_Packing = TypeVar("_Packing")
_Chains = Iterable[tuple[Hashable, Iterable[Hashable]]]

_REMEMBERED = 32
"""How many packings (sets of disjoint embeddings) a chip caches. Each takes a megabyte or so."""

_PACKING_SEED = 0
"""The default seed of a search for several copies, so that a cached packing can serve all later
calls on the same graph. If the first call's seed chose the packing, a seeded call would give
different samples depending on the calls before it."""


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

    def remembered(self, key: Hashable, search: Callable[[], _Packing]) -> _Packing:
        """Return the cached result for `key`, and call `search` only if there is none."""
        # `key` holds the id of the embedding function. Keeping `search` keeps that function alive,
        # so that Python cannot give its id to another object.
        found, search = self._found.pop(key) if key in self._found else (search(), search)
        self._found[key] = found, search
        if len(self._found) > _REMEMBERED:
            del self._found[next(iter(self._found))]
        return found


Target = Chip | Rings | Growing
"""What problems are embedded on."""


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


def current_structure(structure: Any) -> Any:
    """Return a sampler's `structure`, with the adjacency that its two lists imply.

    dimod works out ``adjacency`` once. When a ``DWaveSampler`` changes its solver, it renews only
    ``nodelist`` and ``edgelist``.
    """
    nodes, edges, known = structure
    if nodes is None:  # A lazily fixed composite that has no embedding yet.
        return structure
    as_many = known.keys() == set(nodes) and sum(map(len, known.values())) == 2 * len(edges)
    if as_many and all(q in known.get(p, ()) for p, q in edges):
        return structure
    adjacency: dict[Hashable, set[Hashable]] = {q: set() for q in nodes}
    for p, q in edges:
        adjacency.setdefault(p, set()).add(q)
        adjacency.setdefault(q, set()).add(p)
    return Structure(nodes, edges, adjacency)


@dataclass(frozen=True)
class Finder:
    """An embedding function with its keyword arguments, and the seed and progress of the call.

    Attributes:
        spent: The seconds of the ``timeout`` among the `parameters` that earlier searches used.
    """

    function: Callable[..., Mapping[Hashable, Any]]
    parameters: Mapping[str, Any]
    seed: int | None
    progress: bool
    spent: float = 0.0

    @property
    def seconds_left(self) -> float:
        """What remains of the ``timeout``, which is infinite if none was given."""
        timeout = self.parameters.get("timeout")
        return math.inf if timeout is None else max(timeout - self.spent, 0)

    def after(self, seconds: float) -> Self:
        """Return this finder with `seconds` more of its ``timeout`` used up."""
        return replace(self, spent=self.spent + seconds)

    def reseeded(self, seed: int) -> Self:
        """Return this finder with each seed that is set replaced by `seed`."""
        own = {} if self.parameters.get("random_seed") is None else {"random_seed": seed}
        parameters = {**self.parameters, **own}
        return replace(self, parameters=parameters, seed=None if self.seed is None else seed)

    def unconstrained(self) -> Self:
        """Return a finder that uses our own search, and keeps no parameter but the timeout."""
        timeout = {name: value for name, value in self.parameters.items() if name == "timeout"}
        return replace(self, function=find_embedding, parameters=timeout, seed=None)

    def one(self, edges: list[Edge], chip: Chip) -> "Embedding":
        """Embed `edges` in `chip`."""
        target = chip.graph if self.function is find_embedding else chip.structure.edgelist
        found = self._call(edges, target, self.parameters)
        if edges and not found:
            raise not_found(edges, chip.graph)
        return _checked(found, chip)

    def copies(
        self, edges: list[Edge], chip: Chip, most: int | None, taken: Collection[Hashable] = ()
    ) -> list["Embedding"]:
        """Return disjoint embeddings of `edges` that avoid the qubits in `taken`.

        There are at most `most` of them. If that is None, there are as many as fit.
        """

        def search() -> list["Embedding"]:
            free = chip.graph
            if taken:
                (free := free.copy()).remove_nodes_from(taken)
            if self.is_ours:
                found = find_embeddings(edges, free, max_num_emb=most, **self._for_packing)
            else:
                count = most or (len(free) if edges else 1)
                found = list(filter(None, self._in_turn([edges] * min(count, len(free)), free)))
            return [_checked(chains, chip) for chains in found]

        return chip.remembered((tuple(edges), most, frozenset(taken), self._key), search)

    def pack(self, sources: Sequence[list[Edge]], chip: Chip) -> list["Embedding | None"]:
        """Return disjoint embeddings of as many `sources` as fit, and None for each of the rest."""

        def search() -> list["Embedding | None"]:
            if self.is_ours:
                found = _packing.pack(sources, chip.graph, **self._for_packing)
            else:
                found = self._in_turn(sources, chip.graph)
            return [None if chains is None else _checked(chains, chip) for chains in found]

        return chip.remembered((tuple(map(tuple, sources)), self._key), search)

    def on_growing(self, edges: list[Edge], target: Growing) -> tuple["Embedding", str]:
        """Embed `edges` in the first size of `target` that holds them, and name that size."""
        from ringembed.embedding._structure import checked_embedding

        # When our own search fails, the next size succeeds sooner than more tries on this one.
        ours = self.function is find_embedding
        parameters = {"tries": 0, **self.parameters} if ours else dict(self.parameters)
        source, started = _source_graph(edges), seconds_worked()
        finder = self
        for topology in target.sizes(len(source), source.number_of_edges()):
            graph = topology.graph()
            found = finder._call(edges, graph if ours else list(graph.edges), parameters)
            if found or not edges:
                return checked_embedding(found, graph, graph.edges), str(topology)
            if not (finder := self.after(seconds_worked() - started)).seconds_left:
                break
        raise not_found(edges, graph, f"{target.family!r}, grown to {topology}")

    @property
    def is_ours(self) -> bool:
        """Whether this is our own search without constraints, which our packer can replace."""
        return self.function is find_embedding and not is_constrained(self.parameters)

    @property
    def _for_packing(self) -> dict[str, Any]:
        seed = self.parameters.get("random_seed")
        given = {"random_seed": _PACKING_SEED if seed is None else seed, "progress": self.progress}
        return given | self._timeout

    @property
    def _timeout(self) -> dict[str, float]:
        """The ``timeout`` for the next search, if the user gave one."""
        if (timeout := self.parameters.get("timeout")) is None:
            return {}
        return {"timeout": min(self.seconds_left if self.spent else timeout, LONGEST_TIMEOUT)}

    @property
    def _key(self) -> Hashable:
        """What a packing depends on, apart from the graphs."""
        had_less_time = self.spent > 0 and self.seconds_left < math.inf
        with np.printoptions(threshold=sys.maxsize):  # NumPy would leave out most of a long array.
            return id(self.function), repr(self.parameters), had_less_time

    def _in_turn(self, sources: Sequence[list[Edge]], target: nx.Graph) -> list[Any]:
        """Call the function for each source, on the qubits that the earlier ones have left."""
        free, found, started, failed = target.copy(), [], seconds_worked(), None
        for edges in sources:
            finder = replace(self, seed=_PACKING_SEED).after(seconds_worked() - started)
            chains: Any = {}
            if edges and edges is not failed and finder.seconds_left and free.edges:
                chains = finder._on_free_qubits(edges, free)
            qubits = [q for chain in chains.values() for q in chain]
            if (edges and not chains) or not all(q in free for q in qubits):
                chains, qubits, failed = None, [], edges
            found.append(chains)
            free.remove_nodes_from(qubits)
        return found

    def _on_free_qubits(self, edges: list[Edge], free: nx.Graph) -> Any:
        """Return chains in `free` that meet any constraints, or else an empty mapping."""
        if not is_constrained(self.parameters):
            return self._call(edges, list(free.edges), self.parameters)
        started = seconds_worked()

        def embed(target: list[Edge], parameters: Mapping[str, Any], attempt: int) -> Any:
            finder = replace(self, parameters=parameters).after(seconds_worked() - started)
            finder = finder.reseeded(attempt) if attempt else finder
            return finder._call(edges, target, finder.parameters)

        return on_free_qubits(embed, self.parameters, _source_graph(edges), free)

    def _call(self, edges: list[Edge], target: Any, given: Mapping[str, Any]) -> Any:
        parameters = {**given, **self._timeout}
        if self.seed is not None and _takes_random_seed(self.function):
            parameters.setdefault("random_seed", self.seed)
        if self.progress and self.function is find_embedding:
            parameters.setdefault("progress", True)
        found = self.function(edges, target, **parameters)
        if parameters.get("return_overlap") and isinstance(found, tuple):
            return found[0] if found[1] else {}
        return found


def _checked(chains: Mapping[Hashable, Any], chip: Chip) -> "Embedding":
    from ringembed.embedding._structure import checked_embedding

    return checked_embedding(chains, chip.structure.adjacency, chip.structure.edgelist)


def _takes_random_seed(function: Callable[..., Any]) -> bool:
    if "random_seed" in getattr(function, "keywords", ()):
        return False  # A partial function with a seed of its own.
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    return any(p.name == "random_seed" or p.kind is p.VAR_KEYWORD for p in parameters)


def _source_graph(edges: list[Edge]) -> nx.Graph:
    source = nx.Graph(edges)
    source.remove_edges_from(list(nx.selfloop_edges(source)))
    return source


def not_found(edges: list[Edge], target: nx.Graph, name: str = "") -> ValueError:
    """Return the error for `edges` that could not be embedded in `target`."""
    name = name or (repr(target.name) if target.name else "the target")
    source = _source_graph(edges)
    reason = obstacle(*(np.array([d for _, d in g.degree], dtype=int) for g in (source, target)))
    advice = "Try a larger target, one without a size such as target='pegasus', or fewer couplings"
    if reason is None:
        reason = "the search is heuristic, so one may still exist"
        advice += "; or another seed, or more 'tries' and 'timeout' in embedding_parameters"
    return ValueError(
        f"no embedding found for {len(source):,} variables and {source.size():,} couplings on "
        f"{len(target):,} qubits and {target.size():,} couplers of {name}: {reason}. {advice}."
    )


def read_target(
    target: str | nx.Graph | None,
    child: dimod.Sampler,
    structure_search: Callable[[dimod.Sampler], Any] = dimod.child_structure_dfs,
) -> tuple[Rings | Growing | nx.Graph | None, Any]:
    """Return what `target` names (None for the child's graph), and its structure if it has one."""
    if target is not None:
        parsed = parse_target(target)
        return parsed, structure_of(parsed) if isinstance(parsed, nx.Graph) else None
    try:
        return None, current_structure(structure_search(child))
    except ValueError:
        return Rings(), None


def target_for(sampler: dimod.Sampler, target: str | nx.Graph | Target | None) -> Target:
    """Return `target`, or else the sampler's own, in a form that many calls can share."""
    if isinstance(target, Target):
        return target
    parsed, structure = read_target(target, sampler)
    found: Any = parsed if structure is None else Chip(structure, Child.of(sampler), parsed)
    return found


def given_embedding(chains: Mapping[Hashable, Iterable[Hashable]], target: Target) -> "Embedding":
    """Check a user's `chains` against `target`."""
    from ringembed.embedding._structure import Embedding, checked_embedding

    if isinstance(target, Chip):
        structure = target.structure
        return checked_embedding(chains, structure.adjacency, structure.edgelist, target.retired)
    if isinstance(chains, Embedding):
        return chains.copy()
    raise ValueError(
        "a fixed embedding needs a graph to lie on: give a structured child, or a target with a "
        "size such as 'pegasus:16', or a networkx graph"
    )
