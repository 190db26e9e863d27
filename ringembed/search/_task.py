"""One call of the search: what all its methods share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ringembed.search._clock import Clock
from ringembed.search._landmarks import landmark_distances
from ringembed.search._survey import Survey
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout


@dataclass(frozen=True, eq=False)
class Task:
    """A source to embed in a target. Neither is empty.

    Attributes:
        layout: The target's family and shape, if they are known.
        rng: The only source of chance.
    """

    source: IndexedGraph
    survey: Survey
    layout: Layout | None
    rng: np.random.Generator
    clock: Clock

    @property
    def target(self) -> IndexedGraph:
        """The graph to embed in."""
        return self.survey.graph

    @property
    def on_kings(self) -> bool:
        """Whether the target is a King's graph."""
        return self.layout is not None and self.layout.family == "kings"

    @cached_property
    def source_landmarks(self) -> np.ndarray:
        """Each variable's distances from the landmarks of its component."""
        return landmark_distances(self.source, self.rng)
