"""Where a problem's copies lie if their embeddings are fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from dimod.exceptions import BinaryQuadraticModelStructureError

from ringembed.core._model import Model
from ringembed.embedding._calibration import Calibration
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import Document, copies_in
from ringembed.pipeline._placers import OnChip, Placer
from ringembed.submission._problem import Problem

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding


@dataclass(frozen=True)
class OnEmbeddings(Placer):
    """Disjoint embeddings that the user gave, or that an earlier call found.

    Attributes:
        target: The placer for the target that they lie on, which finds any spare places.
        grown_to: The name of that target, if its size was chosen to fit the problem.
        chip_changed: The child's working graph has changed since they were checked against it.
    """

    embeddings: Sequence["Embedding"]
    target: Placer
    grown_to: str | None = None
    chip_changed: bool = False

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
