"""Lay a drawing of the source over a window of a drawing of the target."""

import numpy as np

from ringembed.search._drawing import draw
from ringembed.search._landmarks import landmark_distances
from ringembed.search._selection import smallest
from ringembed.search._task import Task
from ringembed.search.placement._bisection import Points, bisect
from ringembed.search.placement._swaps import swapped

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_MOST_ASPECT = 4.0
"""The largest ratio of a window's width to its height."""

_MARGIN = 0.1
"""The share of the target's side by which windows avoid its edge, where qubits lack couplers."""


class Placement:
    """Where the variables lie relative to each other, to be laid on a window of any size."""

    def __init__(self, task: Task) -> None:
        self._task, self._qubit_points = task, task.survey.points[task.survey.largest_component]

    def redraw(self, areas: np.ndarray, effort: float) -> None:
        """Start from a new drawing of the source, at a new position."""
        source, rng = self._task.source, self._task.rng
        self._position = rng.uniform(-1, 1, 2)
        self._points = draw(source, landmark_distances(source, rng), rng)
        self._groups = source.components
        width, height = np.ptp(self._points, axis=0)
        square = self._groups.any() or not height  # Several components, or a single variable.
        self._aspect = 1.0 if square else min(width / height, _MOST_ASPECT)
        self._spread(areas)
        self._points = swapped(source, self._points, effort, rng, self._task.clock)

    def roots(self, areas: np.ndarray) -> list[list[int]]:
        """Return a first qubit for each variable, in the middle of a region of about its area."""
        window, owners = self._spread(areas)
        offsets = np.linalg.norm(self._qubit_points[window] - self._points[owners], axis=1)
        order = np.lexsort((offsets, owners))
        nearest = order[owners[order].searchsorted(np.arange(len(areas)))]
        return self._task.survey.largest_component[window[nearest], None].tolist()

    def _spread(self, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move the variables to the middles of their regions. Return qubits and their owners."""
        window = self._window(min(max(round(areas.sum()), len(areas)), len(self._qubit_points)))
        qubits = Points(self._qubit_points[window], np.zeros_like(window))
        groups, sizes = self._groups, np.bincount(self._groups)
        if len(sizes) > 1:
            centres = Points(_centres(self._points, groups), np.zeros_like(sizes))
            cells = bisect(centres, qubits, np.bincount(groups, areas), sizes)
            qubits = qubits._replace(cells=cells)
        owners = bisect(Points(self._points, groups), qubits, areas, np.ones_like(groups))
        self._points, self._groups = _centres(qubits.points, owners), np.zeros_like(groups)
        return window, owners

    def _window(self, size: int) -> np.ndarray:
        """Return `size` qubits that fill a rectangle, as far as the target has room for one."""
        low, high = self._qubit_points.min(axis=0), self._qubit_points.max(axis=0)
        shape = np.sqrt([self._aspect, 1 / self._aspect])
        sides = shape * np.sqrt((high - low).prod() * size / len(self._qubit_points))
        slack = np.maximum((1 - 2 * _MARGIN) * (high - low) - sides, 0)
        centre = (low + high + self._position * slack) / 2
        reach = np.maximum(*(np.abs(self._qubit_points - centre) / shape).T)
        return smallest(reach, size)


def _centres(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.transpose([np.bincount(groups, axis) / np.bincount(groups) for axis in points.T])
