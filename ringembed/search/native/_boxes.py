"""Recognise a source as a box of the cubic lattice, by its labels or else by its squares.

The box may lack sites and bonds, and may be periodic along one axis.
"""

from numbers import Real
from typing import NamedTuple

import numpy as np

from ringembed.targets._indexed import IndexedGraph

_LEAST_LOCATED = 0.9
"""The share of the variables whose sites must be known. The router places the rest."""


class Box(NamedTuple):
    """Where the variables of a source lie in the cubic lattice.

    Attributes:
        variables: Those whose sites are known.
        sites: A row of three coordinates for each of them, counted from zero.
        periodic: Whether each axis joins its last layer to its first.
    """

    variables: np.ndarray
    sites: np.ndarray
    periodic: np.ndarray


def box_of(source: IndexedGraph) -> Box | None:
    """Return the box that `source` is, if it is one."""
    if not 3 <= source.degrees.max() <= 6:
        return None
    if all(map(_is_site, source.labels)) and (
        box := _checked(source, np.arange(len(source)), np.array(source.labels, dtype=float))
    ):
        return box
    steps = _steps(source)
    return None if steps is None else _checked(source, *_walk(source, steps))


def _is_site(label: object) -> bool:
    return isinstance(label, tuple) and len(label) == 3 and all(isinstance(x, Real) for x in label)


def _checked(source: IndexedGraph, variables: np.ndarray, sites: np.ndarray) -> Box | None:
    """Return a box, if these `variables` have `sites` of their own and couple only neighbours."""
    sites = np.transpose([np.unique(axis, return_inverse=True)[1] for axis in sites.T])
    sides = sites.max(axis=0) + 1
    if len(sides) != 3 or sides.min() < 2 or len(variables) < _LEAST_LOCATED * len(source):
        return None
    gaps = np.abs(np.subtract(*sites[source.induced(variables).edges]))
    wraps = (gaps == sides - 1) & (gaps > 1)
    adjacent = (np.where(wraps, 1, gaps).sum(axis=1) == 1).all()
    distinct = len(np.unique(np.ravel_multi_index(sites.T, sides))) == len(sites)
    return Box(variables, sites, wraps.any(axis=0)) if adjacent and distinct else None


def _steps(source: IndexedGraph) -> np.ndarray | None:
    """Return, for each edge, the unit vector from its first end to its second, or else zeros.

    The opposite sides of a square point the same way. That sorts the directed edges into
    *bundles*, each of which leads from one plane of the box to the next.
    """
    from scipy.sparse import coo_array, csgraph

    # A *corner* is two edges that leave one node. Edge k is 2k one way and 2k + 1 the other.
    starts, neighbours, edges = source.adjacency
    arcs = 2 * edges + (neighbours == source.edges[0, edges])
    ranks = np.array(np.triu_indices(6, 1))
    nodes, pairs = np.nonzero(ranks[1] < source.degrees[:, None])
    corners = starts[nodes] + ranks[:, pairs]
    keys = neighbours[corners[0]] * len(source) + neighbours[corners[1]]
    order = keys.argsort(kind="stable")
    corners, keys = arcs[corners[:, order]], keys[order]

    # Two corners with the same ends make a square, so each square is found twice. Reject a flat
    # lattice, which has at most one square for each node. Also reject three corners with the same
    # ends, which no cubic lattice has.
    paired = np.flatnonzero(keys[1:] == keys[:-1])
    if len(paired) <= 2 * len(source) or (np.diff(paired) == 1).any():
        return None
    if source.has_edges(*np.divmod(keys[paired], len(source))).any():  # A square with a diagonal.
        return None
    near, far = corners[:, paired], corners[:, paired + 1]
    parallel = np.ones(near.size), (near.ravel(), far[::-1].ravel() ^ 1)
    bundles = csgraph.connected_components(coo_array(parallel, shape=(len(arcs),) * 2))[1]
    for axes in 3, 4:  # A period of four is itself a square, and so looks like two short axes.
        ways = _directions(bundles, bundles[corners], bundles[np.hstack([near, far])], axes)
        if ways is not None:
            return (ways[:, ::2].astype(np.int64) - ways[:, 1::2])[bundles[::2]]
    return None


def _directions(
    bundles: np.ndarray, meeting: np.ndarray, square: np.ndarray, axes: int
) -> np.ndarray | None:
    """Mark the direction (+x, -x, +y, ...) of each bundle, where elimination leaves only one.

    Each column of `meeting` is two bundles that leave one node, and so differ in direction. Each
    column of `square` is two adjacent sides of a square, which lie on different axes.
    """
    sizes, reverse = np.bincount(bundles), np.zeros(bundles.max() + 1, dtype=np.int64)
    reverse[bundles] = bundles[np.arange(len(bundles)) ^ 1]
    possible, known = np.ones((len(sizes), 2 * axes), dtype=bool), np.zeros(len(sizes), dtype=bool)
    ways = np.arange(2 * axes)
    for axis in range(axes):
        # The largest bundle that is perpendicular to all axes so far defines the next one.
        if not (unused := ~possible[:, : 2 * axis].any(axis=1)).any():
            return None
        possible[(sizes * unused).argmax()] = ways == 2 * axis
        while (new := (possible.sum(axis=1) == 1) & ~known).any():
            known |= new
            way = possible.argmax(axis=1)
            possible[reverse[new]] &= ways == way[new, None] ^ 1
            for pairs, flip in (meeting, 0), (square, 1):
                for one, other in pairs, pairs[::-1]:
                    possible[other[new[one]], way[one[new[one]]] ^ flip] = False
            if not possible.any(axis=1).all():
                return None
    return possible & known[:, None]


def _walk(source: IndexedGraph, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the variables to which the known `steps` lead from one of them, and their sites."""
    known = steps.any(axis=1)
    (u, v), steps = source.edges[:, known], steps[known]
    u, v, steps = np.append(u, v), np.append(v, u), np.vstack([steps, -steps])
    sites = np.zeros((len(source), steps.shape[1]), dtype=np.int64)
    reached = np.arange(len(source)) == np.bincount(u).argmax()
    while len(onward := np.flatnonzero(reached[u] & ~reached[v])):
        onward = onward[np.unique(v[onward], return_index=True)[1]]
        sites[v[onward]], reached[v[onward]] = sites[u[onward]] + steps[onward], True

    # Where two walks round a periodic axis meet, they disagree by its period.
    periods = np.gcd.reduce((sites[u] + steps - sites[v])[reached[u]])
    sites = sites[reached] - sites[reached].min(axis=0)
    sites[:, periods > 0] %= periods[periods > 0]
    if len(periods) == 4 and len(short := np.flatnonzero(sites.max(axis=0) == 1)[:2]) == 2:
        # Merge the two short axes into one of period four, numbered in order around the square.
        sites[:, short[0]] = 3 * sites[:, short[0]] ^ sites[:, short[1]]
        sites = np.delete(sites, short[1], axis=1)
    return np.flatnonzero(reached), sites
