"""Share the components of a source among those of a target that has several.

This is bin packing, in which only a search can tell whether some components fit together.
Components are ranked by their independent cycles and then their size. The target's are filled from
the lowest rank up, each with the highest of the source's that it can take. Any that are left over
go first in the next round.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ringembed.search._obstacles import obstacle
from ringembed.search._survey import Survey
from ringembed.search._task import Task
from ringembed.targets._indexed import IndexedGraph

Chains = list[list[int]]

_ROUNDS = 6
"""The most orders in which the source's components are offered. A heuristic bound on the work."""

_MOST_WASTED = 500
"""A target's component counts as full once its failed searches times its qubits reach this."""


class Sharing:
    """The search of all a target's components, once the largest has failed to hold the source.

    Args:
        task: What to embed.
        embed: Returns valid chains for a task whose target is connected, or None.
    """

    def __init__(self, task: Task, embed: Callable[[Task], Chains | None]) -> None:
        self._task, self._embed, self._wasted = task, embed, 0
        largest = task.target.induced(task.survey.largest_component)
        self._known: dict[tuple, Chains | None] = {(_shape(task.source), _shape(largest)): None}

    def chains(self) -> Chains | None:
        """Return chains for the whole source, if all its components find room."""
        task = self._task
        parts, hosts = _ranked_components(task.source)[::-1], _ranked_components(task.target)
        order = list(range(len(parts)))
        for _ in range(_ROUNDS):
            waiting, placed = order, dict[int, list[int]]()
            for qubits in hosts:
                offered = [k for k in waiting if len(parts[k]) <= len(qubits)]
                placed |= self._fill(qubits, [parts[k] for k in offered], qubits is hosts[-1])
                if not (waiting := [k for k in waiting if parts[k][0] not in placed]):
                    return [placed[v] for v in range(len(task.source))]
                if not task.clock.left:
                    return None
            order = list(dict.fromkeys(waiting + order))
        return None

    def _fill(
        self, qubits: np.ndarray, parts: list[np.ndarray], last: bool
    ) -> dict[int, list[int]]:
        """Return chains in `qubits` for as many of `parts` as fit.

        The `last` component must take all that remain, so there the result is all or nothing.
        """
        host, placed = self._task.target.induced(qubits), dict[int, list[int]]()
        self._wasted, step = 0, len(parts)
        while parts and len(placed) < len(host) and self._wasted < _MOST_WASTED:
            variables = np.sort(np.concatenate([np.array([*placed], np.int64), *parts[:step]]))
            if chains := self._search(variables, host):
                placed = {v: qubits[c].tolist() for v, c in zip(variables, chains, strict=True)}
                parts = parts[step:]
            elif last:
                break
            elif step > 1:
                step, self._wasted = step // 2, 0
            else:
                parts = parts[1:]
        return placed

    def _search(self, variables: np.ndarray, host: IndexedGraph) -> Chains | None:
        """Return chains for `variables` in `host`. Graphs of one shape are searched only once."""
        if len(variables) > len(host):
            return None
        source = self._task.source.induced(variables)
        if (key := (_shape(source), _shape(host))) not in self._known:
            self._known[key] = None
            if not obstacle(source.degrees, host.degrees) and _cycles(source) <= _cycles(host):
                task = replace(self._task, source=source, survey=Survey(host))
                self._known[key] = self._embed(task)
                self._wasted += 0 if self._known[key] else len(host)
        return self._known[key]


def _ranked_components(graph: IndexedGraph) -> list[np.ndarray]:
    """Return the nodes of each component, by its number of independent cycles and then its size."""
    sizes = np.bincount(graph.components)
    cycles = np.bincount(graph.components[graph.edges[0]], minlength=len(sizes)) - sizes + 1
    members = graph.members
    return [members[k] for k in np.lexsort((sizes, cycles))]


def _cycles(graph: IndexedGraph) -> int:
    """Return the number of independent cycles. A minor cannot have more than its host."""
    return graph.edges.shape[1] - len(graph) + int(graph.components.max()) + 1


def _shape(graph: IndexedGraph) -> tuple[int, bytes]:
    return len(graph), graph.edges.tobytes()
