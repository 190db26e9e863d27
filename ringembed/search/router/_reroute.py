"""The router's move: rip up part of a chain, grow it again, and keep the change if it pays."""

import numpy as np

from ringembed.core._jit import helper, jit, pointers
from ringembed.search._random import below, uniform
from ringembed.search.router._forest import Forest, SourceGraph, append, clear, copy, trim
from ringembed.search.router._growth import WORK, Scratch, Target, cost, grow


@helper
def _rip_up(source: SourceGraph, forest: Forest, scratch: Scratch, v: int) -> None:
    """Remove the whole chain of `v`, or its part on one side of a random node.

    The branches of neighbouring chains that only led to the removed part go too.
    """
    first, length, beyond = source.offsets[v], forest.lengths[v], scratch.marks
    whole = below(scratch.state, length) < 2
    cut = first + below(scratch.state, length)
    side = uniform(scratch.state) < 0.75
    for node in range(first, first + length):
        beyond[node] = node == cut or (node > first and beyond[forest.parents[node]] > 0)
    for entry in range(source.starts[v], source.starts[v + 1]):
        if whole or beyond[forest.terminals[entry]] == side:
            forest.terminals[entry] = forest.terminals[source.reverse[entry]] = -1
            trim(source, forest, source.neighbours[entry], beyond)
    if whole:
        clear(source, forest, v)
    trim(source, forest, v, beyond)


@helper
def _count_children(source: SourceGraph, forest: Forest, counts: np.ndarray, v: int) -> None:
    """Count the children of each node of `v`."""
    first = source.offsets[v]
    for node in range(first, first + forest.lengths[v]):
        counts[node] = 0
        if node > first:
            counts[forest.parents[node]] += 1


@helper
def _rip_up_leaf(source: SourceGraph, forest: Forest, scratch: Scratch, v: int) -> None:
    """Remove one leaf of the chain of `v`."""
    first, length, children = source.offsets[v], forest.lengths[v], scratch.marks
    _count_children(source, forest, children, v)
    end = first + below(scratch.state, length)
    while children[end] > (end == first):
        end += 1
    for entry in range(source.starts[v], source.starts[v + 1]):
        if forest.terminals[entry] == end:
            forest.terminals[entry] = forest.terminals[source.reverse[entry]] = -1
            trim(source, forest, source.neighbours[entry], children)
    trim(source, forest, v, children)


@helper
def _give_branches(source: SourceGraph, forest: Forest, counts: np.ndarray, v: int) -> None:
    """Hand each branch of `v` that leads to only one neighbour over to that neighbour.

    Qubits move one by one while the neighbour's chain is the shorter, which evens out the lengths.
    """
    first, length = source.offsets[v], forest.lengths[v]
    _count_children(source, forest, counts, v)
    for entry in range(source.starts[v], source.starts[v + 1]):
        counts[forest.terminals[entry]] += 1
    for entry in range(source.starts[v], source.starts[v + 1]):
        u, node, opposite = source.neighbours[entry], forest.terminals[entry], source.reverse[entry]
        while node > first and counts[node] == 1 and forest.lengths[u] + 1 < length:
            if forest.uses[forest.qubits[node]] > 1:
                break  # The neighbour may be the one that shares it.
            given = append(source, forest, u, forest.qubits[node], forest.terminals[opposite])
            if given < 0:
                break
            node, length = forest.parents[node], length - 1
            forest.terminals[entry], forest.terminals[opposite] = node, given
    trim(source, forest, v, counts)


@helper
def _local_cost(source: SourceGraph, target: Target, forest: Forest, v: int) -> float:
    """Return what the chains of `v` and its neighbours add to the forest's cost."""
    total = 0.0
    for change in (-1, 1):  # Take the nodes off one by one, so that an overlap counts once.
        for entry in range(source.starts[v] - 1, source.starts[v + 1]):
            u = v if entry < source.starts[v] else source.neighbours[entry]
            length = forest.lengths[u]
            for node in range(source.offsets[u], source.offsets[u] + length):
                forest.uses[forest.qubits[node]] += change
                if change < 0:
                    total += cost(target, forest, forest.qubits[node])
            if change < 0:
                total += target.length_weight * length * length
                total += target.excess_cost * max(length - target.length_limit, 0)
    return total


@jit
def reroute(
    source: SourceGraph,
    target: Target,
    forest: Forest,
    backup: Forest,
    scratch: Scratch,
    order: np.ndarray,
    temperature: float,
    work_limit: int,
) -> int:
    """Reroute the variables in `order` until `work_limit`, and return how many were rerouted.

    Moves are undone by the Metropolis rule at `temperature`. A chain that does not yet touch all
    its neighbours only grows. `backup` equals `forest` before and after.
    """
    graph, costs, space = pointers(source), pointers(target), pointers(scratch)
    chains, saved = pointers(forest), pointers(backup)
    for done in range(len(order)):
        if space.counters[WORK] > work_limit:
            return done
        v = order[done]
        length, first, stop = chains.lengths[v], graph.starts[v], graph.starts[v + 1]
        root = chains.qubits[graph.offsets[v] + below(space.state, length)]
        allowed = budget = np.inf
        shrinking = False
        if temperature < np.inf:
            allowed = _local_cost(graph, costs, chains, v) + 1e-6
            allowed -= temperature * np.log(1 - uniform(space.state))
            shrinking = (
                costs.excess_cost > 0 and length > costs.length_limit and uniform(space.state) < 0.5
            )
            if shrinking:
                _rip_up_leaf(graph, chains, space, v)
            else:
                _rip_up(graph, chains, space, v)
            budget = allowed - _local_cost(graph, costs, chains, v)

        kept = True
        for entry in range(first if shrinking else first - 1, stop if shrinking else first):
            if kept and (not shrinking or chains.terminals[entry] < 0):
                grower = graph.neighbours[entry] if shrinking else v
                kept = grow(graph, costs, chains, space, grower, root, budget)
        if kept:
            trim(graph, chains, v, space.marks)
            _give_branches(graph, chains, space.marks, v)
            kept = _local_cost(graph, costs, chains, v) <= allowed

        winner, loser = (chains, saved) if kept else (saved, chains)
        copy(graph, winner, loser, v)
        for entry in range(first, stop):
            copy(graph, winner, loser, graph.neighbours[entry])
    return len(order)
