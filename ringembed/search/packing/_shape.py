"""Move an embedding to another place on a chip, by the chip's symmetries."""

from itertools import product

import numpy as np

from ringembed.core._jit import jit
from ringembed.search.packing._space import Space
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._lattice import Lattice

# The values below were chosen by trial on the problems of benchmarks/packing.py.

_REACH = 2.5
"""An image is centred on one of the qubits nearest the anchor. The number of those candidates is
this times the qubits in the shape."""

_PULL = 0.15
"""The cost, for each of its qubits, of an image that lies at the candidates' mean distance from the
anchor. It draws images towards the anchor."""

_OPEN_COST = 0.35
"""The cost of a qubit whose neighbours are all free. It draws images up against other copies."""


class Shape:
    """An embedding in all eight orientations. An *image* is the shape moved to some place."""

    def __init__(self, chains: list[list[int]], target: IndexedGraph, lattice: Lattice) -> None:
        qubits = np.concatenate(chains)
        order = qubits.argsort()
        self._target, self._couplers = target, order[target.induced(qubits[order]).edges]
        self._lattice, self._ends = lattice, np.cumsum([len(chain) for chain in chains])
        direction, x, y, self._tracks = lattice.places[qubits].T
        sites = (direction * lattice.qubits.shape[1] + x) * lattice.qubits.shape[2] + y
        order = sites.argsort(kind="stable")
        self._ranks = np.empty_like(order)  # How many earlier qubits share each one's site.
        self._ranks[order] = np.arange(len(sites)) - sites[order].searchsorted(sites[order])

        centre = ((x - x.mean()) ** 2 + (y - y.mean()) ** 2).argmin()
        x, y, turned = x - x[centre], y - y[centre], len(lattice.qubits) - 1 - direction
        orientations = product([(direction, x, y), (turned, y, x)], (1, -1), (1, -1))
        self._sites = np.array([[d, a * u, b * v] for (d, u, v), a, b in orientations])
        self._middles = self._sites[:, 1:].mean(axis=2)

    def __len__(self) -> int:
        return len(self._ranks)

    def is_intact(self, qubits: np.ndarray) -> bool:
        """Return whether the `qubits` of an image lack no qubit or coupler of the original."""
        return len(qubits) == len(self) and bool(
            self._target.has_edges(*qubits[self._couplers]).all()
        )

    def image(self, space: Space, anchor: int) -> list[list[int]]:
        """Return the chains of the best image near `anchor`, less the qubits that are not free."""
        places, size = self._lattice.places, len(self)
        shifts = places[
            space.nearest(space.points[anchor], int(_REACH * size) + space.most_degree), 1:3
        ]
        offsets = shifts - places[anchor, 1:3]
        pull = space.tightness * _PULL * size / max(np.linalg.norm(offsets, axis=1).mean(), 1)
        distances = np.sqrt(np.add(*(offsets[:, None] + self._middles).T ** 2))
        shift, orientation = _best_image(
            self._sites,
            self._ranks,
            shifts,
            pull * distances,
            self._lattice.qubits,
            space.free,
            space.free_degrees,
            space.tightness * _OPEN_COST / space.most_degree,
        )
        direction, x, y = self._sites[orientation] + np.append(0, shifts[shift])[:, None]
        qubits = self._on_free_tracks(direction, x, y, space.free)
        return [chain[chain >= 0].tolist() for chain in np.split(qubits, self._ends[:-1])]

    def _on_free_tracks(
        self, direction: np.ndarray, x: np.ndarray, y: np.ndarray, free: np.ndarray
    ) -> np.ndarray:
        """Return a free qubit, or -1, for each of the shape's qubits at these sites.

        The tracks of each line are permuted so that as many as possible find a free one.
        """
        from scipy.optimize import linear_sum_assignment

        grid = self._lattice.qubits
        _, width, height, num_tracks = grid.shape
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        options = grid[direction, x * inside, y * inside]
        usable = (options >= 0) & free[options] & inside[:, None]
        _, lines = np.unique(2 * np.where(direction, y, x) + direction, return_inverse=True)
        hits = np.zeros((lines.max() + 1, num_tracks, num_tracks))
        np.add.at(hits, (lines, self._tracks), usable)
        tracks = np.array([linear_sum_assignment(each, maximize=True)[1] for each in hits])
        return np.where(usable, options, -1)[np.arange(len(x)), tracks[lines, self._tracks]]


@jit
def _best_image(
    sites: np.ndarray,
    ranks: np.ndarray,
    shifts: np.ndarray,
    costs: np.ndarray,
    grid: np.ndarray,
    free: np.ndarray,
    free_degrees: np.ndarray,
    degree_cost: float,
) -> tuple[int, int]:
    """Return the shift and the orientation that cost least.

    A candidate starts at its entry of `costs`. Each qubit adds 1 if its site has no free track for
    it, and otherwise `degree_cost` for each free neighbour there.
    """
    best, best_shift, best_orientation = np.inf, 0, 0
    _, width, height, num_tracks = grid.shape
    for shift in range(len(shifts)):
        for turn in range(len(sites)):
            total = costs[turn, shift]
            for k in range(len(ranks)):
                x, y = sites[turn, 1, k] + shifts[shift, 0], sites[turn, 2, k] + shifts[shift, 1]
                vacancies = degree = 0
                for track in range(num_tracks if 0 <= x < width and 0 <= y < height else 0):
                    qubit = grid[sites[turn, 0, k], x, y, track]
                    if qubit >= 0 and free[qubit]:
                        vacancies, degree = vacancies + 1, free_degrees[qubit]
                total += degree_cost * degree if vacancies > ranks[k] else 1.0
                if total >= best:
                    break
            if total < best:
                best, best_shift, best_orientation = total, shift, turn
    return best_shift, best_orientation
