"""Grow one chain along the cheapest qubits until it touches the chains of all its neighbours.

This is the shortest-path heuristic for Steiner trees. One A* search serves the whole chain
and stops at the nearest port, so the work depends on the chain's surroundings and not on the size
of the target. A *port* is a qubit next to the chain of one neighbour.
"""

from typing import Any, NamedTuple

import numpy as np

from ringembed.core._jit import helper
from ringembed.search._random import uniform
from ringembed.search.router._bounds import WIDTH, excess, raise_maxima
from ringembed.search.router._forest import Forest, SourceGraph, append

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_JITTER = 0.1
"""The random part of a qubit's cost, which breaks ties."""

_MOST_GOALS = 4
"""With more neighbours than this still to reach, steering towards them does not pay."""

_ESTIMATE_WEIGHT = 1.5
"""The estimated cost of each qubit that a path has yet to cross. At 1, A* would find the cheapest
paths. A higher value finds nearly as good ones sooner."""

# With a plain -1, Numba would compile each function that receives it a second time.
_NONE: Any = np.int64(-1)

# Positions in `Scratch.counters`.
_NUM_SEEN, _HEAP_SIZE, _NUM_PORTS, _NUM_REACHED, _NUM_GOALS, WORK = range(6)


class Target(NamedTuple):
    """The target's adjacency lists, and what chains cost.

    A qubit costs ``qubit_costs * (1 + present_cost * uses)``, where the first factor includes its
    history cost, and a step along a coupler adds its coupler cost. A chain costs
    ``length_weight * length**2`` more, and `excess_cost` for each qubit past `length_limit`.
    """

    num_qubits: int
    starts: np.ndarray
    neighbours: np.ndarray
    coordinates: np.ndarray
    coupler_costs: np.ndarray
    qubit_costs: np.ndarray
    present_cost: float = 0.0
    length_weight: float = 0.0
    length_limit: int = 0
    excess_cost: float = 0.0


class Scratch(NamedTuple):
    """Working space."""

    capacity: int
    counters: np.ndarray
    state: np.ndarray  # Of the random numbers.
    marks: np.ndarray  # For each node of a forest.
    goals: np.ndarray  # The highest coordinates of each chain that the search is steered to.

    # For each qubit.
    distances: np.ndarray  # From the growing chain.
    previous: np.ndarray  # The qubit before it on that path.
    nodes: np.ndarray  # Its node in the growing chain, or -1.
    gains: np.ndarray  # How many neighbouring chains it touches that the growing one does not.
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


def make_scratch(source: SourceGraph, target: Target, seed: int) -> Scratch:
    """Return working space for one search."""
    size, capacity = target.num_qubits, 2 * len(target.neighbours) + target.num_qubits
    counters, marks = np.zeros(6, dtype=np.int64), np.empty(source.offsets[-1], dtype=np.int64)
    by_qubit = (np.full(size + 1, start, dtype=np.int64) for start in (0, -1, 0, -1, 0, 0))
    lists = np.empty((5, capacity), dtype=np.int64)
    fields = np.full(size, np.inf), *by_qubit, *lists, np.empty(capacity)
    goals = np.zeros(_MOST_GOALS * WIDTH, dtype=np.int16)
    return Scratch(capacity, counters, np.array([seed]), marks, goals, *fields)


@helper
def cost(target: Target, forest: Forest, qubit: int) -> float:
    """Return the cost of one more node on `qubit`."""
    return target.qubit_costs[qubit] * (1 + target.present_cost * forest.uses[qubit])


@helper
def _reset(scratch: Scratch) -> None:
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
def _list_ports(
    source: SourceGraph, target: Target, forest: Forest, scratch: Scratch, v: int
) -> int:
    """List the ports of the neighbours that `v` has yet to touch, and count those neighbours."""
    count = waiting = 0
    for entry in range(source.starts[v], source.starts[v + 1]):
        u, first = source.neighbours[entry], count
        if forest.terminals[entry] >= 0:
            continue
        waiting += 1
        for node in range(source.offsets[u], source.offsets[u] + forest.lengths[u]):
            own = forest.qubits[node]
            for k in range(target.starts[own], target.starts[own + 1]):
                qubit = target.neighbours[k]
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
def _connect(source: SourceGraph, forest: Forest, scratch: Scratch, node: int) -> int:
    """Make `node` the terminal for each neighbour that it touches, and count the new ones."""
    qubit = forest.qubits[node]
    scratch.nodes[qubit] = node
    _set_distance(scratch, qubit, 0.0)
    _push(scratch, qubit, 0.0)
    served, port = scratch.gains[qubit], scratch.last_ports[qubit]
    while port >= 0:
        entry = scratch.port_entries[port]
        if forest.terminals[entry] < 0:
            other = port
            while other and scratch.port_entries[other - 1] == entry:
                other -= 1
            while other < scratch.counters[_NUM_PORTS] and scratch.port_entries[other] == entry:
                scratch.gains[scratch.port_qubits[other]] -= 1
                other += 1
        # Moving an old terminal here too may leave a branch that can be trimmed.
        forest.terminals[entry] = node
        forest.terminals[source.reverse[entry]] = scratch.port_nodes[port]
        port = scratch.port_links[port]
    return served


