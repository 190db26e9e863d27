"""Separate overlapping chains by negotiated congestion, and shorten them by annealing.

This is how PathFinder (McMurchie and Ebeling, 1995) routes FPGAs. Chains start out short and
overlapping. The *present cost* of sharing a qubit then rises sweep by sweep, and a qubit that stays
shared builds up a *history cost*, until every chain has qubits of its own.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.search._task import Task
from ringembed.search.router._state import RoutingState


class Schedule(NamedTuple):
    """How a negotiation goes. Costs and temperatures are in qubits.

    Attributes:
        present_cost: The extra cost of sharing a qubit, at first.
        history_step: What each sweep of sharing adds to a qubit's history cost, at first.
        temperature: Of the Metropolis rule. `heating` times the present cost is added to it.
        idle_rate: How often chains that share nothing are moved, relative to those that do.
        slowness: The factor by which the negotiation is drawn out.
    """

    present_cost: float
    history_step: float
    temperature: float
    heating: float = 0.0
    idle_rate: float = 1.0
    slowness: float = 1.0


# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_PRESENT_GROWTH = 1.05
"""The factor by which the present cost rises in a sweep."""

_MOST_PRESENT_COST = 10
"""Where it stops rising."""

_HISTORY_GROWTH = 1.03
"""The factor by which the history step rises in a sweep."""

_MOST_SWEEPS = 200
"""The length of the longest negotiation."""

_PATIENCE = 40
"""A negotiation fails after this many sweeps that do not lower the overlap. Sweeps count only once
the present cost is above 1."""

_BEATEN = 1.3
"""It also fails once its chains cost this many times the best valid ones."""

_FREE_OVERLAP = 0.2
"""The present cost while lengths are estimated, at which chains hardly avoid each other."""

_ESTIMATE_SWEEPS = 2
"""The sweeps for that estimate."""

_ESTIMATE_TEMPERATURE = 0.3
"""Their temperature."""

_NO_OVERLAP = 1e6
"""A present cost that no move can pay, for chains that must stay valid."""

_SHORTENING_SWEEPS = 20
"""The sweeps in which valid chains are annealed."""

_SHORTENING_TEMPERATURE = 0.6
"""The temperature from which those cool to zero."""

_MOVES_PER_QUBIT = 0.2
"""In a sweep a chain is moved once, and this much more often for each of its qubits."""

_LENGTH_WEIGHT = 0.1
"""A chain costs this times its squared length, divided by the mean length. That evens out
lengths."""

_LENGTH_LIMIT = 0.8
"""Qubits past this share of the longest chain's length are *excess*."""

_EXCESS_COST = 1.5
"""The extra cost of an excess qubit."""

_OVER_LIMIT_COST = 100.0
"""The same beyond a limit that the caller sets. It is high enough to enforce the limit, but far
below the cost of overlap."""

_MOVES_PER_EXCESS = 4
"""The extra moves in a sweep for each of a chain's first two excess qubits."""

_LONGEST_WEIGHT = 0.15
"""The power of the longest chain's length in an embedding's :func:`cost`."""


def cost(lengths: np.ndarray, qubits: float | None = None) -> float:
    """Return the cost that ranks embeddings: their `qubits`, and slightly their longest chain."""
    return float((lengths.sum() if qubits is None else qubits) * lengths.max() ** _LONGEST_WEIGHT)


