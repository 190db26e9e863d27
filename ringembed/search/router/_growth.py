"""Grow one chain along the cheapest qubits until it touches the chains of all its neighbours.

This is the shortest-path heuristic for Steiner trees. One A* search serves the whole chain
and stops at the nearest use, so the work depends on the chain's surroundings and not on the size
of the target. A *port* is a qubit next to the chain of one neighbour.
"""

from typing import Any, NamedTuple

import numpy as np

from ringembed.core._jit import helper
from ringembed.search._random import uniform
from ringembed.search.router._bounds import WIDTH, excess, raise_ceiling
from ringembed.search.router._forest import Forest, Source, append

_JITTER = 0.1
"""The random part of a qubit's cost, which breaks ties."""

_MOST_GOALS = 4
"""With more neighbours than this still to reach, steering towards them does not pay."""

_GREED = 1.5
"""What a qubit still ahead is expected to cost. At 1, the least it can, paths are the cheapest."""

_NONE: Any = np.int64(-1)  # A plain -1 would compile what it is passed to a second time.

_NUM_SEEN, _HEAP_SIZE, _NUM_PORTS, _NUM_REACHED, _NUM_GOALS, WORK = range(6)


class Market(NamedTuple):
    """The target's adjacency lists, and what chains cost.

    A qubit costs ``base * (1 + pressure * uses)``, and a step along a coupler its toll. A chain
    costs ``evenness * length**2`` more, and a `fine` for each qubit past the `cap`.
    """

    num_qubits: int
    starts: np.ndarray
    neighbours: np.ndarray
    bearings: np.ndarray
    tolls: np.ndarray
    base: np.ndarray
    pressure: float = 0.0
    evenness: float = 0.0
    cap: int = 0
    fine: float = 0.0


class Scratch(NamedTuple):
    """Working space."""

    capacity: int
    counters: np.ndarray
    state: np.ndarray  # Of the random numbers.
    marks: np.ndarray  # For each node of a forest.
    goals: np.ndarray  # The highest bearings of each chain that the search is steered to.

    # For each qubit.
    distances: np.ndarray  # From the growing chain.
    previous: np.ndarray  # The qubit before it on that path.
    nodes: np.ndarray  # Its node in the growing chain, or -1.
    gains: np.ndarray  # How many neighbours it touches that the chain does not.
    last_ports: np.ndarray

    seen: np.ndarray  # The qubits to which a path is known.
    reached: np.ndarray  # Those of them that have a gain.

    # Up to `capacity` of each. Ports are in the order of their entries.
    port_qubits: np.ndarray
    port_entries: np.ndarray
    port_nodes: np.ndarray
    port_links: np.ndarray  # The port before it on the same qubit, or -1.
    heap: np.ndarray
    keys: np.ndarray


def make_scratch(source: Source, market: Market, seed: int) -> Scratch:
    """Return working space for one search."""
    size, capacity = market.num_qubits, 2 * len(market.neighbours) + market.num_qubits
    counters, marks = np.zeros(6, dtype=np.int64), np.empty(source.rooms[-1], dtype=np.int64)
    by_qubit = (np.full(size + 1, start, dtype=np.int64) for start in (0, -1, 0, -1, 0, 0))
    lists = np.empty((5, capacity), dtype=np.int64)
    fields = np.full(size, np.inf), *by_qubit, *lists, np.empty(capacity)
    goals = np.zeros(_MOST_GOALS * WIDTH, dtype=np.int16)
    return Scratch(capacity, counters, np.array([seed]), marks, goals, *fields)


@helper
def cost(market: Market, forest: Forest, qubit: int) -> float:
    """Return the cost of one more node on `qubit`."""
    return market.base[qubit] * (1 + market.pressure * forest.uses[qubit])


@helper
def _wipe(scratch: Scratch) -> None:
    """Undo what the last search wrote."""
    for port in range(scratch.counters[_NUM_PORTS]):
        qubit = scratch.port_qubits[port]
        scratch.gains[qubit], scratch.last_ports[qubit] = 0, -1
    for k in range(scratch.counters[_NUM_SEEN]):
        qubit = scratch.seen[k]
        scratch.distances[qubit], scratch.nodes[qubit] = np.inf, -1
    for counter in range(WORK):
        scratch.counters[counter] = 0


