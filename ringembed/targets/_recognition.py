"""Tell which hardware family a target belongs to."""

from collections.abc import Hashable
from functools import lru_cache
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._topologies import FAMILIES, Topology, smallest_size

_DEGREES = {"chimera": range(7), "pegasus": range(7, 16), "zephyr": range(16, 21)}
"""The highest degrees that mark each family. Without defects they are 6, 15 and 20."""

_MOST_SPARSITY = 100
"""A declared layout is ignored if it is more than about this many times as large as the target,
because arrays of its size could exhaust the memory."""


class Layout(NamedTuple):
    """A target's family and shape, under the names that dwave-graphs gives them.

    It is only a hint: what is built from it is checked against the target's own edges.
    """

    family: str
    rows: int
    columns: int
    tile: int = 4
    labels: str = "int"


def recognise(given: Any, target: IndexedGraph) -> Layout | None:
    """Return the layout that the graph `given` declares or that its edges show, if any."""
    declared = getattr(given, "graph", {})
    if declared.get("family") in FAMILIES and {"rows", "columns"} <= declared.keys():
        return Layout(**{key: declared[key] for key in Layout._fields if key in declared})
    if all(type(label) is int or isinstance(label, Integral) for label in target.labels):
        return _numbered(target)
    if all(map(is_cell, target.labels)):
        cells = np.array(target.labels)
        steps = np.abs(cells[target.edges[0]] - cells[target.edges[1]])
        if steps.size and steps.max() == 1 and steps.min(axis=1).any():
            return Layout("kings", *(cells.max(axis=0) + 1).tolist())
    return None


def is_plausible(layout: Layout, target: IndexedGraph) -> bool:
    """Return whether `target` has enough qubits to be a chip of this `layout`."""
    per_cell = 1 if layout.family == "kings" else layout.tile
    return layout.rows * layout.columns * per_cell <= _MOST_SPARSITY * len(target)


def is_cell(label: Hashable) -> bool:
    """Return whether `label` can be a ``(row, column)``."""
    return (
        isinstance(label, tuple)
        and len(label) == 2
        and all(isinstance(x, int | np.integer) and x >= 0 for x in label)
    )


def _numbered(target: IndexedGraph) -> Layout | None:
    """Return the layout of a graph with integer labels, if it is a D-Wave graph with defects.

    The highest degree suggests the family, and the highest label the size. Over half of the qubits
    must work.
    """
    highest = max(target.labels)  # type: ignore[type-var]
    for family, degrees in _DEGREES.items():
        if target.degrees.max() not in degrees:
            continue
        topology = Topology(family, smallest_size(family))
        while topology.num_qubits < 2 * len(target):
            m = topology.size
            # Pegasus numbers some qubits that it does not have.
            labels = 24 * m * (m - 1) if family == "pegasus" else topology.num_qubits
            if highest < labels:  # type: ignore[operator]
                return Layout(family, m, m) if _ideal(topology).contains(target) else None
            topology = topology._replace(size=m + 1)
    return None


@lru_cache(maxsize=4)
def _ideal(topology: Topology) -> IndexedGraph:
    return IndexedGraph(topology.graph())
