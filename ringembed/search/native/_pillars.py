"""Lay a box of the cubic lattice on a Chimera, Pegasus or Zephyr chip, by one rule for all three.

A site's chain is a *cross*: a vertical and a horizontal wire, named by the point where they meet.
The chip repeats with some period, and a cross touches its images one period away along x and y. So
one cross and its images hold a whole *layer* of the box. The layers' first crosses form a *pillar*,
in which each touches the next and no two share a track (a coordinate modulo the period). A beam
search finds the pillar whose layers meet the fewest dead or taken qubits.
"""

from dataclasses import dataclass
from itertools import cycle, islice, permutations

import numpy as np

from ringembed.search._selection import smallest
from ringembed.search._task import Task
from ringembed.search.native._boxes import Box, box_of
from ringembed.targets._geometry import Wires, pitch_of, wires_of
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import is_plausible

# The values below are heuristic, not derived. benchmarks/lattices.py shows what a change does.

_BEAM = 100
"""The partial pillars that are kept from one layer to the next."""

_ATTEMPTS = 6
"""The beam searches that are made, each with the box turned another way, unless one is flawless."""

_MOST_FAULTS = 0.1
"""A pillar with more faults (missing qubits or couplers) per site than this is not worth
repairing."""


class Crosses:
    """The cross at each point of a chip, with arms of `span` qubits. Arrays are indexed by x, y.

    Attributes:
        qubits: Those of the vertical arm and then of the horizontal one, or -1 if they are dead.
        cells: For each of the two arms, how many periods along its line it lies.
        uncoupled: Whether the arms work, but the coupler between them does not.
        cut: For x and for y, whether the coupler to the cross one period further on is dead.
        broken: Whether the cross itself lacks a qubit or a coupler.
        worn: Whether any line of wires has a gap, or any two wires cross without a coupler.
    """

    def __init__(self, target: IndexedGraph, wires: Wires, pitch: int, span: int) -> None:
        self.period, size = span * pitch, int(max(wires.across.max(), wires.stop.max())) + 1
        lines = np.full((2, size, size // pitch + 3 * span), -1)
        lines[wires.direction, wires.across, wires.start // pitch] = wires.qubits
        offsets = np.zeros((2, pitch), dtype=np.int64)
        offsets[wires.direction, wires.across % pitch] = wires.start % pitch
        x, y = np.indices((size, size))
        self.cells = np.array([y - offsets[0, x % pitch], x - offsets[1, y % pitch]]) // self.period
        down = np.array([lines[0, x, span * self.cells[0] + k] for k in range(span)])
        along = np.array([lines[1, y, span * self.cells[1] + k] for k in range(span)])
        self.qubits = np.concatenate([down, along])

        alive = self.qubits.min(axis=0) >= 0
        self.uncoupled = alive & ~target.has_edges(down[:, None], along).any(axis=(0, 1))
        self.broken = ~alive | self.uncoupled
        for arm in down, along:
            self.broken |= ~target.has_edges(arm[:-1], arm[1:]).all(axis=0)
        self.cut = []
        for axis, arm in enumerate([along, down]):
            following = np.where((x, y)[axis] < self.period, -1, arm[0])
            following = np.roll(following, -self.period, axis)
            self.cut.append(alive & (following >= 0) & ~target.has_edges(arm[-1], following))
        gaps = np.diff(lines >= 0, prepend=False).sum(axis=2) > 2
        self.worn = bool(gaps.any() or self.uncoupled.any() or np.any(self.cut))

    def bond_faults(self, uncoupled: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Return the `uncoupled` count where two crosses touch, or infinity if they do not."""
        (vertical, horizontal), least = self.cells, np.full(one.shape[1], np.inf)
        for (x, y), (x2, y2) in (one, other), (other, one):
            meet = (vertical[x, y2] == vertical[x, y]) & (horizontal[x, y2] == horizontal[x2, y2])
            least = np.minimum(least, np.where(meet, uncoupled[x, y2], np.inf))
        return least


@dataclass(frozen=True, eq=False)
class Pillars:
    """The search for native chains for a source that is a `box` of the cubic lattice.

    Attributes:
        orders: The ways to turn the box that fit, as its axes along x, along y and up the pillar.
            Those in which the most boxes would tile the chip come first.
    """

    task: Task
    box: Box
    crosses: Crosses
    orders: list[list[int]]

    @property
    def length(self) -> int:
        """The number of qubits in a cross."""
        return len(self.crosses.qubits)

    def find(
        self, free: np.ndarray, rng: np.random.Generator, pull: float = 0
    ) -> tuple[list[list[int]] | None, bool]:
        """Return the crosses with the fewest faults, and whether they are an embedding as they are.

        Qubits that are not `free` are left out. Ties between places are broken at random or, with a
        `pull` above zero, in favour of one corner of the chip.
        """
        task, box, crosses, usable = self.task, self.box, self.crosses, np.append(free, False)
        broken = crosses.broken | ~usable[crosses.qubits].all(axis=0)
        points, least = None, _MOST_FAULTS * len(box.sites) + 1
        for attempt, order in enumerate(islice(cycle(self.orders), _ATTEMPTS)):
            if not least or not task.clock.left:
                break
            task.clock.report("looking for a native embedding")
            # The corner may be a dead end, so the pull weakens from one attempt to the next.
            pillar, faults = self._best_pillar(order, broken, least, rng, pull / 8**attempt)
            if faults < least:
                sites = box.sites[:, order]
                points, least = pillar[:, sites[:, 2]] + crosses.period * sites[:, :2].T, faults
        if points is None:
            return None, False
        chains: list[list[int]] = [[] for _ in range(len(task.source))]
        for v, qubits in zip(box.variables, crosses.qubits[:, *points].T, strict=True):
            chains[v] = qubits[usable[qubits]].tolist()
        return chains, not least and all(chains)

    def _best_pillar(
        self,
        order: list[int],
        broken: np.ndarray,
        limit: float,
        rng: np.random.Generator,
        pull: float,
    ) -> tuple[np.ndarray, float]:
        """Return a pillar's x and y, and its faults. They are infinite if they reach `limit`."""
        sites, periodic = self.box.sites[:, order], self.box.periodic[order[2]]
        crosses, period, sides = self.crosses, self.crosses.period, sites.max(axis=0) + 1
        filled = np.zeros(sides + 1, dtype=bool)
        filled[*sites.T] = True
        room = np.array(broken.shape) - period * (sides[:2] - 1)

        def total(faults: np.ndarray, layer: np.ndarray) -> np.ndarray:
            """Return, for each point, the `faults` at the sites of a `layer` that starts there."""
            shifts = (period * np.argwhere(layer)).tolist() if faults.any() else []
            windows = (faults[x : x + room[0], y : y + room[1]] for x, y in shifts)
            return sum(windows, np.zeros(room, dtype=np.int32))

        uncoupled = total(crosses.uncoupled, filled.max(axis=2))
        pillars, costs = np.empty((2, 1, 0), dtype=np.int64), np.zeros(1)
        for z in range(sides[2]):
            layer = filled[:, :, z]
            if not z or (layer != filled[:, :, z - 1]).any():
                faults = total(broken, layer)
                for axis, cut in enumerate(crosses.cut):
                    faults += total(cut, layer & np.roll(layer, -1, axis))
            parents, points = _next_points(pillars, period, room)
            costs = costs[parents] + faults[*points]
            parents, points, costs = (a[..., costs < limit] for a in (parents, points, costs))
            if z:
                costs += crosses.bond_faults(uncoupled, pillars[:, parents, -1], points)
            if periodic and z == sides[2] - 1:
                costs += crosses.bond_faults(uncoupled, pillars[:, parents, 0], points)
            ties = pull * points.sum(axis=0) + rng.random(len(costs))
            kept = smallest(costs + ties / (pull * room.sum() + 1), _BEAM)
            if not len(kept := kept[costs[kept] < limit]):
                return pillars, np.inf
            pillars, costs = np.dstack([pillars[:, parents[kept]], points[:, kept]]), costs[kept]
        return pillars[:, np.lexsort((pull * pillars.sum(axis=(0, 2)), costs))[0]], costs.min()


def _next_points(pillars: np.ndarray, period: int, room: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return pairs of a pillar's index and a point near its top, on tracks that it leaves free."""
    if not pillars.size:
        return np.zeros(room.prod(), dtype=np.int64), np.indices(tuple(room)).reshape(2, -1)
    near = pillars[:, :, -1:] + np.arange(1 - period, period)
    fresh = ((near[..., None] - pillars[:, :, None]) % period).all(axis=3)
    fresh &= (near >= 0) & (near < room[:, None, None])
    parents, i, j = np.nonzero(fresh[0, :, :, None] & fresh[1, :, None, :])
    return parents, np.array([near[0, parents, i], near[1, parents, j]])


def pillars_for(task: Task) -> Pillars | None:
    """Return the search for pillars, if the source is a box and the target may have room for it."""
    layout, target = task.layout, task.target
    if layout is None or task.on_kings or not is_plausible(layout, target):
        return None
    if (box := box_of(task.source)) is None or not len((wires := wires_of(target, layout)).qubits):
        return None
    sides, pitch = box.sites.max(axis=0) + 1, pitch_of(layout)
    lengths = [(wires.start[wires.direction == d] // pitch).max(initial=0) + 1 for d in (1, 0)]
    tracks = len(np.unique(wires.across % pitch))
    # Chimera has so few tracks that a tall box needs a period of two cells, although that doubles
    # the length of the chains.
    for span in (1, 2) if layout.family == "chimera" else (1,):
        largest = np.array([lengths[0] // span, lengths[1] // span, tracks * span])
        turns = [[x, y, z] for x, y, z in permutations(range(3)) if not box.periodic[[x, y]].any()]
        tiles = np.array([(largest // sides[order]).prod() for order in turns])
        if orders := [turns[k] for k in np.argsort(-tiles, kind="stable") if tiles[k]]:
            return Pillars(task, box, Crosses(target, wires, pitch, span), orders)
    return None
