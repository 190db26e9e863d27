"""Draw a graph in the plane from its edges alone, by pivot MDS (Brandes and Pich, 2006)."""

from itertools import pairwise

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.targets._indexed import IndexedGraph

_ANGLES = np.linspace(0, np.pi / 2, 45, endpoint=False)
"""The rotations tried for a drawing. Steps of two degrees are finer than a placement can tell."""

_OUTLINE_POINTS = 2000
"""So many points stand for a drawing when it is rotated, which bounds the cost. A heuristic."""


def draw(graph: IndexedGraph, landmarks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a point for each node, given its distances from the `landmarks`.

    Each component lies about the origin, square to the axes and no higher than it is wide.
    """
    components = graph.components
    members = np.lexsort((rng.random(len(graph)), components))
    bounds = starts_of(np.bincount(components))
    squares = landmarks[members].T.astype(np.float64) ** 2
    points = rng.normal(scale=1e-3, size=(len(graph), 2))  # Separates nodes at equal distances.
    for first, stop in pairwise(bounds.tolist()):
        if stop - first > 3:
            points[members[first:stop]] += _upright(_project(squares[:, first:stop]))
    return points


def _project(squares: np.ndarray) -> np.ndarray:
    """Return the two main axes of the points that have these squared distances from landmarks."""
    centred = squares - squares.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred @ centred.T)
    return centred.T @ vectors[:, -2:] / np.maximum(values[-2:], 1e-9 * values[-1]) ** 0.25


def _upright(points: np.ndarray) -> np.ndarray:
    """Turn `points` to their tightest bounding box, with its longer side along the first axis."""
    cos, sin = np.cos(_ANGLES), np.sin(_ANGLES)
    turns = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    sides = np.ptp(turns @ points[:_OUTLINE_POINTS].T, axis=2)
    best = sides.prod(axis=1).argmin()
    return points @ turns[best, np.argsort(-sides[best])].T