@helper
def _set_distance(scratch: Scratch, qubit: int, distance: float) -> None:
    scratch.seen[scratch.counters[_NUM_SEEN]] = qubit
    scratch.counters[_NUM_SEEN] += scratch.distances[qubit] == np.inf
    scratch.distances[qubit] = distance


@helper
def _push(scratch: Scratch, qubit: int, key: float) -> None:
    heap, keys = scratch.heap, scratch.keys
    at = scratch.counters[_HEAP_SIZE]
    if at == scratch.capacity:
        return  # At worst this loses a shortcut or fails the move.
    scratch.counters[_HEAP_SIZE] += 1
    while at and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        heap[at], keys[at], at = heap[parent], keys[parent], parent
    heap[at], keys[at] = qubit, key


@helper
def _pop(scratch: Scratch) -> None:
    heap, keys = scratch.heap, scratch.keys
    size = scratch.counters[_HEAP_SIZE] = scratch.counters[_HEAP_SIZE] - 1
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        heap[at], keys[at] = heap[child], keys[child]
        at, child = child, 2 * child + 1
    heap[at], keys[at] = heap[size], keys[size]


@helper
def _list_ports(source: Source, market: Market, forest: Forest, scratch: Scratch, v: int) -> int:
    """List the ports of the neighbours that `v` has yet to touch, and count those neighbours."""
    count = waiting = 0
    for entry in range(source.starts[v], source.starts[v + 1]):
        u, first = source.neighbours[entry], count
        if forest.anchors[entry] >= 0:
            continue
        waiting += 1
        for node in range(source.rooms[u], source.rooms[u] + forest.lengths[u]):
            own = forest.qubits[node]
            for k in range(market.starts[own], market.starts[own + 1]):
                qubit = market.neighbours[k]
                if scratch.last_ports[qubit] < first and count < scratch.capacity:
                    scratch.port_qubits[count], scratch.port_entries[count] = qubit, entry
                    scratch.port_nodes[count] = node
                    scratch.port_links[count] = scratch.last_ports[qubit]
                    scratch.last_ports[qubit] = count
                    scratch.gains[qubit] += 1
                    count += 1
    scratch.counters[_NUM_PORTS] = count
    scratch.counters[WORK] += 2 * count
    return waiting


@helper
def _claim(source: Source, forest: Forest, scratch: Scratch, node: int) -> int:
    """Anchor at `node` every neighbour that it touches, and return how many of them are new."""
    qubit = forest.qubits[node]
    scratch.nodes[qubit] = node
    _set_distance(scratch, qubit, 0.0)
    _push(scratch, qubit, 0.0)
    served, port = scratch.gains[qubit], scratch.last_ports[qubit]
    while port >= 0:
        entry = scratch.port_entries[port]
        if forest.anchors[entry] < 0:
            other = port
            while other and scratch.port_entries[other - 1] == entry:
                other -= 1
            while other < scratch.counters[_NUM_PORTS] and scratch.port_entries[other] == entry:
                scratch.gains[scratch.port_qubits[other]] -= 1
                other += 1
        # Moving an old anchor here too may leave a branch that can be trimmed.
        forest.anchors[entry] = node
        forest.anchors[source.mates[entry]] = scratch.port_nodes[port]
        port = scratch.port_links[port]
    return served


@helper
def _aim(source: Source, market: Market, forest: Forest, scratch: Scratch, v: int) -> None:
    """Make the neighbours that `v` has yet to touch the goals of the search."""
    count = 0
    for entry in range(source.starts[v], source.starts[v + 1]):
        if forest.anchors[entry] < 0:
            u = source.neighbours[entry]
            for k in range(forest.lengths[u]):
                qubit = forest.qubits[source.rooms[u] + k]
                raise_ceiling(market.bearings, qubit, scratch.goals, count, k == 0)
            count += 1
    scratch.counters[_NUM_GOALS] = count


