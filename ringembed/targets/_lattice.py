"""A chip as a lattice of sites, in which its translations, mirrors and rotations are evident."""

from typing import NamedTuple

import numpy as np

from ringembed.targets._geometry import wires_of
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout, is_cell, is_plausible


class Lattice(NamedTuple):
    """Where qubits lie. A *site* ``(direction, x, y)`` holds parallel qubits, one in each *track*.

    Direction 0 runs along y and direction 1 along x. On a King's graph there is only the first.
    Sites in a straight row form a *line*, whose tracks may be permuted. Any translation, mirror or
    quarter turn that takes some sites to sites keeps the couplers among them, if those work.

    Attributes:
        places: For each qubit, the row ``(direction, x, y, track)``.
        qubits: The qubit at each ``[direction, x, y, track]``, or -1.
    """

    places: np.ndarray
    qubits: np.ndarray


def lattice_of(target: IndexedGraph, layout: Layout | None) -> Lattice | None:
    """Return the lattice of a target, if its layout is known and fits it."""
    if layout is None or not is_plausible(layout, target):
        return None
    places = np.full((len(target), 4), -1)
    if layout.family == "kings":
        if not all(map(is_cell, target.labels)):
            return None
        places[:] = 0
        places[:, 1:3] = target.labels
        places[(places[:, 1:3] >= (layout.rows, layout.columns)).any(axis=1)] = -1
    else:
        qubits, direction, across, start, _ = wires_of(target, layout)
        if layout.family == "chimera":
            (line, track), along = np.divmod(across, layout.tile + 1), start // (layout.tile + 1)
        # A site is the midpoint of a pair of wires, each 12 units long.
        elif layout.family == "pegasus":
            line, track, along = across - across % 2, across % 2, start + 5
        else:
            pitch = 2 * layout.tile + 1
            line, track, along = (
                2 * (across // pitch),
                across % pitch // 2,
                2 * (start // pitch) + 1,
            )
        x, y = np.where(direction, [along, line], [line, along])
        places[qubits] = np.transpose([direction, x, y, track])
    if (places < 0).any():
        return None
    grid = np.full(places.max(axis=0) + 1, -1)
    grid[tuple(places.T)] = np.arange(len(target))
    return Lattice(places, grid)
