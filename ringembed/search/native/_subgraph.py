"""Look for the source as a subgraph of the target, which gives every variable a chain of one.

The search assigns next the variable with the fewest qubits to choose from. At a dead end it takes
back its last few moves, and more of them the longer it has been stuck. Unlike minorminer's
``find_subgraph`` it proves nothing, but it gives up in milliseconds, and at the same point on any
machine.
"""

from typing import NamedTuple

import numpy as np

from ringembed.core._jit import helper, jit, pointers
from ringembed.search._random import below, uniform
from ringembed.search._task import Task
from ringembed.targets._indexed import IndexedGraph

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_MOST_STEPS = 3_000_000
"""The most steps that a dense source is allowed from the start."""

_STEPS_PER_DEPTH = 100
"""The further steps allowed for each variable in the largest partial assignment so far."""

_MOST_WASTED = 100_000
"""When many subgraphs are wanted, the search ends after this many steps without finding another."""

_PATIENCE = 30
"""Dead ends in a row, with no new depth reached, after which the search starts afresh."""


class _Lists(NamedTuple):
    starts: np.ndarray
    neighbours: np.ndarray
    partners: np.ndarray  # The qubit of each variable or the variable on each qubit, or -1.
    free_degrees: np.ndarray  # How many of each node's neighbours have no partner.


class _Search(NamedTuple):
    size: int
    roots: np.ndarray  # The variables, in the order in which they may start a component.
    num_qubits: int
    stack: np.ndarray  # The assigned variables.
    frontier: np.ndarray  # Holds every other variable that is next to one of those.
    choices: np.ndarray  # How many qubits each of the frontier can take, or _STALE or _OUTSIDE.
    contacts: np.ndarray  # Marks qubits as neighbours of the qubit q, by holding q + 1.
    options: np.ndarray
    state: np.ndarray


_STALE = -1  # In place of a count that must be made again.
_OUTSIDE = -2  # In place of a count, for a variable outside the frontier.


def subgraph(task: Task) -> list[list[int]] | None:
    """Return a chain of one qubit for each variable, or None if none are found quickly."""
    source, target, rng = task.source, task.target, task.rng
    degrees = np.sort(source.degrees)
    if (degrees > np.sort(target.degrees)[-len(source) :]).any():
        return None

    # Start far enough from the target's edge for the rest of the source to fit round.
    search = _search_for(task)
    reach = task.source_landmarks[search.roots[0]].max()
    qubits = task.survey.largest_component
    eccentricities = task.survey.landmarks.max(axis=1)[qubits]
    least = eccentricities.min()
    origins = qubits[eccentricities <= max(2 * least - reach, least + 1)]

    lists = _lists(source), _lists(target)
    # The denser the source, the more the router would cost, and the more a subgraph saves.
    allowed = min(degrees.sum() * degrees.mean() ** 2 / 4, _MOST_STEPS)
    steps = deepest = 0
    while steps <= allowed + _STEPS_PER_DEPTH * deepest and task.clock.left:
        task.clock.report("looking for a subgraph")
        origin, crowding = origins[rng.integers(len(origins))], rng.choice((-1.0, 1.0))
        search.choices[:] = _OUTSIDE
        taken, depth = _descend(*lists, search, origin, crowding)
        if depth == len(source):
            return lists[0].partners[:, None].tolist()
        steps, deepest = steps + taken, max(deepest, depth)
    return None