@helper
def _ahead(market: Market, scratch: Scratch, qubit: int) -> float:
    """Return the expected cost of the qubits that lie between `qubit` and a port of any goal."""
    if not scratch.counters[_NUM_GOALS]:
        return 0.0
    steps = excess(market.bearings, qubit, scratch.goals, 0)
    for goal in range(1, scratch.counters[_NUM_GOALS]):
        steps = min(steps, excess(market.bearings, qubit, scratch.goals, goal))
    return _GREED * max(steps - 2, 0)


@helper
def _best_port(market: Market, forest: Forest, scratch: Scratch, budget: float) -> int:
    """Search on for the port that costs least for each neighbour gained; -1 if past `budget`."""
    distances, gains, reached = scratch.distances, scratch.gains, scratch.reached
    best, price, count = -1, budget, 0
    for k in range(scratch.counters[_NUM_REACHED]):
        qubit = reached[k]
        reached[count] = qubit
        count += gains[qubit] > 0
        if distances[qubit] < price * gains[qubit]:
            best, price = qubit, distances[qubit] / gains[qubit]

    while scratch.counters[_HEAP_SIZE]:
        here, key = scratch.heap[0], scratch.keys[0]
        if key and key + 1 >= price:
            break
        _pop(scratch)
        distance = distances[here]
        due = distance + _ahead(market, scratch, here)
        if due != key:  # Either it has been reached more cheaply since, or its goal has been met.
            if key < due < budget:
                _push(scratch, here, due)
            continue
        scratch.counters[WORK] += market.starts[here + 1] - market.starts[here]
        for k in range(market.starts[here], market.starts[here + 1]):
            qubit = market.neighbours[k]
            further = distance + cost(market, forest, qubit) + market.tolls[k]
            if further + _JITTER >= distances[qubit]:
                continue
            reached[count] = qubit
            count += (gains[qubit] > 0) & (distances[qubit] == np.inf)
            further += _JITTER * uniform(scratch.state)
            _set_distance(scratch, qubit, further)
            scratch.previous[qubit] = here
            due = further + _ahead(market, scratch, qubit)
            if due + 1 < budget:
                _push(scratch, qubit, due)
            if further < price * gains[qubit]:
                best, price = qubit, further / gains[qubit]
    scratch.counters[_NUM_REACHED] = count
    return best


@helper
def _choose_root(market: Market, forest: Forest, scratch: Scratch, root: int) -> int:
    """Return `root` or, as often, a port that touches many neighbours cheaply."""
    if uniform(scratch.state) < 0.5:
        best = 0.0
        for port in range(scratch.counters[_NUM_PORTS]):
            qubit = scratch.port_qubits[port]
            price = cost(market, forest, qubit)
            if scratch.gains[qubit] + 1.5 > best * price:
                merit = (scratch.gains[qubit] + 1.5 * uniform(scratch.state)) / price
                if merit > best:
                    root, best = qubit, merit
    return root


@helper
def grow(
    source: Source,
    market: Market,
    forest: Forest,
    scratch: Scratch,
    v: int,
    root: int,
    budget: float,
) -> bool:
    """Complete the chain of `v`, and return whether that could be done for about `budget`."""
    _wipe(scratch)
    waiting = _list_ports(source, market, forest, scratch, v)
    for node in range(source.rooms[v], source.rooms[v] + forest.lengths[v]):
        waiting -= _claim(source, forest, scratch, node)
    node = following = _NONE
    if not forest.lengths[v]:
        following = _choose_root(market, forest, scratch, root)
        scratch.previous[following] = -1
    budget = 1.2 * budget + 2  # Trimming may yet win some back.
    while True:
        while following >= 0:
            budget -= cost(market, forest, following)
            node = append(source, forest, v, following, node)
            if node < 0:
                return False
            waiting -= _claim(source, forest, scratch, node)
            following = scratch.previous[following]
        if not waiting:
            return True
        if waiting <= _MOST_GOALS:
            _aim(source, market, forest, scratch, v)
        qubit = _best_port(market, forest, scratch, budget)
        if qubit < 0:
            return False
        # Turn the path's links round, so that it can be added from the chain outwards.
        while scratch.nodes[qubit] < 0:
            previous = scratch.previous[qubit]
            scratch.previous[qubit] = following
            qubit, following = previous, qubit
        node = scratch.nodes[qubit]
