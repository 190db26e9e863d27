"""Chains as trees of qubits in flat arrays, for the router. Chains may overlap."""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import helper


class SourceGraph(NamedTuple):
    """The graph to embed. Each coupling has an *entry* in the list of both of its variables.

    Attributes:
        starts: Where each variable's entries start.
        neighbours: The variable at the far end of each entry.
        reverse: The entry for the same coupling at the far end.
        offsets: Where the space for each variable's nodes starts in a forest.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    reverse: np.ndarray
    offsets: np.ndarray


class Forest(NamedTuple):
    """A tree for each variable. Nodes are positions in `qubits`, and come after their parents.

    Attributes:
        lengths: The number of nodes of each variable.
        qubits: The qubit of each node.
        parents: The parent of each node, or -1.
        terminals: For each entry, the node that touches the neighbour's chain, or -1.
        uses: The number of nodes on each qubit.
    """

    lengths: np.ndarray
    qubits: np.ndarray
    parents: np.ndarray
    terminals: np.ndarray
    uses: np.ndarray


@helper
def append(source: SourceGraph, forest: Forest, v: int, qubit: int, parent: int) -> int:
    """Add a node to the chain of `v` and return it, or return -1 if there is no room."""
    node = source.offsets[v] + forest.lengths[v]
    if node == source.offsets[v + 1]:
        return -1
    forest.qubits[node], forest.parents[node] = qubit, parent
    forest.lengths[v] += 1
    forest.uses[qubit] += 1
    return node


@helper
def clear(source: SourceGraph, forest: Forest, v: int) -> None:
    """Remove the nodes of `v`."""
    for node in range(source.offsets[v], source.offsets[v] + forest.lengths[v]):
        forest.uses[forest.qubits[node]] -= 1
    forest.lengths[v] = 0


@helper
def copy(source: SourceGraph, origin: Forest, forest: Forest, v: int) -> None:
    """Give `v` the chain that it has in `origin`."""
    clear(source, forest, v)
    for node in range(source.offsets[v], source.offsets[v] + origin.lengths[v]):
        append(source, forest, v, origin.qubits[node], origin.parents[node])
    for entry in range(source.starts[v], source.starts[v + 1]):
        forest.terminals[entry] = origin.terminals[entry]


@helper
def trim(source: SourceGraph, forest: Forest, v: int, marks: np.ndarray) -> None:
    """Remove the nodes of `v` that lie on no path between two terminals, but keep at least one."""
    if forest.lengths[v] <= 1:
        return
    first = source.offsets[v]
    stop = first + forest.lengths[v]
    entries = range(source.starts[v], source.starts[v + 1])

    # Count the terminals at or below each node. The last node that has them all is the new root.
    for node in range(first, stop):
        marks[node] = 0
    total = 0
    for entry in entries:
        if forest.terminals[entry] >= 0:
            marks[forest.terminals[entry]] += 1
            total += 1
    root = stop - 1
    while marks[root] < total:
        marks[forest.parents[root]] += marks[root]
        root -= 1

    # Close the gaps. From here on a node's mark is its new position.
    clear(source, forest, v)
    marks[root] = append(source, forest, v, forest.qubits[root], np.int64(-1))
    for node in range(root + 1, stop):
        if marks[node]:
            parent = marks[forest.parents[node]]
            marks[node] = append(source, forest, v, forest.qubits[node], parent)
    for entry in entries:
        if forest.terminals[entry] >= 0:
            forest.terminals[entry] = marks[forest.terminals[entry]]
