"""Draw a graph in the plane from its edges alone, by pivot MDS (Brandes and Pich, 2006)."""

from itertools import pairwise

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.core._jit import jit
from ringembed.targets._indexed import IndexedGraph

_COS, _SIN = (f(np.radians(range(0, 90, 2))).round(6) for f in (np.cos, np.sin))
_TURNS = np.array([[_COS, -_SIN], [_SIN, _COS]]).transpose(2, 0, 1).copy()
"""The rotations tried for a drawing. Steps of two degrees are finer than a placement can tell.

They are rounded, because the last bit of a sine depends on the CPU.
"""

_ITERATIONS = 100
"""The power iterations for each axis. If two axes are too alike for this many to separate them,
either is about as good."""

_OUTLINE_POINTS = 2000
"""A drawing's rotation is chosen from at most this many points, to bound the cost. A heuristic."""


def draw(graph: IndexedGraph, landmarks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a point for each node, given its distances from the `landmarks`.

    Each component is centred on the origin and aligned with the axes, with its longer side along x.
    """
    components = graph.components
    members = np.lexsort((rng.random(len(graph)), components))
    bounds = starts_of(np.bincount(components))
    squares = landmarks[members].T.astype(np.float64) ** 2
    points = rng.uniform(-2e-3, 2e-3, (len(graph), 2))  # Separates nodes at equal distances.
    for first, stop in pairwise(bounds.tolist()):
        if stop - first > 3:
            points[members[first:stop]] += _upright(_project(squares[:, first:stop]))
    return points


def _project(squares: np.ndarray) -> np.ndarray:
    """Return the two main axes of the points that have these squared distances from landmarks."""
    centred = squares - squares.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    gram = _product(centred, centred.T)
    vectors = np.eye(2, len(gram)) + 0.1 * np.sqrt(np.arange(len(gram)))  # Any uneven start does.
    _power_iteration(gram, vectors, np.empty(len(gram)))
    axes = _product(vectors, centred)
    spreads = np.linalg.norm(axes, axis=1)
    return axes.T / np.sqrt(np.maximum(spreads, 3e-5 * spreads.max()))


def _upright(points: np.ndarray) -> np.ndarray:
    """Turn `points` to their tightest bounding box, with its longer side along the first axis."""
    outline = points[:_OUTLINE_POINTS].T
    sides = np.ptp(_product(_TURNS.reshape(-1, 2), outline), axis=1).reshape(-1, 2)
    best = sides.prod(axis=1).argmin()
    turn = _TURNS[best, np.argsort(-sides[best], kind="stable")]
    return _product(turn, points.T).T


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return ``left @ right``, with the terms added in the same order on every CPU."""
    result = np.zeros((len(left), right.shape[1]))
    _add_product(np.ascontiguousarray(left), np.ascontiguousarray(right), result)
    return result


@jit
def _add_product(left: np.ndarray, right: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(left)):
        for k in range(len(right)):
            factor = left[i, k]
            for j in range(right.shape[1]):
                result[i, j] += factor * right[k, j]


@jit
def _power_iteration(matrix: np.ndarray, vectors: np.ndarray, image: np.ndarray) -> None:
    """Turn the two rows of `vectors` into the leading eigenvectors of a Gram `matrix`."""
    size = len(matrix)
    for row in range(2):
        for _ in range(_ITERATIONS):
            overlap = norm = 0.0
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += matrix[i, j] * vectors[row, j]
                image[i] = total
                overlap += row * total * vectors[0, i]
            for i in range(size):
                image[i] -= overlap * vectors[0, i]  # Keep the second orthogonal to the first.
                norm += image[i] * image[i]
            for i in range(size):
                vectors[row, i] = image[i] / np.sqrt(norm) if norm else 0.0
