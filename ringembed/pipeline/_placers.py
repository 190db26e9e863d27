"""The second step: where a problem's copies lie, for each kind of target."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import networkx as nx
import numpy as np
from dimod.exceptions import BinaryQuadraticModelStructureError

from ringembed.core import _checks
from ringembed.core._jit import seconds_worked
from ringembed.core._model import Model
from ringembed.embedding._calibration import Calibration
from ringembed.embedding._chains import Chains, rings
from ringembed.embedding._documents import Document, copies_in, edges_in
from ringembed.pipeline._finding import Chip, Finder, Target, lacking, not_found
from ringembed.search._constraints import check_room, check_variables, for_union
from ringembed.submission._problem import Problem
from ringembed.targets._names import Edge, Growing, Rings, parse_target

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding


class Placer(ABC):
    """Finds chains on one kind of target."""

    @property
    def name(self) -> str:
        """What to call the target, if it has a name."""
        return ""

    @abstractmethod
    def one(self, problem: Problem) -> Chains:
        """Return the chains for a call with a single copy."""

    @abstractmethod
    def copies(self, problem: Problem, most: int | None, beside: Sequence[Chains]) -> list[Chains]:
        """Place up to `most` copies, or all that fit if None, on qubits not used by `beside`."""

    @abstractmethod
    def one_of_each(self, problems: Mapping[int, Problem]) -> dict[int, Chains]:
        """Place each problem once, and return the chains by problem number.

        Problems that share a programming are next to each other in the result.
        """

    def for_problem(self, number: int) -> "Placer":
        """Return the placer for the problem with this index in ``sample_multiple``."""
        return self

    def check_calibration(self, calibration: Calibration) -> str | None:
        """Raise ValueError if the calibration does not fit the target.

        Return the target's name, such as ``"pegasus:6"``, if it was grown to fit, or else None.
        """
        return None

    def lacks(self, copy: Document) -> str | None:
        """Describe a qubit or coupler of a calibration's `copy` that is gone, or return None."""
        return None

    def after(self, seconds: float) -> Self:
        """Return this placer with so many `seconds` of its searches' ``timeout`` used up."""
        return self

    def alternatives(self, problem: Problem, first: Chains, most: int) -> list[Chains]:
        """Return up to `most` other embeddings to compare with `first`. They may overlap it."""
        return []

    def spares(self, problem: Problem, most: int, beside: Sequence[Chains]) -> list[Chains]:
        """Place up to `most` extra copies for pilots, on qubits not used by `beside`.

        Only a chip has such spares, because there more copies need no more programmings.
        """
        return []

    def may_move(self) -> bool:
        """Return whether the run may move to a spare copy that did better in the pilots."""
        return False


@dataclass(frozen=True)
class OnRings(Placer):
    """The paper's rings. With `keep_zeros`, a coupling that is stored as zero has a place too."""

    uniform: bool
    keep_zeros: bool

    @property
    def name(self) -> str:
        return "ring:uniform" if self.uniform else "ring"

    def one(self, problem: Problem) -> Chains:
        return rings(problem.model, self.uniform, self.keep_zeros)

    def copies(self, problem: Problem, most: int | None, beside: Sequence[Chains]) -> list[Chains]:
        if most is None:
            raise _no_fixed_size("rings have")
        lone = self.one(problem)
        size = len(lone.qubits)
        _checks.within_limit(most * size, _checks.MAX_SPINS, "physical spins in all copies")
        taken = (q for chains in beside for q in chains.qubits if isinstance(q, int))
        firsts = max(taken, default=-1) + 1 + size * np.arange(most)
        return [replace(lone, qubits=range(first, first + size)) for first in firsts.tolist()]

    def one_of_each(self, problems: Mapping[int, Problem]) -> dict[int, Chains]:
        placed, first = {}, 0
        for k, problem in problems.items():
            lone = self.one(problem)
            placed[k] = replace(lone, qubits=range(first, first := first + len(lone.qubits)))
        return placed


@dataclass(frozen=True)
class _Searching(Placer):
    """A target on which chains are found by a search, so that other embeddings exist too."""

    finder: Finder
    keep_zeros: bool

    def may_move(self) -> bool:
        # Spares come from our own search, so they would ignore a user's function or constraints.
        return self.finder.is_ours

    def after(self, seconds: float) -> Self:
        return replace(self, finder=self.finder.after(seconds))

    def alternatives(self, problem: Problem, first: Chains, most: int) -> list[Chains]:
        """Search again with new seeds, until time is short or a search fails or repeats itself."""
        finder, found, longest = self.finder, [first], self.finder.spent
        rng = np.random.default_rng([finder.seed or 0, finder.parameters.get("random_seed") or 0])
        while len(found) <= most and finder.seconds_left > longest:
            started, reseeded = seconds_worked(), finder.reseeded(int(rng.integers(2**31)))
            try:
                chains = replace(self, finder=reseeded).one(problem)
            except ValueError:  # A search that only just succeeded may fail the next time.
                break
            if chains.as_dict() in (each.as_dict() for each in found):
                break
            found.append(chains)
            seconds = seconds_worked() - started
            finder, longest = finder.after(seconds), max(longest, seconds)
        return found[1:]

    def _edges(self, problem: Problem) -> list[Edge]:
        """Return the source as Ocean does, with a loop at each variable to leave none out."""
        bqm = problem.bqm
        edges = [(u, v) for u, v, bias in bqm.iter_quadratic() if bias or self.keep_zeros]
        return edges + [(v, v) for v in bqm.variables]


