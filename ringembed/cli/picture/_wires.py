"""Where each qubit lies in a picture: a straight wire on D-Wave's chips, or else a point.

Wires are an array of shape (qubits, 2 ends, x and y). Neighbouring wires are one unit apart.
"""

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from ringembed.embedding._chains import Chains
from ringembed.targets._geometry import Wires, wires_of
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import is_cell, recognise

_OVERHANG = 0.3
_PIVOTS = 30


def of_target(graph: nx.Graph, indexed: IndexedGraph) -> np.ndarray:
    """Return the wires of `graph`, in the order of its `indexed` form."""
    labels = indexed.labels
    if all(map(is_cell, labels)):
        return _points(np.array(labels)[:, ::-1])
    layout = recognise(graph, indexed)
    if layout and layout.family != "kings":
        wires = wires_of(indexed, layout)
        if len(wires.qubits) == len(labels):
            return _on_chip(wires)
    return _points(_by_distances(indexed))


def of_rings(chains: Chains) -> np.ndarray:
    """Return the spins of rings, each a small circle on one large circle."""
    owners, lengths = chains.owners, chains.lengths
    radii = lengths / (2 * np.pi)
    room = 2.2 * radii + 1
    centres = room.sum() / 5 * np.exp(2j * np.pi * (room.cumsum() - room / 2) / room.sum())
    turns = (np.arange(len(owners)) - chains.starts[owners]) / lengths[owners]
    places = centres[owners] + radii[owners] * np.exp(2j * np.pi * turns)
    return _points(np.stack([places.real, places.imag], axis=1))


def joints(wires: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return the shortest line between each of `pairs` of wires, which is a point if they cross."""
    ends = wires[pairs.T]
    lows, highs = ends[:, :, 0], ends[:, :, 1]
    middle = (lows.max(axis=1) + highs.min(axis=1)) / 2
    return middle[:, None].clip(lows, highs)


def _points(places: np.ndarray) -> np.ndarray:
    return np.stack([places, places], axis=1).astype(np.float64)


def _on_chip(wires: Wires) -> np.ndarray:
    qubits, direction, across, start, stop = wires
    upright = np.array([(across, start - _OVERHANG), (across, stop + _OVERHANG)])
    return np.where(direction, upright[:, ::-1], upright).transpose(2, 0, 1)[qubits.argsort()]


def _by_distances(graph: IndexedGraph) -> np.ndarray:
    """Place nodes by the two main axes of their distances from a few others."""
    rng = np.random.default_rng(0)
    pivots = rng.permutation(len(graph))[:_PIVOTS]
    distances = csgraph.dijkstra(graph.matrix, indices=pivots).T
    squares = np.nan_to_num(distances, posinf=distances[np.isfinite(distances)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(np.pad(squares, ((0, 2), (0, 2))), full_matrices=False)
    places = (axes * weights)[: len(graph), :2]
    places *= np.sqrt(len(graph)) / (np.ptp(places) or 1)
    # Jitter separates nodes that would be drawn at the same point.
    return places + rng.normal(0, 0.05, places.shape)
