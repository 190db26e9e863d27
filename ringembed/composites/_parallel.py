"""The composite that keeps many disjoint embeddings."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import dimod
import networkx as nx
import numpy as np

from ringembed.composites._embedding import EmbeddingComposite
from ringembed.core._model import check_is_bqm
from ringembed.machines._child import Child
from ringembed.pipeline import Chip, Job, Target, given_embedding
from ringembed.search._packing import find_embeddings
from ringembed.targets._names import Edge

_Embedding = Mapping[Hashable, Iterable[Hashable]]

_OUR_NAMES = {"seed": "random_seed"} | {
    k: k for k in ("max_num_emb", "random_seed", "timeout", "progress")
}
"""The keywords of Ocean's default embedder that ours can follow, and its own."""


def _child_property(sampler: dimod.Sampler, property_name: str, default: Any = None) -> Any:
    return Child.of(sampler).properties.get(property_name, default)


class ParallelEmbeddingComposite(EmbeddingComposite, dimod.Structured):
    """Sample every problem on many disjoint embeddings at once.

    A drop-in for ``dwave.system.ParallelEmbeddingComposite``. Its methods also take the other
    arguments of :class:`EmbeddingComposite`'s. If the child's working graph changes and an
    embedding no longer fits, sampling raises a ``BinaryQuadraticModelStructureError`` that names
    it. Remove it from :attr:`embeddings` to go on with the others.

    Args:
        child_sampler: A structured sampler, or a composite over one.
        embeddings: The chain of each variable, for each copy.
        source: The graph of the problems. It is needed if there are no `embeddings`.
        embedder: A function of the source and the target that returns a list of embeddings. By
            default :func:`find_embeddings`, unless `embedder_kwargs` has keywords that only Ocean's
            ``find_multiple_embeddings`` knows.
        embedder_kwargs: For the embedder. As in Ocean, the default one looks for one embedding
            unless this has a ``max_num_emb``, of which None means all that fit.
        one_to_iterable: A given `embedder` returns chains, and not single qubits.
        child_structure_search: A function that returns the structure of a sampler.
        child_property_search: A function that returns a named property of a sampler.

    Raises:
        ValueError: The child has no structure, no embedding was found, or those given are wrong.

    Examples:
        >>> import networkx as nx
        >>> from ringembed import ParallelEmbeddingComposite, SimulatedMachine
        >>> sampler = ParallelEmbeddingComposite(
        ...     SimulatedMachine("advantage", size=3),
        ...     source=nx.complete_graph(5),
        ...     embedder_kwargs={"max_num_emb": 4},
        ... )
        >>> len(sampler.sample_ising({}, {(0, 1): 1}, num_reads=10))
        40
    """

    nodelist: list[Hashable] = None  # type: ignore[assignment]
    """The variables that have a chain in every embedding."""

    edgelist: list[Edge] = None  # type: ignore[assignment]
    """The pairs of variables whose chains touch in every embedding, or the source's edges."""

    embeddings: Sequence[_Embedding] = ()
    """The embedding of each copy."""

    _usual_copies = "max"
    _stated_ranges: Mapping[str, Any] = {}

    def __init__(
        self,
        child_sampler: dimod.Sampler,
        *,
        embeddings: Sequence[_Embedding] | None = None,
        source: nx.Graph | None = None,
        embedder: Callable[..., Any] | None = None,
        embedder_kwargs: Mapping[str, Any] | None = None,
        one_to_iterable: bool = False,
        child_structure_search: Callable[[dimod.Sampler], Any] = dimod.child_structure_dfs,
        child_property_search: Callable[..., Any] = _child_property,
    ) -> None:
        super().__init__(child_sampler, child_structure_search=child_structure_search)
        if self.target_structure is None:
            child_structure_search(child_sampler)  # Raises its own error, as in Ocean.
        self.h_range = child_property_search(child_sampler, property_name="h_range")
        self.j_range = child_property_search(child_sampler, property_name="j_range")

        chip = self._target_of(Child.of(child_sampler))
        assert isinstance(chip, Chip)
        if embeddings is None:
            if source is None:
                raise ValueError("either source or embeddings must be provided")
            embeddings = self._search(
                source, chip, embedder, embedder_kwargs or {}, one_to_iterable
            )
        self.embeddings = self.properties["embeddings"] = list(embeddings)
        self._check_embeddings(source, chip)
        if source is None:
            source = nx.intersection_all(map(_touching, self._checked))
        self.nodelist, self.edgelist = list(source.nodes), list(source.edges)

    @property
    def num_embeddings(self) -> int:
        """How many copies each problem gets."""
        return len(self.embeddings)

    def sample(  # type: ignore[override]
        self, bqm: dimod.BQM, chain_strength: Any = None, **kwargs: Any
    ) -> dimod.SampleSet:
        """Sample a binary quadratic model on every embedding, in one call of the child.

        Args:
            bqm: The model. Its graph must lie within :attr:`nodelist` and :attr:`edgelist`.
            chain_strength: As for :meth:`EmbeddingComposite.sample`.
            **kwargs: The other arguments of that method, including those for the child. As in
                Ocean's class, ``chain_break_fraction`` is off by default, and on a QPU
                ``initial_states`` may list a state for each embedding. A number as ``copies`` uses
                only the first so many embeddings.

        Returns:
            A row for each read of each embedding. The rows come embedding by embedding, and are
            numbered in the vector ``copy``.

        Raises:
            dimod.exceptions.BinaryQuadraticModelStructureError: The model does not lie within the
                composite's graph, or an embedding no longer fits the child.
            ValueError: As for :meth:`EmbeddingComposite.sample`.

        Examples:
            >>> import dimod
            >>> from ringembed import HeatBathSampler, ParallelEmbeddingComposite
            >>> child = dimod.StructureComposite(HeatBathSampler(), range(4), [(0, 1), (2, 3)])
            >>> embeddings = [{"a": [0], "b": [1]}, {"a": [2], "b": [3]}]
            >>> sampler = ParallelEmbeddingComposite(child, embeddings=embeddings)
            >>> bqm = dimod.BQM({}, {("a", "b"): 1}, 0, "SPIN")
            >>> sampler.sample(bqm, num_reads=2).record["copy"].tolist()
            [0, 0, 1, 1]
        """
        check_is_bqm(bqm)
        # Ocean's class drops empty states, and gives a QPU a list of them embedding by embedding.
        if isinstance(state := kwargs.get("initial_state"), Mapping) and not state:
            del kwargs["initial_state"]
        states, taken = kwargs.get("initial_states"), self.child.parameters
        if isinstance(states, list) and all(isinstance(each, Mapping | None) for each in states):
            if not any(states):
                del kwargs["initial_states"]
            elif "initial_state" in taken and "initial_states" not in taken:
                return self._sample_from_each(bqm, chain_strength, **kwargs)
        on_structure = dimod.bqm_structured(EmbeddingComposite.sample)
        return on_structure(
            self, bqm, chain_strength=chain_strength, **_as_in_ocean("max") | kwargs
        )

    def sample_multiple(
        self,
        bqms: Iterable[dimod.BQM],
        chain_strengths: Any = None,
        initial_states: Any = None,
        **kwargs: Any,
    ) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
        """Sample each problem on the embedding of the same number.

        With more problems than embeddings, the embeddings are used again in further calls.

        Args:
            bqms: The problems.
            chain_strengths: A list with a ``chain_strength`` for each, or one for all.
            initial_states: A list with an ``initial_state`` for each.
            **kwargs: The other arguments of :meth:`sample`, but for ``copies``.

        Returns:
            A sample set for each problem, and the child's ``info``. See
            :meth:`EmbeddingComposite.sample_multiple`, also for what happens if a call fails.

        Examples:
            >>> import dimod
            >>> from ringembed import HeatBathSampler, ParallelEmbeddingComposite
            >>> child = dimod.StructureComposite(HeatBathSampler(), [0, 1], [])
            >>> sampler = ParallelEmbeddingComposite(child, embeddings=[{"a": [0]}, {"a": [1]}])
            >>> bqms = [dimod.BQM({"a": field}, {}, 0, "SPIN") for field in (1, -1)]
            >>> samplesets, info = sampler.sample_multiple(bqms, num_reads=10, seed=1)
            >>> [int(sampleset.first.sample["a"]) for sampleset in samplesets]
            [-1, 1]
        """
        arguments = _as_in_ocean(1) | kwargs
        return super().sample_multiple(bqms, chain_strengths, initial_states, **arguments)

    def _sample_from_each(
        self, bqm: dimod.BQM, chain_strength: Any, **kwargs: Any
    ) -> dimod.SampleSet:
        """Sample `bqm` on each embedding from its own entry of ``initial_states``."""
        count = self.num_embeddings
        each, info = self.sample_multiple([bqm] * count, [chain_strength] * count, **kwargs)
        sampleset = dimod.concatenate(
            dimod.append_data_vectors(rows, copy=np.full(len(rows), k))
            for k, rows in enumerate(each)
        )
        sampleset.info.update(info)
        return sampleset

    def _job(self, **arguments: Any) -> Job:
        """Use the embeddings, and narrow the limits to `h_range` and `j_range`, as Ocean does.

        Bonds may still use the negative part of an extended range.
        """
        job = super()._job(**arguments)
        if _frozen(self.embeddings) != self._given:  # The user has changed them.
            self._check_embeddings(None, self._target_of(job.options.call.child))
        job = job.on(self._checked, None, self._chip_changed)
        limits = job.options.call.scaling.limits
        if self.h_range is None or self.j_range is None or limits.integer_biases:
            return job
        (least, most), (strongest, largest) = limits.h_range, limits.coupling_range
        limits = replace(
            limits,
            h_range=(max(least, self.h_range[0]), min(most, self.h_range[1])),
            extended_j_range=(
                strongest if strongest > -math.inf else self.j_range[0],
                min(largest, self.j_range[1]),
            ),
        )
        return job.within(limits)

    def _describe_child(self) -> None:
        """Also adopt a new solver's ranges, unless the user has set other ones."""
        super()._describe_child()
        before, stated = self._stated_ranges, Child.of(self.child).properties
        self._stated_ranges = {name: stated.get(name) for name in ("h_range", "j_range")}
        for name, old in before.items():
            if np.array_equal(getattr(self, name), old):
                setattr(self, name, self._stated_ranges[name])

    def _check_embeddings(self, source: nx.Graph | None, chip: Target) -> None:
        assert isinstance(chip, Chip)
        _check(given := _frozen(self.embeddings), source, chip)
        self._given, self._checked = given, [given_embedding(chains, chip) for chains in given]

    def _search(
        self,
        source: nx.Graph,
        chip: Chip,
        embedder: Callable[..., Any] | None,
        keywords: Mapping[str, Any],
        one_to_iterable: bool,
    ) -> list[_Embedding]:
        if embedder is None and keywords.keys() <= _OUR_NAMES.keys():
            embedder, keywords = find_embeddings, _translated(keywords)
        if embedder is find_embeddings:
            found = find_embeddings(source, chip.graph, **keywords)
        else:
            from minorminer.utils.parallel_embeddings import find_multiple_embeddings

            drawn = getattr(self.child, "to_networkx_graph", None)
            target = drawn() if drawn else nx.Graph(chip.structure.adjacency)
            found = (embedder or find_multiple_embeddings)(source, target, **keywords)
            if not one_to_iterable:
                found = [{v: [q] for v, q in embedding.items()} for embedding in found]
        if not found:
            raise ValueError(
                f"no embeddings found for {len(source):,} variables and {source.size():,} "
                f"couplings on {chip.name!r}: try another embedder or other embedder_kwargs"
            )
        return _frozen(found)