@dataclass(frozen=True)
class OnChip(_Searching):
    """A graph of a fixed size."""

    chip: Chip

    @property
    def name(self) -> str:
        return self.chip.name

    def one(self, problem: Problem) -> Chains:
        embedding = self.finder.one(self._edges(problem), self.chip)
        return Chains.from_structure(embedding, problem.model)

    def copies(self, problem: Problem, most: int | None, beside: Sequence[Chains]) -> list[Chains]:
        check_room(self.finder.parameters, most and most + len(beside))
        check_variables(self.finder.parameters, [problem.model.labels])
        edges, taken = _sorted_edges(problem.model), [q for each in beside for q in each.qubits]
        if most and most * len(problem.model) > len(self.chip.structure.nodelist):
            # So many cannot fit. Ask for all that do, as that packing may be cached already.
            most = None
        found = self.finder.copies(edges, self.chip, most, taken)
        if not found and not beside:
            raise not_found(edges, self.chip.graph)
        return [Chains.from_structure(embedding, problem.model) for embedding in found]

    def spares(self, problem: Problem, most: int, beside: Sequence[Chains]) -> list[Chains]:
        ours = replace(self, finder=self.finder.unconstrained())
        return ours.copies(problem, most, beside) if self.finder.seconds_left else []

    def one_of_each(self, problems: Mapping[int, Problem]) -> dict[int, Chains]:
        waiting = {k: _sorted_edges(problem.model) for k, problem in problems.items()}
        check_variables(self.finder.parameters, [each.model.labels for each in problems.values()])
        placed = {}
        while waiting:
            found = self.finder.pack(list(waiting.values()), self.chip)
            fitted = {k: each for k, each in zip(waiting, found, strict=True) if each is not None}
            if not fitted:
                k = next(iter(waiting))
                raise ValueError(f"bqms[{k}]: {not_found(waiting[k], self.chip.graph)}")
            for k, embedding in fitted.items():
                placed[k] = Chains.from_structure(embedding, problems[k].model)
                del waiting[k]
        return placed

    def check_calibration(self, calibration: Calibration) -> None:
        _refuse_calibration(map(self.lacks, copies_in(calibration)))

    def lacks(self, copy: Document) -> str | None:
        return self.chip.lacks(copy["chains"], edges_in(copy))


@dataclass(frozen=True)
class OnGrowing(_Searching):
    """A hardware family whose size is left to the problem."""

    target: Growing

    def one(self, problem: Problem) -> Chains:
        embedding, size = self.finder.on_growing(self._edges(problem), self.target)
        return Chains.from_structure(embedding, problem.model, size)

    def copies(self, problem: Problem, most: int | None, beside: Sequence[Chains]) -> list[Chains]:
        if most is None:
            raise _no_fixed_size(f"target={self.target.family!r} has")
        if beside:
            raise ValueError(
                f"the calibration's target was grown to hold {len(beside)} and no more copies: "
                f"calibrate with copies={len(beside) + most}, or on a target with a size"
            )
        check_room(self.finder.parameters, most)
        _checks.within_limit(most * len(problem.model), _checks.MAX_TARGET_QUBITS, "variables")
        return list(self.one_of_each(dict.fromkeys(range(most), problem)).values())

    def one_of_each(self, problems: Mapping[int, Problem]) -> dict[int, Chains]:
        from ringembed.embedding._structure import checked_embedding

        union: list[Edge] = [
            ((k, u), (k, v)) for k, each in problems.items() for u, v in self._edges(each)
        ]
        variables = {k: problem.model.labels for k, problem in problems.items()}
        finder = replace(self.finder, parameters=for_union(self.finder.parameters, variables))
        whole, size = finder.on_growing(union, self.target)
        used = nx.empty_graph(whole.index.qubits)
        used.add_edges_from(whole.target_edges)
        placed = {}
        for k, problem in problems.items():
            chains = {v: whole[k, v] for v in problem.model.labels}
            embedding = checked_embedding(chains, used, used.edges)
            placed[k] = Chains.from_structure(embedding, problem.model, size)
        return placed

    def check_calibration(self, calibration: Calibration) -> str:
        grown, family = calibration["target"], self.target.family
        if grown is None or grown.partition(":")[0] != family:
            raise ValueError(
                f"the calibration was not made on a {family} graph that was grown to fit: "
                f"give the target that it was made on{f', {grown!r}' if grown else ''}"
            )
        graph, copies = parse_target(grown), copies_in(calibration)
        _refuse_calibration(lacking(grown, graph, c["chains"], edges_in(c)) for c in copies)
        return str(grown)


