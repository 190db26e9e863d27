"""Where the qubits of D-Wave's chips lie: straight wires, coupled wherever they cross."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout


class Wires(NamedTuple):
    """The qubits of a chip as straight wires, with one entry in each array for each qubit.

    A wire runs in `direction` 0 or 1, from `start` to `stop`. `across` is its position on the other
    axis, on which neighbouring wires are one unit apart.
    """

    qubits: np.ndarray
    direction: np.ndarray
    across: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def wires_of(target: IndexedGraph, layout: Layout) -> Wires:
    """Return the wires of those qubits of `target` that a chip of this `layout` has."""
    import dwave.graphs

    family, m, n, t, _ = layout
    shapes = {"chimera": (m, n, 2, t), "pegasus": (2, m, 12, m - 1)}
    coordinates = np.indices(shape := shapes.get(family, (2, 2 * m + 1, t, 2, m)))
    coordinates = coordinates.reshape(len(shape), -1)
    qubits = target.indices(labels_of(coordinates, layout))
    coordinates = coordinates[:, qubits >= 0]
    if family == "chimera":
        row, column, u, k = coordinates
        across = (t + 1) * np.where(u, row, column) + k
        start, length = (t + 1) * np.where(u, column, row), t - 1
    elif family == "pegasus":
        u, w, k, z = coordinates
        usual = dwave.graphs.pegasus_graph(2).graph
        offsets = np.array([usual["vertical_offsets"], usual["horizontal_offsets"]])
        across, start, length = 12 * w + k, 12 * z + offsets[u, k], 11
    else:
        u, w, k, j, z = coordinates
        across, start, length = (2 * t + 1) * w + 2 * k + j, (2 * t + 1) * (2 * z + j), 4 * t
    return Wires(qubits[qubits >= 0], u, across, start, start + length)


def pitch_of(layout: Layout) -> int:
    """Return the distance from a wire to the next in its line, at which the whole chip repeats."""
    return {"chimera": layout.tile + 1, "pegasus": 12, "zephyr": 4 * layout.tile + 2}[layout.family]


def labels_of(coordinates: np.ndarray, layout: Layout) -> Iterator[Hashable]:
    """Return the labels that a target of this `layout` gives to columns of `coordinates`."""
    import dwave.graphs

    tuples = zip(*coordinates.tolist(), strict=True)
    if layout.labels == "coordinate":
        return tuples
    if layout.family == "chimera":
        return map(dwave.graphs.chimera_coordinates(*layout[1:4]).chimera_to_linear, tuples)
    if layout.family == "zephyr":
        return map(
            dwave.graphs.zephyr_coordinates(layout.rows, layout.tile).zephyr_to_linear, tuples
        )
    pegasus = dwave.graphs.pegasus_coordinates(layout.rows)
    label = pegasus.pegasus_to_nice if layout.labels == "nice" else pegasus.pegasus_to_linear
    return map(label, tuples)
