"""Part overlapping chains by negotiated congestion, and shorten them by annealing.

Chains start out short and overlapping. Sharing a qubit then gets dearer sweep by sweep, and so do
qubits that have long been fought over, until every chain has qubits of its own. This is how
PathFinder (McMurchie and Ebeling, 1995) routes FPGAs.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.search._task import Task
from ringembed.search.router._wiring import Wiring


class Terms(NamedTuple):
    """How a negotiation goes. Costs and temperatures are in qubits.

    Attributes:
        pressure: The extra cost of sharing a qubit, at first.
        grudge: What each sweep of sharing adds to a qubit's cost for good, at first.
        temperature: To which `heat` times the pressure is added.
        idle: How often chains that share nothing are moved, beside those that do.
        slowness: Stretches the negotiation.
    """

    pressure: float
    grudge: float
    temperature: float
    heat: float = 0.0
    idle: float = 1.0
    slowness: float = 1.0


_MOST_PRESSURE, _PRESSURE_GROWTH, _GRUDGE_GROWTH = 10, 1.05, 1.03
_LOOSE, _FORBIDDING = 0.2, 1e6
_SETTLING_SWEEPS, _SETTLING_TEMPERATURE = 2, 0.3
_POLISH_SWEEPS, _POLISH_TEMPERATURE = 20, 0.6
_MOST_SWEEPS, _PATIENCE = 200, 40
_MOVES_PER_QUBIT = 0.2
_EVENNESS = 0.1

_CAP, _FINE, _MOVES_PER_FINE = 0.8, 1.5, 4
"""Chains are fined for each qubit past this share of the longest, and are moved more often."""

_LONGEST_WEIGHT = 0.15


def cost(lengths: np.ndarray) -> float:
    """Return what ranks embeddings: their qubits, weighed a little by their longest chain."""
    return float(lengths.sum() * lengths.max() ** _LONGEST_WEIGHT)


class Router:
    """A search for chains, which keeps the best that it has seen.

    Attributes:
        overlap: How many more nodes than qubits the best chains have. At zero they are valid.
        cost: Their :func:`cost`.
        work_limit: The `work` at which to stop. Unlike time, it gives the same result each run.
    """

    def __init__(self, task: Task) -> None:
        self.overlap = self.cost = self.work_limit = math.inf
        self._task, self._wiring = task, Wiring(task)
        self._best = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)

    @property
    def best(self) -> list[list[int]]:
        """The chains with the least overlap, and of those the least cost. None at first."""
        qubits, lengths = self._best[0].tolist(), self._best[1]
        return [qubits[first:stop] for first, stop in pairwise(starts_of(lengths).tolist())]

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
        return self._wiring.work

    @property
    def stopped(self) -> bool:
        """Whether the time or the work allowed is used up."""
        return self.work > self.work_limit or not self._task.clock.left

    def measure(self, chains: list[list[int]]) -> np.ndarray | None:
        """Start from `chains`, and return the lengths that they need if they may overlap."""
        if not self.start(chains, _LOOSE):
            return None
        for _ in range(_SETTLING_SWEEPS):
            self._sweep(_LOOSE, _SETTLING_TEMPERATURE)
        self._record()
        return self._wiring.lengths.copy()

    def start(self, chains: list[list[int]], pressure: float = _MOST_PRESSURE) -> bool:
        """Grow `chains` until neighbours touch, and return whether they could be."""
        self._task.clock.report("routing")
        self._reset_prices(pressure, tolled=True)
        if laid := self._wiring.lay(chains, np.argsort(-self._task.source.degrees, kind="stable")):
            self._record()
        return laid

    def negotiate(self, terms: Terms) -> bool:
        """Let the chains bid for qubits, and return whether they end up apart."""
        wiring, pressure, grudge = self._wiring, terms.pressure, terms.grudge / terms.slowness
        self._reset_prices(pressure, tolled=True)
        least, stale = math.inf, 0
        for _ in range(int(_MOST_SWEEPS * terms.slowness)):
            self._sweep(pressure, terms.temperature + terms.heat * pressure, terms.idle)
            if not (overlap := self._record()):
                return True
            self._task.clock.report(f"routing, {overlap:,} clashes left")
            least, stale = (overlap, 0) if overlap < least else (least, stale + (pressure > 1))
            # Chains only grow as they part, so an attempt that is already too large is lost.
            beaten = not self.overlap and cost(wiring.lengths) > 1.3 * self.cost
            full = wiring.lengths.sum() > 1.1 * len(self._task.target) + 10
            if self.stopped or beaten or full or stale > _PATIENCE * terms.slowness:
                break
            wiring.market.base[:] += grudge * np.maximum(wiring.uses - 1, 0)
            pressure = min(pressure * _PRESSURE_GROWTH ** (1 / terms.slowness), _MOST_PRESSURE)
            grudge *= _GRUDGE_GROWTH ** (1 / terms.slowness)
        return False

    def polish(self) -> None:
        """Shorten the chains, which must not overlap, by annealing."""
        self._reset_prices(_FORBIDDING, tolled=False)
        for temperature in np.linspace(_POLISH_TEMPERATURE, 0, _POLISH_SWEEPS):
            if self.stopped or self.perfect:
                return
            self._task.clock.report(f"shortening chains, {self.qubits:,} qubits")
            self._sweep(_FORBIDDING, temperature)
            self._record()

    def _reset_prices(self, pressure: float, tolled: bool) -> None:
        market = self._wiring.market
        market.base[:] = 1
        if self._task.on_kings:
            market.tolls[:] = self._task.chart.off_lane if tolled else 0
        self._wiring.market = market._replace(pressure=float(pressure))

    def _sweep(self, pressure: float, temperature: float, idle: float = 1) -> None:
        wiring, rng = self._wiring, self._task.rng
        lengths = wiring.lengths
        longest = int(lengths.max())
        cap = max(min(round(_CAP * longest), longest - 1), 1)
        evenness = _EVENNESS * len(lengths) / float(lengths.sum())
        wiring.market = wiring.market._replace(
            pressure=float(pressure), evenness=evenness, cap=cap, fine=_FINE
        )
        moves = 1 + (_MOVES_PER_QUBIT * lengths).astype(np.int64)
        moves += np.minimum(_MOVES_PER_FINE * np.maximum(lengths - cap, 0), 2 * _MOVES_PER_FINE)
        if idle < 1:
            clashes = np.add.reduceat(wiring.uses[wiring.qubits()] > 1, starts_of(lengths)[:-1])
            moves = np.where(clashes, moves + clashes, rng.binomial(moves, idle))
        wiring.move(rng.permutation(np.arange(len(moves)).repeat(moves)), temperature)

    def _record(self) -> int:
        """Keep the chains if they are the best so far, and return their overlap."""
        wiring = self._wiring
        overlap = int(wiring.lengths.sum() - np.count_nonzero(wiring.uses))
        if (overlap, price := cost(wiring.lengths)) < (self.overlap, self.cost):
            self.overlap, self.cost = overlap, price
            self._best = wiring.qubits(), wiring.lengths.copy()
        return overlap
