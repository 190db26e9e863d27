"""The qubits that are still free, and where among them to try next."""

import numpy as np

from ringembed.core._graph import runs
from ringembed.search._survey import Survey

# The values below were chosen by trial on the problems of benchmarks/packing.py.

_TILT = 0.15
"""The target fills along x. This slight slope in y makes each column fill from one end."""

_ENCLOSED = 0.35
"""A qubit is no anchor once no more than this share of its neighbours is free."""

_DISTANCE_COST = 0.22
"""How much more a qubit costs at its window's mean distance from the anchor than at the anchor."""

_OPEN_COST = 0.5
"""How much more a qubit costs if all its neighbours are free than if none is."""

_LEAST_COST = 0.3
"""The least that a qubit costs, where the mean is 1."""

SMALLER = 0.8
"""Where an embedding did not fit, only those below this share of its size are still tried."""


class Window(Survey):
    """Some qubits as a target of their own.

    Attributes:
        qubits: Their indices in the whole target, in order.
    """

    def __init__(self, whole: Survey, qubits: np.ndarray, qubit_costs: np.ndarray) -> None:
        self.qubits, self.graph, self.qubit_costs = qubits, whole.graph.induced(qubits), qubit_costs
        self.landmarks, self.points = whole.landmarks[qubits], whole.points[qubits]
        self.is_nearly_planar = whole.is_nearly_planar


class Space:
    """A target that is being filled, from one side of its drawing to the other.

    The next embedding is tried at the *anchor*: the first qubit in that order that is *open*, which
    means free, not enclosed, and not yet found to lack room.

    Attributes:
        tightness: From 0 to 1, how much packing closely is preferred to having short chains.
        too_large: Embeddings of at least this size are no longer tried among all the free qubits.
        points: Where each qubit lies in the drawing.
        order: The qubits, in the order in which the filling reaches them.
        free: Whether each qubit is free.
        free_degrees: How many of each qubit's neighbours are.
    """

    def __init__(self, survey: Survey, tightness: float) -> None:
        from scipy.spatial import KDTree

        self._survey, self._graph, self.tightness = survey, survey.graph, tightness
        self.points = survey.points.copy()
        self.points[:, 0] += 2 * np.ptp(self.points) * self._graph.components  # Side by side.
        self._tree = KDTree(self.points)
        self.order = np.argsort(self.points[:, 0] + _TILT * self.points[:, 1], kind="stable")
        self.free = np.ones(len(self._graph), dtype=bool)
        self.free_degrees = self._graph.degrees.copy()
        self.most_degree = max(int(self.free_degrees.max()), 1)
        self.too_large, self._too_large_at = np.inf, np.full(len(self._graph), np.inf)

    def mark(self, qubits: np.ndarray, free: bool) -> None:
        """Mark `qubits` as taken, or as `free` again."""
        starts, neighbours, _ = self._graph.adjacency
        self.free[qubits] = free
        np.add.at(self.free_degrees, neighbours[runs(starts, qubits)[0]], 1 if free else -1)

    def open_to(self, size: int) -> np.ndarray:
        """Return whether each qubit is open to an embedding of `size` qubits."""
        enclosed = self.free_degrees <= _ENCLOSED * self._graph.degrees
        return self.free & ~enclosed & (self._too_large_at > size)

    def close(self, qubits: np.ndarray, size: int) -> None:
        """Note that an embedding of `size` qubits lacks room at `qubits`."""
        self._too_large_at[qubits] = np.minimum(self._too_large_at[qubits], SMALLER * size)

    def nearest(self, point: np.ndarray, count: int, among: np.ndarray | None = None) -> np.ndarray:
        """Return the `count` qubits nearest to `point`, or up to so many of those in `among`."""
        # Free qubits any further off are of little use.
        asked = count if among is None else 4 * count
        found = np.atleast_1d(self._tree.query(point, min(asked, len(self.free)))[1])
        return found if among is None else found[among[found]][:count]

    def window(self, qubits: np.ndarray, anchor: int) -> Window:
        """Return `qubits` as a target, with costs that draw chains to `anchor` and into gaps."""
        qubits = np.unique(qubits)
        distances = np.linalg.norm(self.points[qubits] - self.points[anchor], axis=1)
        costs = _DISTANCE_COST * distances / (distances.mean() or 1)
        costs += _OPEN_COST * self.free_degrees[qubits] / self.most_degree
        costs = 1 + self.tightness * (costs - costs.mean())
        return Window(self._survey, qubits, np.maximum(costs, _LEAST_COST))
