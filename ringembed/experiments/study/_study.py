"""The state of a study: the search for each cell's best J_c, its results and its next tasks."""

import math
from bisect import insort
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from ringembed import metrics
from ringembed.experiments.study._protocol import GROWTH, Cell, Profile
from ringembed.experiments.study._tasks import Anneal, Instance, Task

_FIRST_TENTHS = (4, 8, 16, 32)
"""The values of J_c x 10 with which a search starts. Our choice: doublings on either side of 1."""

_MAX_TENTHS = 200
"""The bound on J_c x 10, which makes a search end. Our choice."""

_USUAL_TRIES = {1: 10, 2: 13}
"""About how many values of J_c a search takes, by the number of objectives.

A rough figure, used only to estimate the cost.
"""


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    return list({task.key: task for task in tasks}.values())


class MissingResults(Exception):
    """A value cannot be computed until these `tasks` have run."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        self.tasks = _distinct(tasks)


@dataclass(frozen=True)
class Study:
    """A profile, and the `results` of its tasks by their keys.

    What is to run next depends only on earlier results, never on when they came, so a study that
    is stopped and resumed runs the same tasks as one that is not.
    """

    profile: Profile
    seed: int
    results: Mapping[str, Any]
    _scores: dict[tuple[Cell, int, int], dict[str, tuple[float, ...]]] = field(default_factory=dict)

    def pending(self) -> list[Task]:
        """Return the tasks of the first look that can run now, the longest first."""
        cells = sorted(self.profile.cells(), key=self.cost, reverse=True)
        return _distinct(
            t for cell in cells for each in cell.objectives for t in self._next_tasks(cell, each)
        )

    def cost(self, cell: Cell, purpose: str = "choose") -> int:
        """Return the spin updates in one anneal task."""
        reads = getattr(self.profile.effort(cell), purpose).reads
        return cell.num_spins * self.profile.sweeps[cell.schedule] * reads

    def expected_cost(self, cell: Cell) -> float:
        """Return about how many spin updates `cell` takes in all."""
        objectives, (choose, report) = len(cell.objectives), self.profile.effort(cell)
        searching = _USUAL_TRIES[objectives] * choose.instances * self.cost(cell)
        return searching + (1 + objectives) / 2 * report.instances * self.cost(cell, "report")

    def instances(self, cell: Cell, count: int) -> list[Instance]:
        """Return `count` problems of `cell`. Each one that a later look adds has a new graph."""
        first_look, graphs = self.profile.small.report.instances, self.profile.graphs
        draws = (divmod(k, graphs) if k < first_look else (0, k) for k in range(count))
        return [Instance(self.seed, cell.family, cell.size, graph, draw) for draw, graph in draws]

    def tried(self, cell: Cell, objective: str, look: int = 0) -> list[int]:
        """Return the values of J_c x 10 that a search tries.

        It bisects the wider interval beside the best value, until both neighbours are 0.1 away.
        """
        tried = list(_FIRST_TENTHS)
        while True:
            self._require(t for x in tried for t in self._unscored(cell, x, look))
            best = self._best(cell, objective, tried, look)
            bounds = [0, *tried, min(2 * tried[-1], _MAX_TENTHS)]
            below, above = bounds[tried.index(best)], bounds[tried.index(best) + 2]
            if max(best - below, above - best) == 1:
                return tried
            insort(tried, (best + (below if best - below >= above - best else above)) // 2)

    def best_tenths(self, cell: Cell, objective: str = "energy", look: int = 0) -> int:
        """Return the chosen J_c x 10."""
        return self._best(cell, objective, self.tried(cell, objective, look), look)

    def anneals(
        self, cell: Cell, tenths: int, purpose: str, look: int = 0, exact: bool = False
    ) -> list[Anneal]:
        """Return the tasks at one J_c.

        The instances that later looks add get only as many reads as choosing J_c does, and no
        ground energy. With `exact`, for R99, they get the full reads and the ground energy.
        """
        effort, sweeps = self.profile.effort(cell), self.profile.sweeps[cell.schedule]
        counts, tasks = getattr(effort, purpose), []
        for k, each in enumerate(self.instances(cell, counts.at(look))):
            ground = self.results.get(each.key, {}).get("ground_energy")
            if k < counts.instances:
                tasks.append(Anneal(each, cell, tenths, purpose, counts.reads, sweeps, ground))
            elif exact:
                tasks.append(Anneal(each, cell, tenths, "more r99", counts.reads, sweeps, ground))
            else:
                reads = effort.choose.reads
                tasks.append(Anneal(each, cell, tenths, f"more {purpose}", reads, sweeps, None))
        return tasks

    def values(self, cell: Cell, tenths: int, purpose: str, name: str, look: int = 0) -> np.ndarray:
        """Return the result called `name`, or R99 for ``"r99"``, of each instance at one J_c."""
        tasks = self.anneals(cell, tenths, purpose, look, exact=name == "r99")
        if name != "r99":
            return np.array([result[name] for result in self._require(tasks)])
        self._require(task.instance for task in tasks)
        return np.array([metrics.r99(result["success_rate"]) for result in self._require(tasks)])

    def reported(self, cell: Cell, name: str, look: int = 0) -> np.ndarray:
        """Return a result for each instance, at the first look's J_c, from fresh reads."""
        tenths = self.best_tenths(cell, "r99" if name == "r99" else "energy")
        return self.values(cell, tenths, "report", name, look)

    def paired(
        self, cell: Cell, other: str, name: str, look: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return what `cell` and the embedding `other` report, on the instances that both ran."""
        cells = cell, cell._replace(embedding=other)
        first, second = (self.reported(each, name, look) for each in cells)
        return first[: len(second)], second[: len(first)]

    def instance_energy(self, cell: Cell, k: int, look: int) -> tuple[float, float]:
        """Return the energy density of instance `k` and its error. Later looks add reads."""
        task = self.anneals(cell, self.best_tenths(cell), "report")[k]
        repeats = (replace(task, purpose=f"repeat {n}") for n in range(1, GROWTH**look))
        results = self._require([task, *repeats])
        error = math.hypot(*(result["error"] for result in results)) / len(results)
        return fmean(result["energy_density"] for result in results), error

    def _best(self, cell: Cell, objective: str, tried: list[int], look: int) -> int:
        return min(tried, key=lambda tenths: self._score(cell, tenths, look)[objective])

    def _unscored(self, cell: Cell, tenths: int, look: int) -> list[Anneal]:
        scored = (cell, tenths, look) in self._scores
        return [] if scored else self.anneals(cell, tenths, "choose", look)

    def _score(self, cell: Cell, tenths: int, look: int) -> dict[str, tuple[float, ...]]:
        """Return a J_c's sort key for each objective. The lowest key is the best."""
        if (point := (cell, tenths, look)) not in self._scores:
            values = partial(self.values, cell, tenths, "choose", look=look)
            energy = values("energy_density").mean()  # Over few instances, steadier than a median.
            self._scores[point] = {"energy": (energy,)}
            if "r99" in cell.objectives and not look:
                rate = values("success_rate").mean()
                self._scores[point]["r99"] = np.median(values("r99")), -rate, energy
        return self._scores[point]

    def _require(self, tasks: Iterable[Task]) -> list[Any]:
        """Return the results of `tasks`, or raise `MissingResults`."""
        keyed = {task.key: task for task in tasks}
        if missing := [task for key, task in keyed.items() if key not in self.results]:
            raise MissingResults(missing)
        return [self.results[key] for key in keyed]

    def _next_tasks(self, cell: Cell, objective: str) -> list[Task]:
        """Return the tasks that `cell` needs next for `objective`, or none if it is finished."""
        try:
            if "r99" in cell.objectives:
                self._require(self.instances(cell, self.profile.effort(cell).report.instances))
            self._require(self.anneals(cell, self.best_tenths(cell, objective), "report"))
        except MissingResults as error:
            return error.tasks
        return []
