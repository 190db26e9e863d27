"""Share out qubits among points, by halving both together until each point is alone."""

from typing import NamedTuple

import numpy as np

from ringembed.core._graph import starts_of


class Cloud(NamedTuple):
    """Points in the plane, and the cell to which each belongs. No cell is empty."""

    points: np.ndarray
    cells: np.ndarray


def share_out(claims: Cloud, qubits: Cloud, areas: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Return the claim that gets each qubit, keeping their order in the plane.

    Within its cell, each claim gets a region in proportion to its one of `areas`, and of at least
    `least` qubits. The cell must have that many.
    """
    claim_order, claim_bounds = _by_cell(claims.cells)
    qubit_order, qubit_bounds = _by_cell(qubits.cells)
    while len(claim_bounds) <= len(claim_order):
        points, firsts = qubits.points[qubit_order], qubit_bounds[:-1]
        sides = np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)
        axes = sides.argmax(axis=1)
        claim_order = _sorted(claim_order, claim_bounds, claims.points, axes)
        qubit_order = _sorted(qubit_order, qubit_bounds, qubits.points, axes)

        shared = np.flatnonzero(np.diff(claim_bounds) > 1)
        first, stop = claim_bounds[shared], claim_bounds[shared + 1]
        area = np.concatenate([[0], areas[claim_order].cumsum()])
        middles = (area[1:] + area[:-1]) / 2
        cuts = middles.searchsorted((area[first] + area[stop]) / 2).clip(first + 1, stop - 1)

        low, high = qubit_bounds[shared], qubit_bounds[shared + 1]
        fair = low + (high - low) * (area[cuts] - area[first]) / (area[stop] - area[first])
        needed = starts_of(least[claim_order])
        room = low + needed[cuts] - needed[first], high - needed[stop] + needed[cuts]
        claim_bounds = np.insert(claim_bounds, shared + 1, cuts)
        qubit_bounds = np.insert(qubit_bounds, shared + 1, fair.round().clip(*room))
    owners = np.empty_like(qubit_order)
    owners[qubit_order] = claim_order.repeat(np.diff(qubit_bounds))
    return owners


def _by_cell(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.argsort(cells, kind="stable"), starts_of(np.bincount(cells))


def _sorted(
    order: np.ndarray, bounds: np.ndarray, points: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Sort each cell's stretch of `order` along that cell's axis."""
    cells = np.arange(len(axes)).repeat(np.diff(bounds))
    along = points[order, axes[cells]]
    return order[np.argsort(along + cells * (2 * np.ptp(along) + 1))]
