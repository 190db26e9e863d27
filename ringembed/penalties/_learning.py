"""Learn penalties: climb from weak weights, come down again towards the best states, and race."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ringembed.core import _progress
from ringembed.penalties._bits import binary_expansion
from ringembed.penalties._encoded import Encoded, Penalties
from ringembed.penalties._feedback import Feedback, Setting
from ringembed.penalties._pilots import Pilots, Reads, ranking

_FIRST_LEVEL = 0.03
"""Weights this small beside the objective's fields hold hardly any constraint."""

_RATIO = 1.6
"""The ratio of one level to the next."""

_FAST = 2.5
_MAX_LEVELS = 24
_PATIENCE = 3
"""The climb ends this many levels above the best one."""

_DESCENT = (1, 0, -1, -2, -3)
"""The levels on the way down, counted from the best one of the climb."""

_PILOTS_A_LEVEL, _SETTLED = 8, 3
"""The pilots at each level, and the last so many of them, by which it is judged."""
_PILOTS2 = 10

_READS, _SWEEPS = 64, 40

_FINALISTS = 4
_RACE_READS = 256, 512
"""Each round of the race halves the field."""

_RACE_SWEEPS = {"warm": 100, "cold": 300}

_SAFE = 10
"""What dimod charges for missing a constraint by one, in the objective's largest biases."""


class _Candidate(NamedTuple):
    setting: Setting
    reads: Reads


@dataclass(frozen=True, eq=False)
class Learnt:
    """The penalties that won, and what ``info`` says of their pilots."""

    penalties: Penalties
    report: dict[str, Any]


def learn(encoded: Encoded, warm: bool, seed: int | None, progress: bool) -> Learnt:
    """Return penalties under which a `warm` or a cold sampler often finds the best states."""
    pilots, feedback = Pilots(encoded, warm, seed), Feedback(encoded)
    winner = safe = safe_penalties(encoded)
    if encoded.constraints.can_break.any():
        with _progress.bar("learning penalties", 3, progress) as report:
            candidates = _climb(pilots, feedback)
            report(1)
            candidates += _descend(pilots, feedback, candidates)
            report(1)
            order = ranking([candidate.reads for candidate in candidates])[:_FINALISTS]
            finalists = [feedback.penalties(candidates[k].setting) for k in order]
            winner = _race(pilots, [*finalists, safe])
    best = pilots.elite.energies[pilots.elite.is_feasible]
    return Learnt(
        winner,
        {
            "count": pilots.count,
            "best_objective": float(best[0]) if len(best) else None,
            "kept": "safe" if winner is safe else "learnt",
        },
    )


def _climb(pilots: Pilots, feedback: Feedback) -> list[_Candidate]:
    """Raise the level until the reads have stopped getting better."""
    setting, candidates = feedback.start(_FIRST_LEVEL), []
    for _ in range(_MAX_LEVELS):
        setting, reads = candidate = _settle(
            pilots, feedback, setting, feedback.towards_limits, _PILOTS_A_LEVEL
        )
        candidates.append(candidate)
        best = ranking([each.reads for each in candidates])[0]
        found = candidates[best].reads.is_feasible.any()
        # A machine's range is fixed, so there no weight may ever make most reads feasible.
        if (
            found
            and len(candidates) > best + _PATIENCE
            and (pilots.warm or reads.is_feasible.mean() > 0.5)
        ):
            break
        setting = replace(setting, level=setting.level * (_RATIO if found else _FAST))
    return candidates


def _descend(pilots: Pilots, feedback: Feedback, climbed: list[_Candidate]) -> list[_Candidate]:
    """Lower the level again, with tilts that aim at the best states so far.

    Aiming at them from the start would hold the pilots at the first feasible state that they met.
    """

    def correct(setting: Setting, reads: Reads) -> Setting:
        return feedback.towards_elite(setting, reads, pilots.elite)

    setting = best = climbed[ranking([each.reads for each in climbed])[0]].setting
    candidates = []
    for step in _DESCENT:
        start = replace(setting, level=best.level * _RATIO**step)
        candidates.append(_settle(pilots, feedback, start, correct, _PILOTS2))
        setting = candidates[-1].setting
    return candidates


def _settle(
    pilots: Pilots,
    feedback: Feedback,
    setting: Setting,
    correct: Callable[[Setting, Reads], Setting],
    count: int,
) -> _Candidate:
    """Run the pilots of one level, each with what the one before has taught."""
    settings, reads = [setting], []
    for _ in range(count):
        reads.append(pilots.run(feedback.penalties(settings[-1]), _READS, _SWEEPS))
        settings.append(correct(settings[-1], reads[-1]))
    return _Candidate(Setting.mean(settings[-_SETTLED:]), Reads.joined(reads[-_SETTLED:]))


def _race(pilots: Pilots, field: list[Penalties]) -> Penalties:
    """Return the best of `field` in fresh pilots, as earlier ones favour the lucky."""
    sweeps = _RACE_SWEEPS["warm" if pilots.warm else "cold"]
    for num_reads in _RACE_READS:
        order = ranking([pilots.run(penalties, num_reads, sweeps) for penalties in field])
        field = [field[k] for k in order[: (len(field) + 1) // 2]]
    return field[0]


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