def _frozen(embeddings: Iterable[_Embedding]) -> list[_Embedding]:
    return [{v: tuple(chain) for v, chain in embedding.items()} for embedding in embeddings]


def _as_in_ocean(copies: int | str) -> dict[str, Any]:
    """Return the defaults by which Ocean's class differs from its ``EmbeddingComposite``."""
    return {"copies": copies, "chain_break_fraction": False, "return_embedding": False}


def _translated(keywords: Mapping[str, Any]) -> dict[str, Any]:
    ours: dict[str, Any] = {"max_num_emb": 1} | {
        _OUR_NAMES[name]: value for name, value in keywords.items()
    }
    if isinstance(most := ours["max_num_emb"], Real):  # Ocean rounds it.
        ours["max_num_emb"] = None if most == math.inf else round(most)
    if isinstance(seed := ours.get("random_seed"), np.random.Generator | np.random.RandomState):
        ours["random_seed"] = int.from_bytes(seed.bytes(4))
    return ours


def _check(embeddings: list[_Embedding], source: nx.Graph | None, chip: Chip) -> None:
    """Raise a ValueError, as Ocean does, for embeddings that cannot be used together."""
    if not embeddings:
        raise ValueError("embeddings must be a list of at least one embedding")
    taken: set[Hashable] = set()
    for k, embedding in enumerate(embeddings):
        for q in (q for chain in embedding.values() for q in chain):
            if q not in chip.structure.adjacency:
                raise ValueError(f"embeddings[{k}] holds {q!r}, which {chip.name!r} lacks")
            if q in taken:
                raise ValueError(f"the embeddings must be disjoint, but {q!r} is used twice")
            taken.add(q)
        for v in (v for v in source or () if v not in embedding):
            raise ValueError(f"embeddings[{k}] has no chain for {v!r}, which is in the source")


def _touching(embedding: Any) -> nx.Graph:
    graph = nx.empty_graph(embedding)
    graph.add_edges_from(embedding.index.touching())
    return graph
