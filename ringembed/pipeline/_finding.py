"""Ask an embedding function for chains on a target, and explain a failure."""

import inspect
import math
import sys
import time
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import networkx as nx
import numpy as np

from ringembed.pipeline._chip import Chip
from ringembed.search import _packing
from ringembed.search._constraints import is_constrained, on_free_qubits
from ringembed.search._find import LONGEST_TIMEOUT, find_embedding
from ringembed.search._obstacles import obstacle
from ringembed.search._packing import find_embeddings
from ringembed.targets._names import Edge, Growing

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding

_PACKING_SEED = 0
"""The default seed of a search for several copies, so that a cached packing can serve all later
calls on the same graph. If the first call's seed chose the packing, a seeded call would give
different samples depending on the calls before it."""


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
        source, started = _source_graph(edges), time.monotonic()
        finder = self
        for topology in target.sizes(len(source), source.number_of_edges()):
            graph = topology.graph()
            found = finder._call(edges, graph if ours else list(graph.edges), parameters)
            if found or not edges:
                return checked_embedding(found, graph, graph.edges), str(topology)
            if not (finder := self.after(time.monotonic() - started)).seconds_left:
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
        free, found, started, failed = target.copy(), [], time.monotonic(), None
        for edges in sources:
            finder = replace(self, seed=_PACKING_SEED).after(time.monotonic() - started)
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
        started = time.monotonic()

        def embed(target: list[Edge], parameters: Mapping[str, Any], attempt: int) -> Any:
            finder = replace(self, parameters=parameters).after(time.monotonic() - started)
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
