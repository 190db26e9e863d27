"""Give each of many sources its own qubits, largest first and one component at a time."""

import copy
import math

import numpy as np

from ringembed.search import DEFAULT_TRIES
from ringembed.search._clock import Clock
from ringembed.search._obstacles import obstacle
from ringembed.search._routing import likely_lengths
from ringembed.search._strategy import search
from ringembed.search._survey import survey_of
from ringembed.search._task import Task
from ringembed.search.packing._copies import Chains, Copies, Lone
from ringembed.search.packing._space import SMALLER, Space
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._lattice import lattice_of
from ringembed.targets._recognition import Layout

_ROOMY = 0.3
"""Embeddings that need at most this share of the target are packed loosely, for shorter chains.

By trial, loose packing fills over half of a chip, so this leaves a wide margin.
"""

_LOOSE = 0.15
"""The ``Space.tightness`` of that loose packing: just enough to keep the embeddings from
scattering. Chosen by trial."""


class Packer:
    """The search for disjoint embeddings in a target that is not empty."""

    def __init__(
        self, target: IndexedGraph, layout: Layout | None, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._target, self._layout, self._rng, self._clock = target, layout, rng, clock
        self._survey, self._lattice = survey_of(target), lattice_of(target, layout)
        self._lone: dict[bytes, Lone | None] = {}  # For each connected graph.

    def fill(self, sources: list[IndexedGraph], counts: list[int]) -> list[list[Chains]]:
        """Return disjoint embeddings: up to ``counts[k]`` of each ``sources[k]``."""
        if self._is_roomy(sources, counts):
            # Use a copy of the generator. If loose packing falls short, tight packing then gives
            # what it would have given without this attempt.
            found = self._fill(sources, counts, _LOOSE, copy.deepcopy(self._rng))
            if not self._clock.left or list(map(len, found)) == counts:
                return found
        found = self._fill(sources, counts, 1, self._rng)
        if list(map(len, found)) != counts and self._has_boxes:
            # Native chains take more qubits than routed ones, but they leave no gaps.
            tiled = self._fill(sources, counts, 1, self._rng.spawn(1)[0], tiled=True)
            found = max(found, tiled, key=lambda each: sum(map(len, each)))
        return found

    @property
    def _has_boxes(self) -> bool:
        return any(lone and lone.pillars for lone in self._lone.values())

    def _is_roomy(self, sources: list[IndexedGraph], counts: list[int]) -> bool:
        """Return whether all that is wanted would take only a small part of the target."""
        room = _ROOMY * len(self._target)
        if sum(len(source) * count for source, count in zip(sources, counts, strict=True)) > room:
            return False
        for source, count in zip(sources, counts, strict=True):
            parts = self._parts(source)
            room -= count * sum(lone.size * len(members) for lone, members in parts.items())
            if not parts or room < 0:
                return False
        return True

    def _fill(
        self,
        sources: list[IndexedGraph],
        counts: list[int],
        tightness: float,
        rng: np.random.Generator,
        tiled: bool = False,
    ) -> list[list[Chains]]:
        space = Space(self._survey, tightness)
        searches: dict[Lone, Copies] = {}
        found: list[list[Chains]] = [[] for _ in sources]
        sizes = [likely_lengths(source, self._target).sum() for source in sources]
        too_large = math.inf
        for k in np.argsort(np.negative(sizes), kind="stable"):
            if sizes[k] >= too_large or not (parts := self._parts(sources[k])):
                continue
            for lone in parts:
                if lone not in searches:
                    searches[lone] = Copies(lone, space, self._lattice, rng, tiled)
            if not sources[k].components.any():
                found[k] = searches[next(iter(parts))].take(counts[k], alone=sum(counts) == 1)
            else:
                whole = {searches[lone]: members for lone, members in parts.items()}
                while len(found[k]) < counts[k] and (chains := _take_whole(whole, space)):
                    found[k].append(chains)
            if len(found[k]) < counts[k] and not space.free.all():
                # Skip sources of about this size from now on, as they would not fit either.
                too_large = SMALLER * sizes[k]
        return found

    def _parts(self, source: IndexedGraph) -> dict[Lone, list[np.ndarray]]:
        """Embed each component on the empty target, and map each embedding to its components.

        Equal components share an embedding, and the largest embeddings come first. The result is
        empty if any component cannot be embedded.
        """
        if obstacle(source.degrees, self._target.degrees):
            return {}
        parts: dict[Lone, list[np.ndarray]] = {}
        for nodes in source.members:
            component = source.induced(nodes)
            if (key := component.edges.tobytes()) not in self._lone:
                self._lone[key] = self._alone(component)
            if (lone := self._lone[key]) is None:
                return {}
            parts.setdefault(lone, []).append(nodes)
        return dict(sorted(parts.items(), key=lambda part: -part[0].size))

    def _alone(self, source: IndexedGraph) -> Lone | None:
        task = Task(source, self._survey, self._layout, self._rng, self._clock)
        if self._target.contains(source):
            return Lone(task, self._target.indices(source.labels)[:, None].tolist())
        outcome = search(task, DEFAULT_TRIES, persistent=False, thorough=True)
        return Lone(task, outcome.chains) if outcome.valid else None


def _take_whole(parts: dict[Copies, list[np.ndarray]], space: Space) -> Chains | None:
    """Return one copy of a source with several components, or take no qubits at all."""
    placed: dict[int, list[int]] = {}
    for copies, members in parts.items():
        found = copies.take(len(members))
        for nodes, chains in zip(members, found, strict=False):
            placed.update(zip(nodes.tolist(), chains, strict=True))
        if len(found) < len(members):
            space.mark(np.array([q for c in placed.values() for q in c], np.int64), free=True)
            return None
    return [placed[v] for v in range(len(placed))]
