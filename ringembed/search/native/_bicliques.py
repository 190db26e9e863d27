"""Bicliques on D-Wave's chips: unbroken lines of qubits, down and across a rectangle.

``busclique`` has these too, but on a chip with defects it takes seconds, and cannot be interrupted.
"""

import numpy as np

from ringembed.search._task import Task
from ringembed.targets._geometry import Wires, wires_of
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout, is_plausible

_RECTANGLES = 100
"""The best of so many rectangles is taken. A heuristic bound on the work."""

_MOST_CORNERS = 2000
"""The most random corners that are tried in order to find those rectangles."""


def biclique(left: int, right: int, task: Task, layout: Layout) -> list[list[int]] | None:
    """Return `left` chains and then `right` more, each of which crosses all on the other side.

    The coupler at a crossing may be dead.
    """
    if not is_plausible(layout, task.target):
        return None
    wires = wires_of(task.target, layout)
    if not len(wires.qubits):
        return None
    lines, line_of = _lines(wires, task.target)
    room = np.maximum(wires.across.max() + 1 - min(left, right), 1)
    found = []
    for _ in range(_MOST_CORNERS):
        turned, corner = int(task.rng.integers(2)), task.rng.integers(room, size=2)
        if sides := _rectangle(lines, corner, [right, left] if turned else [left, right]):
            found.append(sides[::-1] if turned else sides)
        if len(found) == _RECTANGLES:
            break
    if not found:
        return None

    def used(sides: list[np.ndarray]) -> np.ndarray:
        ends = np.full((2, len(lines.across)), np.nan)
        for side, others in sides, sides[::-1]:
            ends[:, side] = lines.across[others[[0, -1]], None]
        first, last = ends[:, line_of]
        return (wires.stop >= first) & (wires.start <= last)

    best = min(found, key=lambda sides: used(sides).sum())
    inside = used(best)
    return [wires.qubits[inside & (line_of == line)].tolist() for line in np.concatenate(best)]


def _lines(wires: Wires, target: IndexedGraph) -> tuple[Wires, np.ndarray]:
    """Join wires that are coupled end to end. Return those lines in order, and each wire's line."""
    order = np.lexsort((wires.start, wires.across, wires.direction))
    qubits, direction, across, start, stop = (values[order] for values in wires)
    joined = target.has_edges(qubits[:-1], qubits[1:]) & (np.diff([direction, across]) == 0).all(0)
    firsts, lasts = np.append(True, ~joined), np.append(~joined, True)
    lines = Wires(qubits[firsts], direction[firsts], across[firsts], start[firsts], stop[lasts])
    return lines, (firsts.cumsum() - 1)[order.argsort()]


def _rectangle(lines: Wires, corner: np.ndarray, counts: list[int]) -> list[np.ndarray] | None:
    """Stretch a rectangle from `corner` until `counts` lines cross it in the two directions."""
    here, there = lines.direction, 1 - lines.direction
    beginning = (lines.across >= corner[here]) & (lines.start <= corner[there])
    far, before = corner, corner - 1
    while not np.array_equal(far, before):
        crossing = beginning & (lines.stop >= far[there])
        sides = [np.flatnonzero(crossing & (here == u))[: counts[u]] for u in (0, 1)]
        if list(map(len, sides)) != counts:
            return None
        far, before = np.array([lines.across[side[-1]] for side in sides]), far
    return sides
