"""The composites that keep one embedding."""

import contextlib
import warnings
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import dimod
import networkx as nx

from ringembed.composites._embedding import EmbeddingComposite
from ringembed.embedding._chains import Chains
from ringembed.machines._child import Child
from ringembed.pipeline import Job, Plan, Request, given_embedding
from ringembed.targets._names import Edge, Structure, parse_target, structure_of

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding


class LazyFixedEmbeddingComposite(EmbeddingComposite, dimod.Structured):
    """Find an embedding for the first problem, and keep it for all later ones.

    A drop-in for ``dwave.system.LazyFixedEmbeddingComposite``. Couplings that the first problem
    stores as zero get couplers too, since a later one may need them.

    If the child's working graph changes and the embedding no longer fits, :meth:`sample` raises a
    ``BinaryQuadraticModelStructureError`` that names a qubit or coupler which has gone.

    Args:
        child_sampler: As for :class:`EmbeddingComposite`, like all the other arguments.
        find_embedding: Called once, for the first problem.
        embedding_parameters: Its keyword arguments.
        scale_aware: Pass the chains' bonds to a child that takes ``ignored_interactions``.
        child_structure_search: A function that returns the structure of a sampler.
        target: The graph to embed on. By default the child's, or rings if it has none.

    Examples:
        >>> from ringembed import LazyFixedEmbeddingComposite
        >>> sampler = LazyFixedEmbeddingComposite(target="pegasus:2")
        >>> sampleset = sampler.sample_ising({}, {("a", "b"): 0})
        >>> sampler.edgelist
        [('a', 'b')]
    """

    embedding: "Embedding | None" = None
    """The embedding, once there is one."""

    _info: Mapping[str, Any] = {}
    _keeps_zeros = True

    @property
    def nodelist(self) -> list[Hashable] | None:
        """The variables that have a chain, or None until there is an embedding."""
        return None if self.embedding is None else self._own_structure.nodelist

    @property
    def edgelist(self) -> list[Edge] | None:
        """The pairs of variables whose chains touch, or None until there is an embedding."""
        return None if self.embedding is None else self._own_structure.edgelist

    @property
    def adjacency(self) -> dict[Hashable, set[Hashable]] | None:
        """For each variable, those whose chains touch its own; None until there is an embedding."""
        return None if self.embedding is None else self._own_structure.adjacency

    @cached_property
    def _own_structure(self) -> Structure:
        assert self.embedding is not None
        nodes, edges = list(self.embedding), self.embedding.index.touching()
        adjacency: dict[Hashable, set[Hashable]] = {v: set() for v in nodes}
        for u, v in edges:
            adjacency[u].add(v)
            adjacency[v].add(u)
        ordered = _sorted_if_possible(tuple(_sorted_if_possible(edge)) for edge in edges)
        return Structure(_sorted_if_possible(nodes), ordered, adjacency)

    def sample_multiple(self, *args: Any, **parameters: Any) -> NoReturn:
        """Refuse, as one embedding holds only one problem at a time.

        Raises:
            ValueError: Always. Use :class:`ParallelEmbeddingComposite`, which keeps many
                embeddings, or :class:`EmbeddingComposite`.
        """
        raise self._one_embedding("sample_multiple")

    def _job(self, **arguments: Any) -> Job:
        job = super()._job(**arguments)
        if not job.options.copies.lone:
            raise self._one_embedding(str(job.options.copies))
        if self.embedding is None:
            return job
        return job.on([self.embedding], self._info.get("target"), self._chip_changed)

    def _one_embedding(self, asked: str) -> ValueError:
        return ValueError(
            f"{type(self).__name__} keeps one embedding, and {asked} needs many: use "
            "ParallelEmbeddingComposite, which keeps them, or EmbeddingComposite"
        )

    def _plan(self, job: Job, request: Request) -> Plan:
        plan = job.plan(request)
        sent = plan.models[0].strengths
        # As in Ocean, the embedding tells the last strengths. One that a user holds stays as it is.
        kept = self._fixed(sent.chains) if self.embedding is None else self.embedding
        self._keep(kept.with_strength(sent.chain_strength()))
        return plan

    def _fixed(self, chains: Chains) -> "Embedding":
        """Return `chains` with all couplers between them, and keep any target that grew."""
        if chains.grown_to is not None:
            self._info = {"target": chains.grown_to}
            self.target_structure = structure_of(parse_target(chains.grown_to))
        return given_embedding(chains.structure, self._target_of(Child.of(self.child)))

    def _keep(self, embedding: "Embedding") -> None:
        self.embedding = self.properties["embedding"] = embedding


class FixedEmbeddingComposite(LazyFixedEmbeddingComposite):
    """Sample every problem on one given embedding.

    A drop-in for ``dwave.system.FixedEmbeddingComposite``.

    Args:
        child_sampler: Samples the physical model. By default a :class:`HeatBathSampler`.
        embedding: The chain of each variable. Where the target has no graph of its own (rings, or
            a family without a size), this must be one that ``return_embedding`` gave.
        source_adjacency: Deprecated, as in Ocean. A graph for which to find the embedding.
        **kwargs: As for :class:`EmbeddingComposite`.

    Raises:
        TypeError: Neither `embedding` nor `source_adjacency` is given.
        dwave.embedding.exceptions.EmbeddingError: A chain is empty, is not connected, shares a
            qubit with another, or holds a qubit that the target lacks.

    Examples:
        >>> from ringembed import FixedEmbeddingComposite
        >>> embedding = {"a": [0, 4], "b": [1], "c": [5]}
        >>> FixedEmbeddingComposite(embedding=embedding, target="chimera:1").edgelist
        [('a', 'b'), ('a', 'c'), ('b', 'c')]
    """

    def __init__(
        self,
        child_sampler: dimod.Sampler | None = None,
        embedding: Mapping[Hashable, Iterable[Hashable]] | None = None,
        source_adjacency: Mapping[Hashable, Iterable[Hashable]] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(child_sampler, **kwargs)
        if embedding is not None:
            self._keep(given_embedding(embedding, self._target_of(Child.of(self.child))))
        elif source_adjacency is not None:
            warnings.warn("source_adjacency is deprecated", DeprecationWarning, stacklevel=2)
            graph = nx.Graph({v: list(others) for v, others in source_adjacency.items()})
            bqm = dimod.BQM(dict.fromkeys(graph, 0), dict.fromkeys(graph.edges, 0), 0, "SPIN")
            job = self._job()
            self._keep(self._fixed(job.place(job.check(bqm)).copies[0]))
        else:
            raise TypeError("either embedding or source_adjacency must be provided")


def _sorted_if_possible(items: Iterable[Any]) -> list[Any]:
    listed = list(items)
    with contextlib.suppress(TypeError):
        return sorted(listed)
    return listed
