"""The router's move: take up part of a chain, mend the gap, and keep the change if it pays."""

import numpy as np

from ringembed.core._jit import helper, jit, pointers
from ringembed.search._random import below, uniform
from ringembed.search.router._forest import Forest, Source, append, clear, copy, trim
from ringembed.search.router._growth import WORK, Market, Scratch, cost, grow


@helper
def _cut(source: Source, forest: Forest, scratch: Scratch, v: int) -> None:
    """Take up all of the chain of `v` or one side of a cut, and the twigs that only led to that."""
    first, length, beyond = source.rooms[v], forest.lengths[v], scratch.marks
    whole = below(scratch.state, length) < 2
    cut = first + below(scratch.state, length)
    side = uniform(scratch.state) < 0.75
    for node in range(first, first + length):
        beyond[node] = node == cut or (node > first and beyond[forest.parents[node]] > 0)
    for entry in range(source.starts[v], source.starts[v + 1]):
        if whole or beyond[forest.anchors[entry]] == side:
            forest.anchors[entry] = forest.anchors[source.mates[entry]] = -1
            trim(source, forest, source.neighbours[entry], beyond)
    if whole:
        clear(source, forest, v)
    trim(source, forest, v, beyond)


@helper
def _count_holds(source: Source, forest: Forest, holds: np.ndarray, v: int) -> None:
    """Count the children of each node of `v`."""
    first = source.rooms[v]
    for node in range(first, first + forest.lengths[v]):
        holds[node] = 0
        if node > first:
            holds[forest.parents[node]] += 1


@helper
def _retreat(source: Source, forest: Forest, scratch: Scratch, v: int) -> None:
    """Take up one end of the chain of `v`."""
    first, length, children = source.rooms[v], forest.lengths[v], scratch.marks
    _count_holds(source, forest, children, v)
    end = first + below(scratch.state, length)
    while children[end] > (end == first):
        end += 1
    for entry in range(source.starts[v], source.starts[v + 1]):
        if forest.anchors[entry] == end:
            forest.anchors[entry] = forest.anchors[source.mates[entry]] = -1
            trim(source, forest, source.neighbours[entry], children)
    trim(source, forest, v, children)


@helper
def _donate(source: Source, forest: Forest, holds: np.ndarray, v: int) -> None:
    """Give each twig of `v` that serves just one neighbour to it, while that one is shorter."""
    first, length = source.rooms[v], forest.lengths[v]
    _count_holds(source, forest, holds, v)
    for entry in range(source.starts[v], source.starts[v + 1]):
        holds[forest.anchors[entry]] += 1
    for entry in range(source.starts[v], source.starts[v + 1]):
        u, node, mate = source.neighbours[entry], forest.anchors[entry], source.mates[entry]
        while node > first and holds[node] == 1 and forest.lengths[u] + 1 < length:
            if forest.uses[forest.qubits[node]] > 1:
                break  # The neighbour may be the one that shares it.
            gift = append(source, forest, u, forest.qubits[node], forest.anchors[mate])
            if gift < 0:
                break
            node, length = forest.parents[node], length - 1
            forest.anchors[entry], forest.anchors[mate] = node, gift
    trim(source, forest, v, holds)


@helper
def _bill(source: Source, market: Market, forest: Forest, v: int) -> float:
    """Return what the forest would cost less without the chains of `v` and its neighbours."""
    total = 0.0
    for change in (-1, 1):  # Take the nodes off one by one, so that an overlap counts once.
        for entry in range(source.starts[v] - 1, source.starts[v + 1]):
            u = v if entry < source.starts[v] else source.neighbours[entry]
            length = forest.lengths[u]
            for node in range(source.rooms[u], source.rooms[u] + length):
                forest.uses[forest.qubits[node]] += change
                if change < 0:
                    total += cost(market, forest, forest.qubits[node])
            if change < 0:
                total += market.evenness * length * length
                total += market.fine * max(length - market.cap, 0)
    return total


@jit
def reroute(
    source: Source,
    market: Market,
    forest: Forest,
    backup: Forest,
    scratch: Scratch,
    order: np.ndarray,
    temperature: float,
    work_limit: int,
) -> int:
    """Reroute the variables in `order` until `work_limit`, and return how many that were.

    Moves are undone by the Metropolis rule at `temperature`. A chain that does not yet touch all
    its neighbours only grows. `backup` equals `forest` before and after.
    """
    graph, prices, space = pointers(source), pointers(market), pointers(scratch)
    chains, saved = pointers(forest), pointers(backup)
    for done in range(len(order)):
        if space.counters[WORK] > work_limit:
            return done
        v = order[done]
        length, first, stop = chains.lengths[v], graph.starts[v], graph.starts[v + 1]
        root = chains.qubits[graph.rooms[v] + below(space.state, length)]
        allowed = budget = np.inf
        yielding = False
        if temperature < np.inf:
            allowed = _bill(graph, prices, chains, v) + 1e-6
            allowed -= temperature * np.log(1 - uniform(space.state))
            yielding = prices.fine > 0 and length > prices.cap and uniform(space.state) < 0.5
            if yielding:
                _retreat(graph, chains, space, v)
            else:
                _cut(graph, chains, space, v)
            budget = allowed - _bill(graph, prices, chains, v)

        kept = True
        for entry in range(first if yielding else first - 1, stop if yielding else first):
            if kept and (not yielding or chains.anchors[entry] < 0):
                grower = graph.neighbours[entry] if yielding else v
                kept = grow(graph, prices, chains, space, grower, root, budget)
        if kept:
            trim(graph, chains, v, space.marks)
            _donate(graph, chains, space.marks, v)
            kept = _bill(graph, prices, chains, v) <= allowed

        winner, loser = (chains, saved) if kept else (saved, chains)
        copy(graph, winner, loser, v)
        for entry in range(first, stop):
            copy(graph, winner, loser, graph.neighbours[entry])
    return len(order)
