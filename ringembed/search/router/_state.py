"""The router's chains, which may overlap, and the moves that it makes on them."""

from itertools import chain

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.search._task import Task
from ringembed.search.router._bounds import coordinates
from ringembed.search.router._forest import Forest, SourceGraph
from ringembed.search.router._growth import WORK, Target, make_scratch
from ringembed.search.router._reroute import reroute

_WORK_AT_ONCE = 2_000_000
"""The work between two checks of the clock, which are then a few hundredths of a second apart."""


class RoutingState:
    """A chain for each variable.

    Attributes:
        target: The qubits and their costs. The router sets it between moves.
    """

    def __init__(self, task: Task) -> None:
        source, target = task.source, task.target
        self._graph, self._clock = target, task.clock
        starts, neighbours, edges = source.adjacency
        pairs = np.argsort(edges, kind="stable").reshape(-1, 2)
        reverse = np.empty_like(edges)
        reverse[pairs] = pairs[:, ::-1]
        self._source = SourceGraph(starts, neighbours, reverse, np.arange(len(source) + 1))
        self._owners = np.arange(len(source)).repeat(source.degrees)
        starts, neighbours, _ = target.adjacency
        coupler_costs = np.zeros(len(neighbours), dtype=np.float32)
        self.target = Target(
            len(target),
            starts,
            neighbours,
            coordinates(task.survey.landmarks),
            coupler_costs,
            np.ones(len(target)),
        )
        self._scratch = make_scratch(self._source, self.target, int(task.rng.integers(2**63)))

    @property
    def lengths(self) -> np.ndarray:
        """The number of qubits in each chain."""
        return self._forest.lengths

    @property
    def uses(self) -> np.ndarray:
        """The number of chains on each qubit."""
        return self._forest.uses

    @property
    def work(self) -> int:
        """Roughly how many couplers have been looked at."""
        return int(self._scratch.counters[WORK])

    def qubits(self) -> np.ndarray:
        """Return the qubits of all chains in a row."""
        return self._forest.qubits[self._nodes()]

    def connect(self, chains: list[list[int]], order: np.ndarray) -> bool:
        """Start from `chains`, and grow them in `order` until neighbours touch.

        Of a chain in several pieces, only the largest is kept.

        Returns:
            Whether that could be done.
        """
        trees = [self._tree(each) if len(each) > 1 else ([*each], [-1]) for each in chains]
        lengths = np.array([len(qubits) for qubits, _ in trees], dtype=np.int64)
        qubits, parents = (np.fromiter(chain(*rows), np.int64) for rows in zip(*trees, strict=True))
        self._source = self._source._replace(offsets=starts_of(lengths))
        parents += self._source.offsets[:-1].repeat(lengths)
        uses = np.bincount(qubits, minlength=len(self._graph))
        self._forest = Forest(lengths, qubits, parents, np.full_like(self._owners, -1), uses)

        room = 2 * lengths + 4 * np.diff(self._source.starts) + 16
        while self._clock.left:
            self._reallocate(room)
            self.move(order, np.inf)
            order = np.unique(self._owners[self._forest.terminals < 0])
            if not len(order) or room[order].min() > len(self._graph):
                return not len(order)
            room = self._room.copy()
            room[order] *= 4
        return False

    def move(self, order: np.ndarray, temperature: float) -> None:
        """Reroute the variables in `order`, or as many of them as there is time for."""
        if (3 * self.lengths > 2 * self._room).any():
            self._reallocate(np.maximum(self._room, 3 * self.lengths))
        state = self._source, self.target, self._forest, self._backup, self._scratch
        while len(order) and self._clock.left:
            order = order[reroute(*state, order, float(temperature), self.work + _WORK_AT_ONCE) :]

    def _tree(self, qubits: list[int]) -> tuple[list[int], list[int]]:
        """Return a chain's largest piece with each qubit after its parent, and their parents."""
        waiting, pieces = set(qubits), []
        for root in qubits:
            if root not in waiting:
                continue
            waiting.remove(root)
            ordered, parents = [root], [-1]
            for k, qubit in enumerate(ordered):
                children = [q for q in self._graph.neighbours_of(qubit) if q in waiting]
                waiting.difference_update(children)
                ordered += children
                parents += [k] * len(children)
            pieces.append((ordered, parents))
        return max(pieces, key=lambda piece: len(piece[0]))

    def _nodes(self) -> np.ndarray:
        gaps = self._source.offsets[:-1] - starts_of(self.lengths)[:-1]
        return np.arange(self.lengths.sum()) + gaps.repeat(self.lengths)

    def _reallocate(self, room: np.ndarray) -> None:
        """Give each variable `room` for that many nodes."""
        old, nodes, offsets = self._forest, self._nodes(), starts_of(room)
        shifts = (offsets - self._source.offsets)[:-1]
        moved = shifts.repeat(old.lengths)
        qubits, parents, marks = np.zeros((3, offsets[-1]), dtype=np.int64)
        qubits[nodes + moved] = old.qubits[nodes]
        parents[nodes + moved] = old.parents[nodes] + moved
        parents[offsets[:-1]] = -1
        terminals = np.where(old.terminals < 0, -1, old.terminals + shifts[self._owners])
        self._source, self._room = self._source._replace(offsets=offsets), room
        self._scratch = self._scratch._replace(marks=marks)
        self._forest = old._replace(qubits=qubits, parents=parents, terminals=terminals)
        self._backup = Forest(*map(np.copy, self._forest))