class Subgraphs:
    """Finds disjoint copies of a connected source as subgraphs, starting at each of `origins`."""

    def __init__(self, task: Task, origins: np.ndarray) -> None:
        self._task, self._origins, self._search = task, origins, _search_for(task)
        self._wasted = 0  # The steps since the last success.

    def find(self, count: int, free: np.ndarray, free_degrees: np.ndarray) -> np.ndarray:
        """Return rows of qubits for up to `count` more, among those that are `free`."""
        task, size = self._task, len(self._task.source)
        variables = _lists(task.source)
        # A qubit that is taken looks as if the first variable were on it.
        qubits = _Lists(*task.target.adjacency[:2], -free.astype(np.int64), free_degrees.copy())
        rows, found = np.empty((min(count, len(free) // size), size), dtype=np.int64), 0
        while (
            found < len(rows)
            and len(self._origins)
            and self._wasted < _MOST_WASTED
            and task.clock.left
        ):
            task.clock.report("looking for subgraphs")
            used, new, self._wasted = _descend_from_each(
                variables, qubits, self._search, self._origins, rows[found:], self._wasted
            )
            self._origins, found = self._origins[used:], found + new
        return rows[:found]


def _lists(graph: IndexedGraph) -> _Lists:
    return _Lists(*graph.adjacency[:2], np.full(len(graph), -1), graph.degrees.copy())


def _search_for(task: Task) -> _Search:
    """Return working space for a search that starts from the middle of the largest component."""
    source, num_qubits = task.source, len(task.target)
    reach = task.source_landmarks.max(axis=1)
    roots = np.lexsort((-source.degrees, reach, -np.bincount(source.components)[source.components]))
    stack, frontier, choices = np.empty((3, len(source)), dtype=np.int64)
    contacts, options = np.zeros((2, num_qubits), dtype=np.int64)
    state = task.rng.integers(2**63, size=1)
    return _Search(
        len(source), roots, num_qubits, stack, frontier, choices, contacts, options, state
    )


@jit
def _descend_from_each(
    variables: _Lists,
    qubits: _Lists,
    search: _Search,
    origins: np.ndarray,
    rows: np.ndarray,
    wasted: int,
) -> tuple[int, int, int]:
    """Fill some `rows` with subgraphs.

    Return the number of origins used, the rows filled, and the steps since the last success.
    """
    used = found = steps = 0
    while used < len(origins) and found < len(rows) and steps + wasted < _MOST_WASTED:
        used += 1
        if qubits.partners[origins[used - 1]] >= 0:
            continue
        for v in range(search.size):
            variables.partners[v], search.choices[v] = -1, _OUTSIDE
            variables.free_degrees[v] = variables.starts[v + 1] - variables.starts[v]
        taken, depth = _descend(variables, qubits, search, origins[used - 1], 1.0)
        wasted += taken
        if depth == search.size:
            for v in range(search.size):
                rows[found, v] = variables.partners[v]
            found, steps, wasted = found + 1, steps + wasted, 0
    return used, found, wasted


@helper
def _list_options(variables: _Lists, qubits: _Lists, search: _Search, v: int) -> int:
    """List the qubits that `v` can take, and count them; _OUTSIDE if no neighbour is assigned."""
    assigned, count = 0, _OUTSIDE
    for entry in range(variables.starts[v], variables.starts[v + 1]):
        partner = variables.partners[variables.neighbours[entry]]
        if partner < 0:
            continue
        if not assigned:
            count = 0
            for k in range(qubits.starts[partner], qubits.starts[partner + 1]):
                q = qubits.neighbours[k]
                search.options[count] = q
                count += (qubits.partners[q] < 0) & (
                    qubits.free_degrees[q] >= variables.free_degrees[v]
                )
        else:
            for k in range(qubits.starts[partner], qubits.starts[partner + 1]):
                search.contacts[qubits.neighbours[k]] = partner + 1
            listed, count = count, 0
            for k in range(listed):
                q = search.options[count] = search.options[k]
                count += search.contacts[q] == partner + 1
        assigned += 1
    return count


@helper
def _assign(
    variables: _Lists, qubits: _Lists, search: _Search, v: int, q: int, taken: bool, width: int
) -> int:
    """Assign `v` to `q` or undo that, and return the new width of the frontier."""
    variables.partners[v], qubits.partners[q] = (q, v) if taken else (-1, -1)
    for entry in range(variables.starts[v] - 1, variables.starts[v + 1]):
        u = v if entry < variables.starts[v] else variables.neighbours[entry]
        if u != v:
            variables.free_degrees[u] += -1 if taken else 1
        if search.choices[u] == _OUTSIDE:
            search.frontier[width] = u
            width += 1
        search.choices[u] = _STALE
    for k in range(qubits.starts[q], qubits.starts[q + 1]):
        qubits.free_degrees[qubits.neighbours[k]] += -1 if taken else 1
        w = qubits.partners[qubits.neighbours[k]]
        if w >= 0 and variables.free_degrees[w]:
            for entry in range(variables.starts[w], variables.starts[w + 1]):
                u = variables.neighbours[entry]
                search.choices[u] = min(search.choices[u], _STALE)
    return width


@jit
def _descend(
    source: _Lists, target: _Lists, space: _Search, origin: int, crowding: float
) -> tuple[int, int]:
    """Assign all variables or none, and return the steps taken and the most that were assigned.

    Of several qubits it prefers those with few free neighbours if `crowding` is 1, or many if -1.
    """
    variables, qubits, search = pointers(source), pointers(target), pointers(space)
    choices, frontier, state = search.choices, search.frontier, search.state
    steps = depth = deepest = width = stuck = backtrack = rooted = 0
    while depth < search.size and (depth or stuck < _PATIENCE):
        if backtrack and depth:
            v = search.stack[depth - 1]
            q, taken, backtrack = variables.partners[v], False, backtrack - 1
        else:
            v, q, taken, backtrack, listed, width = -1, -1, True, 0, width, 0
            for k in range(listed):
                u = frontier[k]
                if variables.partners[u] >= 0:
                    choices[u] = _OUTSIDE
                elif choices[u] == _STALE:
                    choices[u] = _list_options(variables, qubits, search, u)
                if choices[u] != _OUTSIDE:
                    frontier[width] = u
                    width += 1
                    if v < 0 or choices[u] < choices[v]:
                        v = u
            if v >= 0:
                best = np.inf
                for k in range(_list_options(variables, qubits, search, v)):
                    option = search.options[k]
                    used = (
                        qubits.starts[option + 1]
                        - qubits.starts[option]
                        - qubits.free_degrees[option]
                    )
                    merit = -crowding * used + (1 + 0.3 * stuck) * uniform(state)
                    if merit < best:
                        q, best = option, merit
            else:  # A new component.
                while variables.partners[search.roots[rooted]] >= 0:
                    rooted += 1
                v, q = search.roots[rooted], below(state, search.num_qubits) if depth else origin
                while qubits.partners[q] >= 0:
                    q = (q + 1) % search.num_qubits
            steps += 1
            if q < 0:
                stuck, rooted = stuck + 1, 0
                backtrack = depth if stuck >= _PATIENCE else 1 + below(state, int(1.2**stuck) + 2)
                continue
        width = _assign(variables, qubits, search, v, q, taken, width)
        if taken:
            search.stack[depth] = v
        depth += 1 if taken else -1
        if depth > deepest:
            deepest, stuck = depth, 0
    return steps, deepest