@dataclass(frozen=True)
class OnEmbeddings(Placer):
    """Disjoint embeddings that the user gave, or that an earlier call found.

    Attributes:
        target: The placer for the target that they lie on, which finds any spare copies.
        grown_to: The name of that target, if its size was chosen to fit the problem.
        chip_changed: The child's working graph has changed since they were checked against it.
    """

    embeddings: Sequence["Embedding"]
    target: Placer
    grown_to: str | None = None
    chip_changed: bool = False

    @property
    def name(self) -> str:
        return self.target.name

    def one(self, problem: Problem) -> Chains:
        return self._chains_on(self.embeddings[0], problem.model)

    def copies(self, problem: Problem, most: int | None, beside: Sequence[Chains]) -> list[Chains]:
        return [
            self._chains_on(each, problem.model) for each in self.embeddings[len(beside) :][:most]
        ]

    def spares(self, problem: Problem, most: int, beside: Sequence[Chains]) -> list[Chains]:
        return self.target.spares(problem, most, beside)

    def after(self, seconds: float) -> Self:
        return replace(self, target=self.target.after(seconds))

    def one_of_each(self, problems: Mapping[int, Problem]) -> dict[int, Chains]:
        return {k: self.for_problem(k).one(problem) for k, problem in problems.items()}

    def for_problem(self, number: int) -> Placer:
        return replace(self, embeddings=[self.embeddings[number % len(self.embeddings)]])

    def check_calibration(self, calibration: Calibration) -> str | None:
        for copy, embedding in zip(copies_in(calibration), self.embeddings, strict=False):
            for v, chain in copy["chains"]:
                if set(chain) != set(fixed := embedding.get(v, ())):
                    raise ValueError(
                        f"the calibration is for another embedding: its chain of {v!r} is "
                        f"{chain!r}, but the fixed one is {fixed!r}"
                    )
        self.target.check_calibration(calibration)
        return self.grown_to

    def lacks(self, copy: Document) -> str | None:
        is_fixed = any(each == dict(copy["chains"]) for each in self.embeddings)
        return None if is_fixed else self.target.lacks(copy)  # A fixed copy is never left out.

    def _chains_on(self, embedding: "Embedding", model: Model) -> Chains:
        """Lay `model` on `embedding`, without any couplers that the chip has lost since."""
        chains = Chains.from_structure(embedding, model, self.grown_to)
        if not (self.chip_changed and isinstance(self.target, OnChip)):
            return chains
        chip, used = self.target.chip, chains.as_dict()
        if (lack := chip.lacks(used.items(), chains.labelled(chains.edges))) is None:
            return chains

        from dwave.embedding.exceptions import EmbeddingError  # Slow to load.

        from ringembed.embedding._structure import checked_embedding

        try:
            working = checked_embedding(used, chip.structure.adjacency, chip.structure.edgelist)
            return Chains.from_structure(working, model)
        except EmbeddingError as error:
            number = next(k for k, each in enumerate(self.embeddings) if each is embedding)
            which = f"embeddings[{number}]" if len(self.embeddings) > 1 else "the fixed embedding"
            raise BinaryQuadraticModelStructureError(
                f"the child's working graph has changed, and {which} no longer fits: {lack}. "
                "Find a new embedding, or use EmbeddingComposite, which follows the graph"
            ) from error


def placer_for(target: Target, finder: Finder, keep_zeros: bool) -> Placer:
    """Return what places problems on `target`, with `finder` where it has to search."""
    if isinstance(target, Rings):
        return OnRings(target.uniform, keep_zeros)
    if isinstance(target, Growing):
        return OnGrowing(finder, keep_zeros, target)
    return OnChip(finder, keep_zeros, target)


def _sorted_edges(model: Model) -> list[Edge]:
    """Return the source's edges sorted, so that equal graphs share one cached packing."""
    pairs, labels = np.sort(model.without_zeros().edges, axis=0), model.labels
    edges = [(labels[u], labels[v]) for u, v in pairs[:, np.lexsort(pairs[::-1])].T.tolist()]
    return edges + [(v, v) for v in labels]


def _no_fixed_size(subject: str) -> ValueError:
    return ValueError(
        f"copies='max' needs a target of a fixed size, and {subject} none: give a number of "
        "copies, a structured child, or a target such as 'pegasus:16'"
    )


def _refuse_calibration(lacks: Iterable[str | None]) -> None:
    for lack in filter(None, lacks):
        raise ValueError(
            f"the calibration does not fit, as {lack}; give the target that it was made on, or "
            "calibrate again"
        )
