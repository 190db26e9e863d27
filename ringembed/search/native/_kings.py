"""What a King's graph offers: a clique, and lanes along which chains cross."""

from itertools import pairwise

import numpy as np

from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout, is_cell, is_plausible


def clique(
    order: int, target: IndexedGraph, layout: Layout, rng: np.random.Generator
) -> list[list[int]] | None:
    """Build K(L + 1) on any defect-free L x L square.

    L chains run down the first L - 1 rows, and neighbouring columns swap from row to row, even and
    odd pairs in turn, so that each chain passes every other. The last row is the last chain.
    """
    side = max(order - 1, 2)
    if side > min(layout.rows, layout.columns) or side**2 > len(target):
        return None
    square = _intact_square(side, target, layout, rng)
    if square is None:
        return None
    square = np.rot90(square.T if rng.integers(2) else square, int(rng.integers(4)))
    columns, rows = np.arange(side), []
    for row in range(side - 1):
        rows.append(square[row, columns])
        columns = np.clip(columns + 1 - 2 * ((columns + row) % 2), 0, side - 1)
    return [*np.transpose(rows).tolist(), square[-1].tolist()][:order]


def off_lane(target: IndexedGraph) -> np.ndarray:
    """Return, for each entry of the adjacency lists, whether that step leaves its lane.

    Two chains can cross only on the two diagonals of a 2 x 2 block. Lanes run down to the right on
    the board's white squares and down to the left on its black ones, so any two cross that way.
    """
    starts, neighbours, _ = target.adjacency
    if not all(map(is_cell, target.labels)):
        return np.zeros(len(neighbours), dtype=bool)
    rows, columns = np.array(target.labels, dtype=np.int64).T
    here = np.arange(len(target)).repeat(np.diff(starts))
    slopes = (rows[neighbours] - rows[here]) * (columns[neighbours] - columns[here])
    return slopes != 1 - 2 * ((rows + columns) % 2)[here]


def _intact_square(
    side: int, target: IndexedGraph, layout: Layout, rng: np.random.Generator
) -> np.ndarray | None:
    """Return the qubits of a square that has all its couplers."""
    if not is_plausible(layout, target):
        return None
    shape = layout.rows, layout.columns
    grid = target.indices(np.ndindex(shape)).reshape(shape)
    # A square is free of defects if each 2 x 2 block in it is a K4.
    corners = [grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]]
    pairs = [*pairwise(corners), corners[::2], corners[1::2], corners[::3]]
    broken = ~np.all([target.has_edges(*pair) for pair in pairs], axis=0)
    sums = np.pad(broken.cumsum(axis=0).cumsum(axis=1), (1, 0))
    n = side - 1
    defects = sums[n:, n:] - sums[:-n, n:] - sums[n:, :-n] + sums[:-n, :-n]
    free = np.argwhere(defects == 0)
    if not len(free):
        return None
    row, column = rng.choice(free)
    return grid[row : row + side, column : column + side]