@helper
def _set_goals(
    source: SourceGraph, target: Target, forest: Forest, scratch: Scratch, v: int
) -> None:
    """Make the neighbours that `v` has yet to touch the goals of the search."""
    count = 0
    for entry in range(source.starts[v], source.starts[v + 1]):
        if forest.terminals[entry] < 0:
            u = source.neighbours[entry]
            for k in range(forest.lengths[u]):
                qubit = forest.qubits[source.offsets[u] + k]
                raise_maxima(target.coordinates, qubit, scratch.goals, count, k == 0)
            count += 1
    scratch.counters[_NUM_GOALS] = count


@helper
def _estimate(target: Target, scratch: Scratch, qubit: int) -> float:
    """Return the expected cost of the qubits that lie between `qubit` and a port of any goal."""
    if not scratch.counters[_NUM_GOALS]:
        return 0.0
    steps = excess(target.coordinates, qubit, scratch.goals, 0)
    for goal in range(1, scratch.counters[_NUM_GOALS]):
        steps = min(steps, excess(target.coordinates, qubit, scratch.goals, goal))
    return _ESTIMATE_WEIGHT * max(steps - 2, 0)


@helper
def _best_port(target: Target, forest: Forest, scratch: Scratch, budget: float) -> int:
    """Resume the search, and return the port that costs least for each neighbour it gains.

    Return -1 if there is none within `budget`.
    """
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
        due = distance + _estimate(target, scratch, here)
        # The entry is stale: a cheaper path has been found since, or the goals have changed.
        if due != key:
            if key < due < budget:
                _push(scratch, here, due)
            continue
        scratch.counters[WORK] += target.starts[here + 1] - target.starts[here]
        for k in range(target.starts[here], target.starts[here + 1]):
            qubit = target.neighbours[k]
            further = distance + cost(target, forest, qubit) + target.coupler_costs[k]
            if further + _JITTER >= distances[qubit]:
                continue
            reached[count] = qubit
            count += (gains[qubit] > 0) & (distances[qubit] == np.inf)
            further += _JITTER * uniform(scratch.state)
            _set_distance(scratch, qubit, further)
            scratch.previous[qubit] = here
            due = further + _estimate(target, scratch, qubit)
            if due + 1 < budget:
                _push(scratch, qubit, due)
            if further < price * gains[qubit]:
                best, price = qubit, further / gains[qubit]
    scratch.counters[_NUM_REACHED] = count
    return best


@helper
def _choose_root(target: Target, forest: Forest, scratch: Scratch, root: int) -> int:
    """Return `root` or, half of the time, a port that touches many neighbours cheaply."""
    if uniform(scratch.state) < 0.5:
        best = 0.0
        for port in range(scratch.counters[_NUM_PORTS]):
            qubit = scratch.port_qubits[port]
            price = cost(target, forest, qubit)
            if scratch.gains[qubit] + 1.5 > best * price:
                merit = (scratch.gains[qubit] + 1.5 * uniform(scratch.state)) / price
                if merit > best:
                    root, best = qubit, merit
    return root


@helper
def grow(
    source: SourceGraph,
    target: Target,
    forest: Forest,
    scratch: Scratch,
    v: int,
    root: int,
    budget: float,
) -> bool:
    """Complete the chain of `v`, and return whether that could be done for about `budget`."""
    _reset(scratch)
    waiting = _list_ports(source, target, forest, scratch, v)
    for node in range(source.offsets[v], source.offsets[v] + forest.lengths[v]):
        waiting -= _connect(source, forest, scratch, node)
    node = following = _NONE
    if not forest.lengths[v]:
        following = _choose_root(target, forest, scratch, root)
        scratch.previous[following] = -1
    budget = 1.2 * budget + 2  # Allow some excess, as trimming the chain may lower its cost again.
    while True:
        while following >= 0:
            budget -= cost(target, forest, following)
            node = append(source, forest, v, following, node)
            if node < 0:
                return False
            waiting -= _connect(source, forest, scratch, node)
            following = scratch.previous[following]
        if not waiting:
            return True
        if waiting <= _MOST_GOALS:
            _set_goals(source, target, forest, scratch, v)
        qubit = _best_port(target, forest, scratch, budget)
        if qubit < 0:
            return False
        # Turn the path's links round, so that it can be added from the chain outwards.
        while scratch.nodes[qubit] < 0:
            previous = scratch.previous[qubit]
            scratch.previous[qubit] = following
            qubit, following = previous, qubit
        node = scratch.nodes[qubit]