class Router:
    """A search for chains, which keeps the best that it has seen.

    Args:
        task: What to embed.
        longest: The length past which a chain's qubits are excess, however long the others are.

    Attributes:
        overlap: How many more nodes than qubits the best chains have. At zero they are valid.
        cost: Their :func:`cost`.
        work_limit: The `work` at which to stop. Unlike time, it gives the same result each run.
    """

    def __init__(self, task: Task, longest: int | None = None) -> None:
        self._longest = longest or len(task.target)
        self.overlap = self.cost = self.work_limit = math.inf
        self._task, self._state = task, RoutingState(task)
        self._best = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)

    @property
    def best(self) -> list[list[int]]:
        """The chains with the least overlap, and of those the least cost. Empty at first."""
        qubits, lengths = self._best[0].tolist(), self._best[1]
        return [qubits[first:stop] for first, stop in pairwise(starts_of(lengths).tolist())]

    @property
    def lengths(self) -> np.ndarray:
        """The length of each of the best chains."""
        return self._best[1]

    @property
    def qubits(self) -> int:
        """The total length of the best chains."""
        return len(self._best[0])

    @property
    def perfect(self) -> bool:
        """Whether every variable has one qubit, and has it alone."""
        return not self.overlap and self.qubits == len(self._task.source)

    @property
    def work(self) -> int:
        """Roughly how many couplers have been looked at."""
        return self._state.work

    @property
    def stopped(self) -> bool:
        """Whether the time or the work allowed is used up."""
        return self.work > self.work_limit or not self._task.clock.left

    def estimate_lengths(self, chains: list[list[int]]) -> np.ndarray | None:
        """Start from `chains`, and return the lengths that they need if they may overlap."""
        if not self.start(chains, _FREE_OVERLAP):
            return None
        for _ in range(_ESTIMATE_SWEEPS):
            self._sweep(_FREE_OVERLAP, _ESTIMATE_TEMPERATURE)
        self._record()
        return self._state.lengths.copy()

    def start(self, chains: list[list[int]], present_cost: float = _MOST_PRESENT_COST) -> bool:
        """Grow `chains` until all neighbours touch, and return whether that succeeded."""
        self._task.clock.report("routing")
        self._reset_costs(present_cost, in_lanes=True)
        order = np.argsort(-self._task.source.degrees, kind="stable")
        if connected := self._state.connect(chains, order):
            self._record()
        return connected

    def negotiate(self, schedule: Schedule) -> bool:
        """Reroute the chains as sharing gets costlier, and return whether no overlap is left."""
        state, present_cost = self._state, schedule.present_cost
        history_step = schedule.history_step / schedule.slowness
        self._reset_costs(present_cost, in_lanes=True)
        least, stale = math.inf, 0
        for _ in range(int(_MOST_SWEEPS * schedule.slowness)):
            self._sweep(
                present_cost,
                schedule.temperature + schedule.heating * present_cost,
                schedule.idle_rate,
            )
            if not (overlap := self._record()):
                return True
            self._task.clock.report(f"routing, {overlap:,} overlaps left")
            least, stale = (overlap, 0) if overlap < least else (least, stale + (present_cost > 1))
            # Chains only grow as they separate, so an attempt that is already too large cannot win.
            beaten = not self.overlap and self._cost() > _BEATEN * self.cost
            full = state.lengths.sum() > 1.1 * len(self._task.target) + 10
            if self.stopped or beaten or full or stale > _PATIENCE * schedule.slowness:
                break
            state.target.qubit_costs[:] += history_step * np.maximum(state.uses - 1, 0)
            present_cost = min(
                present_cost * _PRESENT_GROWTH ** (1 / schedule.slowness), _MOST_PRESENT_COST
            )
            history_step *= _HISTORY_GROWTH ** (1 / schedule.slowness)
        return False

    def shorten(self, sweeps: int = _SHORTENING_SWEEPS, limit: int = 0) -> None:
        """Shorten the chains, which must not overlap, by annealing.

        With a `limit`, no qubit is saved at the price of a chain that is longer than that.
        """
        self._reset_costs(_NO_OVERLAP, in_lanes=False)
        for temperature in np.linspace(_SHORTENING_TEMPERATURE, 0, sweeps):
            if self.stopped or self.perfect:
                return
            self._task.clock.report(f"shortening chains, {self.qubits:,} qubits")
            self._sweep(_NO_OVERLAP, temperature, limit=limit)
            self._record()

    def _reset_costs(self, present_cost: float, in_lanes: bool) -> None:
        target = self._state.target
        target.qubit_costs[:] = self._task.survey.qubit_costs
        if self._task.on_kings:
            target.coupler_costs[:] = self._task.survey.off_lane if in_lanes else 0
        self._state.target = target._replace(present_cost=float(present_cost))

    def _sweep(
        self, present_cost: float, temperature: float, idle_rate: float = 1, limit: int = 0
    ) -> None:
        state, rng = self._state, self._task.rng
        lengths = state.lengths
        longest = int(lengths.max())
        usual_limit = max(min(round(_LENGTH_LIMIT * longest), longest - 1, self._longest), 1)
        length_limit = limit or usual_limit
        length_weight = _LENGTH_WEIGHT * len(lengths) / float(lengths.sum())
        state.target = state.target._replace(
            present_cost=float(present_cost),
            length_weight=length_weight,
            length_limit=length_limit,
            excess_cost=_OVER_LIMIT_COST if limit else _EXCESS_COST,
        )
        moves = 1 + (_MOVES_PER_QUBIT * lengths).astype(np.int64)
        moves += np.minimum(
            _MOVES_PER_EXCESS * np.maximum(lengths - length_limit, 0), 2 * _MOVES_PER_EXCESS
        )
        if idle_rate < 1:
            overlaps = np.add.reduceat(state.uses[state.qubits()] > 1, starts_of(lengths)[:-1])
            moves = np.where(overlaps, moves + overlaps, rng.binomial(moves, idle_rate))
        state.move(rng.permutation(np.arange(len(moves)).repeat(moves)), temperature)

    def _cost(self) -> float:
        """Return the :func:`cost` of the chains, with qubits weighted by ``qubit_costs``."""
        lengths, qubit_costs = self._state.lengths, self._task.survey.qubit_costs
        return cost(lengths, (self._state.uses * qubit_costs).sum())

    def _record(self) -> int:
        """Keep the chains if they are the best so far, and return their overlap."""
        state = self._state
        overlap = int(state.lengths.sum() - np.count_nonzero(state.uses))
        if overlap <= self.overlap and (overlap, price := self._cost()) < (self.overlap, self.cost):
            self.overlap, self.cost = overlap, price
            self._best = state.qubits(), state.lengths.copy()
        return overlap
