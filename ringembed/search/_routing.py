"""Place the source and route it: how much room to give it, how often to try, and when to stop.

The source is placed in a *window*, a rectangle of the target that is sized to its chains. A
*negotiation* is one run of the router, which pushes overlapping chains apart.
"""

import math
from typing import NamedTuple

import numpy as np

from ringembed.search._obstacles import least_lengths
from ringembed.search._task import Task
from ringembed.search.placement._placement import Placement
from ringembed.search.router._router import Router, Schedule, cost
from ringembed.targets._indexed import IndexedGraph


class _Tactics(NamedTuple):
    fill: float  # The share of their window that chains take while they may overlap.
    first: Schedule  # For the negotiation that follows a placement.
    again: Schedule  # For valid chains, which may shorten if they overlap and separate again.
    repair: Schedule  # For an embedding that has lost some of its qubits.


# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_CROSSING = _Tactics(
    fill=0.7,
    first=Schedule(present_cost=0.2, history_step=0.07, temperature=0.8, heating=0.2),
    again=Schedule(present_cost=0.5, history_step=0.07, temperature=1.0, heating=0.3),
    repair=Schedule(present_cost=1, history_step=0.15, temperature=0.5, heating=0.1),
)
"""For targets such as D-Wave's, where chains cross easily. There it is best to let chains overlap
at first, and to separate them slowly."""

_PLANAR = _Tactics(
    fill=0.27,
    first=Schedule(present_cost=5, history_step=0.3, temperature=0.5, idle_rate=0.2),
    again=Schedule(present_cost=1.5, history_step=0.15, temperature=0.6),
    repair=Schedule(present_cost=5, history_step=0.3, temperature=0.5, idle_rate=0.2),
)
"""For nearly planar targets. Chains that overlap there can seldom be untangled, so overlap is
costly from the start."""

_FILL_DECAY = 0.8
"""Each attempt multiplies the fill by this, and so gives the chains a larger window."""

_PROGRESS = 0.8
"""An attempt counts as progress if it cuts the lowest overlap so far to this share of it."""

_MOST_RESIZINGS = 3
"""How often the window is fitted to the lengths that the chains turn out to need."""

_SIZE_TOLERANCE = 1.25
"""A window within this factor of the size that is needed is not resized again."""

_HOPELESS = 1.3
"""Give up if chains that may overlap need this many times the qubits that there are."""

_MOST_RENEGOTIATIONS = 8
"""How often valid chains are negotiated again, in the hope of shorter ones."""

_RENEGOTIATION_WORK = 100
"""Renegotiation stops once the work exceeds this times the square of the embedding's size, which is
a small share of what minorminer would spend."""

_MOST_RENEGOTIATION_WORK = 15_000_000
"""It also stops past this work, whatever the size: some tenths of a second."""

_REPAIR_ROUNDS = 4
"""The most times that one of many copies is shortened. By trial on benchmarks/packing.py."""

_REPAIR_SWEEPS = 10
"""The sweeps for each of those times, from the same trials."""


def likely_lengths(source: IndexedGraph, target: IndexedGraph) -> np.ndarray:
    """Return a first guess at the length of each chain, from the degrees alone."""
    widest = max(int(target.degrees.max()), 1)
    return least_lengths(source.degrees, widest) + source.degrees / widest


