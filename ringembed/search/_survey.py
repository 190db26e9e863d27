"""What the search learns about a target before it looks at any source."""

from functools import cached_property, lru_cache

import numpy as np

from ringembed.search._drawing import draw
from ringembed.search._landmarks import landmark_distances
from ringembed.search.native import _kings
from ringembed.targets._indexed import IndexedGraph

_PLANAR_DENSITY = 1.5
"""A graph counts as nearly planar if its nodes divided by its squared diameter are below this.

A heuristic threshold. A King's graph has 1 and a square grid 1/4, while Pegasus has over 10.
"""


class Survey:
    """The facts about a target that depend on no source and no seed.

    Attributes:
        landmarks: Each qubit's distances from the landmarks of its component.
        qubit_costs: What each qubit costs a chain.
    """

    def __init__(self, graph: IndexedGraph) -> None:
        self.graph, self.qubit_costs = graph, np.ones(len(graph))
        self.landmarks = landmark_distances(graph, np.random.default_rng(0))

    @cached_property
    def largest_component(self) -> np.ndarray:
        """The qubits of the largest connected component."""
        components = self.graph.components
        return np.flatnonzero(components == np.bincount(components).argmax())

    @cached_property
    def is_nearly_planar(self) -> bool:
        """Whether there are so few qubits for the diameter that chains can hardly cross."""
        return bool(len(self.largest_component) < _PLANAR_DENSITY * self.landmarks.max() ** 2)

    @cached_property
    def off_lane(self) -> np.ndarray:
        """For a King's graph, which steps leave the diagonals on which chains can cross."""
        return _kings.off_lane(self.graph)

    @cached_property
    def points(self) -> np.ndarray:
        """Where each qubit lies in a drawing."""
        return draw(self.graph, self.landmarks, np.random.default_rng(0))


@lru_cache(maxsize=2)
def survey_of(target: IndexedGraph) -> Survey:
    """Return the survey of `target`, which is cached because one chip is used many times."""
    return Survey(target)
