"""The composite that keeps many disjoint embeddings."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dimod
import networkx as nx
import numpy as np

from ringembed.composites._embedding import EmbeddingComposite
from ringembed.machines._child import Child
from ringembed.pipeline._checking import Options
from ringembed.pipeline._chip import Chip
from ringembed.pipeline._placers import OnEmbeddings, Placer
from ringembed.pipeline._placing import given_embedding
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
    arguments of :class:`EmbeddingComposite`'s.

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
        structure = child_structure_search(child_sampler)
        super().__init__(child_sampler, child_structure_search=lambda _: structure)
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
        """Sample a binary quadratic model on every embedding.

        The rows come embedding by embedding, and are numbered in the vector ``copy``.
        """
        on_structure = dimod.bqm_structured(EmbeddingComposite.sample)
        return on_structure(
            self, bqm, chain_strength=chain_strength, **_as_in_ocean("max") | kwargs
        )

    def calibrate(self, bqm: dimod.BQM, *args: Any, **kwargs: Any) -> Any:
        """Return a calibration of every embedding, as :meth:`EmbeddingComposite.calibrate` does."""
        return super().calibrate(bqm, *args, **{"copies": "max"} | kwargs)

    def sample_multiple(
        self,
        bqms: Iterable[dimod.BQM],
        chain_strengths: Any = None,
        initial_states: Any = None,
        **kwargs: Any,
    ) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
        """Sample each problem on the embedding of the same number.

        More problems than embeddings take further calls of the child. The arguments and the result
        are those of :meth:`EmbeddingComposite.sample_multiple`.
        """
        arguments = _as_in_ocean(1) | kwargs
        return super().sample_multiple(bqms, chain_strengths, initial_states, **arguments)

    def _options(self, **arguments: Any) -> Options:
        """As in Ocean, keep within the attributes' ranges; but bonds may use an extended one."""
        options = super()._options(**arguments)
        scaling = options.call.scaling
        limits = scaling.limits
        if self.h_range is None or self.j_range is None or limits.integer_biases:
            return options
        (least, most), (strongest, largest) = limits.h_range, limits.coupling_range
        limits = replace(
            limits,
            h_range=(max(least, self.h_range[0]), min(most, self.h_range[1])),
            extended_j_range=(
                strongest if strongest > -math.inf else self.j_range[0],
                min(largest, self.j_range[1]),
            ),
        )
        return replace(options, call=replace(options.call, scaling=replace(scaling, limits=limits)))

    def _placer(self, options: Options, keep_zeros: bool = False) -> Placer:
        if list(map(id, self.embeddings)) != list(map(id, self._given)):  # The user changed them.
            chip = self._target_of(options.call.child)
            assert isinstance(chip, Chip)
            self._check_embeddings(None, chip)
        return OnEmbeddings(self._checked, super()._placer(options))

    def _check_embeddings(self, source: nx.Graph | None, chip: Chip) -> None:
        _check(given := list(self.embeddings), source, chip)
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
        return [{v: tuple(chain) for v, chain in embedding.items()} for embedding in found]


def _as_in_ocean(copies: int | str) -> dict[str, Any]:
    """Return the defaults by which Ocean's class differs from its ``EmbeddingComposite``."""
    return {"copies": copies, "chain_break_fraction": False, "return_embedding": False}


def _translated(keywords: Mapping[str, Any]) -> dict[str, Any]:
    ours: dict[str, Any] = {"max_num_emb": 1} | {
        _OUR_NAMES[name]: value for name, value in keywords.items()
    }
    if ours["max_num_emb"] == math.inf:
        ours["max_num_emb"] = None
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
