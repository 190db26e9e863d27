"""Recursive bisection: halve some items and the qubits together, until each item has a region."""

from typing import NamedTuple

import numpy as np

from ringembed.core._graph import starts_of


class Points(NamedTuple):
    """Points in the plane, and the cell to which each belongs. No cell is empty."""

    points: np.ndarray
    cells: np.ndarray


def bisect(items: Points, qubits: Points, areas: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Return the item that gets each qubit, keeping their order in the plane.

    Within its cell, item ``k`` gets a region in proportion to ``areas[k]``, and of at least
    ``least[k]`` qubits. The cell must have that many.
    """
    item_order, item_bounds = _by_cell(items.cells)
    qubit_order, qubit_bounds = _by_cell(qubits.cells)
    item_ranks, qubit_ranks = _ranks(items.points), _ranks(qubits.points)
    while len(item_bounds) <= len(item_order):
        points, firsts = qubits.points[qubit_order], qubit_bounds[:-1]
        sides = np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)
        axes = sides.argmax(axis=1)
        item_order = _sorted(item_order, item_bounds, item_ranks, axes)
        qubit_order = _sorted(qubit_order, qubit_bounds, qubit_ranks, axes)

        shared = np.flatnonzero(np.diff(item_bounds) > 1)
        first, stop = item_bounds[shared], item_bounds[shared + 1]
        area = np.concatenate([[0], areas[item_order].cumsum()])
        middles = (area[1:] + area[:-1]) / 2
        cuts = middles.searchsorted((area[first] + area[stop]) / 2).clip(first + 1, stop - 1)

        low, high = qubit_bounds[shared], qubit_bounds[shared + 1]
        fair = low + (high - low) * (area[cuts] - area[first]) / (area[stop] - area[first])
        needed = starts_of(least[item_order])
        room = low + needed[cuts] - needed[first], high - needed[stop] + needed[cuts]
        item_bounds = np.insert(item_bounds, shared + 1, cuts)
        qubit_bounds = np.insert(qubit_bounds, shared + 1, fair.round().clip(*room))
    owners = np.empty_like(qubit_order)
    owners[qubit_order] = item_order.repeat(np.diff(qubit_bounds))
    return owners


def _by_cell(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.argsort(cells, kind="stable"), starts_of(np.bincount(cells))


def _ranks(points: np.ndarray) -> np.ndarray:
    """Return each point's rank along both axes. Ranks never tie, so any sort of them is stable."""
    return points.argsort(axis=0, kind="stable").argsort(axis=0)


def _sorted(
    order: np.ndarray, bounds: np.ndarray, ranks: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Sort each cell's stretch of `order` along that cell's axis."""
    cells = np.arange(len(axes)).repeat(np.diff(bounds))
    return order[np.argsort(ranks[order, axes[cells]] + cells * len(order))]