class Routing:
    """Attempts to embed by placing and routing, whose results the `router` keeps.

    Attributes:
        hopeless: Whether the source has turned out to be far too large.
    """

    def __init__(self, task: Task, router: Router) -> None:
        self._task, self._router, self._placement = task, router, Placement(task)
        planar = task.survey.is_nearly_planar if task.layout is None else task.on_kings
        self._tactics, self.hopeless = _PLANAR if planar else _CROSSING, False

    def run(self, tries: int, persistent: bool) -> bool:
        """Make attempts until the router has an embedding, and return whether they found it.

        Unless `persistent`, stop after two attempts in a row that hardly reduce the overlap.
        """
        router, nearest, setbacks = self._router, math.inf, 0
        for attempt in range(tries):
            if self._attempt(_FILL_DECAY**attempt, effort=min(1 + attempt / 2, 3)):
                return True
            setbacks = setbacks + 1 if router.overlap > _PROGRESS * nearest else 0
            nearest, stuck = router.overlap, setbacks > 1 and not persistent
            if not router.overlap or router.stopped or self.hopeless or stuck:
                break
        return False

    def improve(self) -> None:
        """Shorten the chains of an attempt that has just succeeded."""
        router, couplings = self._router, self._task.source.edges.shape[1]
        router.shorten()
        size = max(couplings, 0.7 * router.qubits)
        allowance = min(_RENEGOTIATION_WORK * size**2, _MOST_RENEGOTIATION_WORK)
        for _ in range(_MOST_RENEGOTIATIONS):
            if (
                router.work > allowance
                or router.perfect
                or not router.negotiate(self._tactics.again)
            ):
                break
            router.shorten()

    def repair(self, chains: list[list[int]]) -> bool:
        """Complete `chains`, which may be broken or empty, and return whether that worked."""
        task, router, schedule = self._task, self._router, self._tactics.repair
        usable = set(task.survey.largest_component.tolist())
        chains = [[q for q in chain if q in usable] for chain in chains]
        for v, chain in enumerate(chains):
            if not chain:  # It starts on top of a neighbour.
                around = [q for u in task.source.neighbours_of(v) for q in chains[u]] or [*usable]
                chain.append(around[task.rng.integers(len(around))])
        if not router.start(chains, schedule.present_cost):
            return False
        return not router.overlap or router.negotiate(schedule)

    def improve_to(self, goal: float, work: float) -> None:
        """Shorten valid chains in rounds, until they cost at most `goal` or `work` is used up."""
        router = self._router
        router.shorten(_REPAIR_SWEEPS)
        for _ in range(_REPAIR_ROUNDS - 1):
            done = cost(router.lengths) <= goal or router.work > work
            if done or not router.negotiate(self._tactics.repair):
                break
            router.shorten(_REPAIR_SWEEPS)

    def shorten_to(self, limit: int) -> None:
        """Try to bring any of the best chains that is longer than `limit` down to it."""
        if self._router.lengths.max() > limit and self._router.start(self._router.best):
            self._router.shorten(limit=limit)

    def _attempt(self, tightness: float, effort: float) -> bool:
        task, router, placement = self._task, self._router, self._placement
        if len(task.source) > len(task.survey.largest_component):
            return False
        fill, schedule = (
            self._tactics.fill * tightness,
            self._tactics.first._replace(slowness=effort),
        )
        areas = self._areas(likely_lengths(task.source, task.target), fill)
        placement.redraw(areas, effort**2)
        for _ in range(_MOST_RESIZINGS):
            if (lengths := router.estimate_lengths(placement.roots(areas))) is None:
                return False
            areas, before = self._resized(areas, lengths, fill), areas
            self.hopeless = lengths.sum() > _HOPELESS * len(task.target) + 10
            settled = 1 / _SIZE_TOLERANCE < areas.sum() / before.sum() < _SIZE_TOLERANCE
            if settled or self._tactics is _PLANAR:
                break
        if self.hopeless:
            return False
        if self._tactics is _PLANAR and not router.start(
            placement.roots(areas), schedule.present_cost
        ):
            return False
        return router.negotiate(schedule)

    def _areas(self, lengths: np.ndarray, fill: float) -> np.ndarray:
        """Return the qubits to set aside for each chain, scaled down if the target has too few."""
        wanted = (0.8 * lengths + 0.2 * lengths.mean()) / fill
        return wanted * min(len(self._task.survey.largest_component) / wanted.sum(), 1)

    def _resized(self, areas: np.ndarray, lengths: np.ndarray, fill: float) -> np.ndarray:
        """Return new areas for chains that needed these `lengths` within `areas`.

        Chains get longer in proportion to the window's side, which in turn grows with the areas. So
        this iterates towards a fixed point.
        """
        resized = areas
        for _ in range(4):
            growth = math.sqrt(resized.sum() / areas.sum())
            resized = self._areas(1 + (lengths - 1) * growth, fill)
        return resized
