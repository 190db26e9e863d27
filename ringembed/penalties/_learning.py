"""Learn penalties: climb from weak weights, come down again towards the best states, and race."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ringembed.core import _progress
from ringembed.penalties._bits import binary_expansion
from ringembed.penalties._encoded import Encoded, Penalties
from ringembed.penalties._feedback import Feedback, Setting
from ringembed.penalties._pilots import PenaltyPilots, Scores, ranking

_FIRST_LEVEL = 0.03
"""Weights this small beside the objective's fields hold hardly any constraint."""

_RATIO, _HURRIED_RATIO = 1.6, 2.5
"""The ratio of one level to the next, and the same until some read has been feasible."""

_MAX_LEVELS = 24

_PATIENCE = 3
"""The climb ends this many levels above the best one."""

_SWEEPS = 40

_SETTLED = 3
"""A level is judged by its last so many pilots."""

_FINALISTS = 4


class _Effort(NamedTuple):
    """How much the pilots may do.

    Attributes:
        reads: Those of one pilot.
        pilots: Those at one level.
        descent: The levels on the way down, counted from the best one of the climb.
        race: The reads in each round of the race, which halves the field.
        race_sweeps: Their sweeps.
    """

    reads: int
    pilots: int
    descent: tuple[int, ...]
    race: tuple[int, ...]
    race_sweeps: int


_FOR_MACHINES = _Effort(64, 8, (1, 1, 0, 0, -1, -1, -2, -2, -3, -4), (256, 512), 100)
_FOR_ANNEALERS = _FOR_MACHINES._replace(race_sweeps=300)
_FOR_LARGE_MODELS = _Effort(16, 6, (1, 0, -1, -2), (32,), 100)

_LARGE = 50_000
"""A model with this many couplings gets fewer pilots, as the usual ones would take long."""

_SAFE = 10
"""What dimod charges for missing a constraint by one, in the objective's largest biases."""


class _Candidate(NamedTuple):
    setting: Setting
    reads: Scores


@dataclass(frozen=True, eq=False)
class Learnt:
    """The penalties that won, and what ``info`` says of their pilots."""

    penalties: Penalties
    report: dict[str, Any]


def learn(encoded: Encoded, warm: bool, seed: int | None, progress: bool) -> Learnt:
    """Return penalties under which a `warm` or a cold sampler often finds the best states."""
    pilots = PenaltyPilots(encoded, warm, seed)
    winner = safe = safe_penalties(encoded)
    if encoded.constraints.can_break.any():
        effort = _FOR_MACHINES if warm else _FOR_ANNEALERS
        if len(encoded.penalised(replace(safe, slacks={})).quadratic) >= _LARGE:
            effort = _FOR_LARGE_MODELS
        with _progress.bar("learning penalties", 3, progress) as report:
            winner = _Search(pilots, Feedback(encoded), effort).best(safe, report)
    best = pilots.elite.energies[pilots.elite.is_feasible]
    return Learnt(
        winner,
        {
            "count": pilots.count,
            "best_objective": float(best[0]) if len(best) else None,
            "kept": "safe" if winner is safe else "learnt",
        },
    )


@dataclass(frozen=True, eq=False)
class _Search:
    pilots: PenaltyPilots
    feedback: Feedback
    effort: _Effort

    def best(self, safe: Penalties, report: _progress.Report) -> Penalties:
        """Return the winner among the best learnt penalties and the `safe` ones."""
        candidates = self._climb()
        report(1)
        candidates += self._descend(_best_first(candidates)[0].setting)
        report(1)
        finalists = _best_first(candidates)[:_FINALISTS]
        return self._race([*(self.feedback.penalties(each.setting) for each in finalists), safe])

    def _climb(self) -> list[_Candidate]:
        """Raise the level until the reads have stopped getting better."""
        setting, candidates = self.feedback.start(_FIRST_LEVEL), []
        for _ in range(_MAX_LEVELS):
            candidates.append(last := self._settle(setting, self.feedback.towards_limits))
            best = _best_first(candidates)[0]
            found = best.reads.is_feasible.any()
            # A machine's range is fixed, so there no weight may ever make most reads feasible.
            held = self.pilots.warm or last.reads.is_feasible.mean() > 0.5
            if found and held and not any(each is best for each in candidates[-_PATIENCE:]):
                break
            ratio = _RATIO if found else _HURRIED_RATIO
            setting = replace(last.setting, level=setting.level * ratio)
        return candidates

    def _descend(self, start: Setting) -> list[_Candidate]:
        """Lower the level again, with tilts that aim at the best states so far.

        To aim at them from the first would hold the pilots at the first feasible state they met.
        """

        def towards_elite(setting: Setting, reads: Scores) -> Setting:
            return self.feedback.towards_elite(setting, reads, self.pilots.elite)

        setting, candidates = start, []
        for step in self.effort.descent:
            setting = replace(setting, level=start.level * _RATIO**step)
            candidates.append(self._settle(setting, towards_elite))
            setting = candidates[-1].setting
        return candidates

    def _settle(self, start: Setting, correct: Callable[[Setting, Scores], Setting]) -> _Candidate:
        """Run the pilots of one level, each with what the one before has taught."""
        settings, reads = [start], []
        for _ in range(self.effort.pilots):
            penalties = self.feedback.penalties(settings[-1])
            reads.append(self.pilots.run(penalties, self.effort.reads, _SWEEPS))
            settings.append(correct(settings[-1], reads[-1]))
        # Candidates are ranked without their excesses, which would take most of the memory.
        last = [replace(each, excesses=np.empty((0, 0))) for each in reads[-_SETTLED:]]
        return _Candidate(Setting.mean(settings[-_SETTLED:]), Scores.joined(last))

    def _race(self, field: list[Penalties]) -> Penalties:
        """Return the best of `field` in fresh pilots, as the earlier ones favour the lucky."""
        for num_reads in self.effort.race:
            reads = [self.pilots.run(each, num_reads, self.effort.race_sweeps) for each in field]
            field = [field[k] for k in ranking(reads)[: (len(field) + 1) // 2]]
        return field[0]


def _best_first(candidates: list[_Candidate]) -> list[_Candidate]:
    return [candidates[k] for k in ranking([candidate.reads for candidate in candidates])]


def safe_penalties(encoded: Encoded) -> Penalties:
    """Return large weights and slack bits, under which all feasible states pay the same.

    A parabola spares two neighbouring values, so the slack can move in double steps.
    """
    objective, constraints = encoded.objective, encoded.constraints
    biases = np.concatenate([objective.linear, objective.quadratic])
    prices = constraints.first_step_prices[~constraints.is_hard]
    largest = abs(np.concatenate([biases, prices])).max(initial=0) or 1.0
    weights = np.minimum(_SAFE * largest / constraints.steps**2, constraints.largest_weights)
    weights *= constraints.can_break
    slacks = {}
    for k in np.flatnonzero(constraints.can_break & (constraints.num_feasible_values > 2)).tolist():
        pairs = int(constraints.num_feasible_values[k] + 1) // 2
        slacks[k] = [2 * constraints.steps[k] * n for n in binary_expansion(k, pairs - 1).values()]
    return Penalties(weights, -2 * weights * constraints.centres, slacks)
