"""Choose each bond's strength and each qubit's field by pilot runs."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ringembed.chain_strength._fitting import fit_to_child
from ringembed.chain_strength._resolve import DEFAULT
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.tuning._feedback import corrected, with_placed_fields
from ringembed.tuning._pilots import Pilots
from ringembed.tuning._race import MANY_PLACES, Setting, race_places, race_settings
from ringembed.tuning._tune import holding, strengths_at

CALIBRATED = "calibrated"

_EMBEDDINGS = 8
"""The most embeddings to choose among. Even the best of twelve is only 17% better than most."""

_CHOOSING = 3 / 8
"""The share of the budget for that choice. A round figure, like the next."""

_CORRECTING = 0.5
"""The share of what is left for feedback. The rest checks the result."""

_STEPS = 20
"""Rounds of feedback. Their steps shrink, so more would add little."""

_STEPS_ON_A_CHIP = 5
"""The same where each round is one paid programming: with the check and the run, eight calls."""

_TOTAL_STEP = 1.0
"""What all steps add up to: a bond that never breaks can shrink by a factor of e."""

_LARGEST_STEP = 0.3
"""A larger step than this overshoots."""

_FINAL_SETTINGS = [
    Setting("bond_torque", 1),
    Setting(CALIBRATED, 1),
    Setting(CALIBRATED, 1.2),
    Setting(CALIBRATED, 0.85),
    Setting("uniform_torque_compensation", 1),
    Setting(DEFAULT, 1),
    Setting(CALIBRATED, 1.45),
]
"""The result at several scales, and the untuned rules, in the order in which they are checked."""


class Calibrated(NamedTuple):
    """The strengths in each place, the places from best to worst, and the rule that won."""

    strengths: list[Strengths]
    ranking: list[int]
    rule: str


def best_embedding(found: Iterator[Chains], pilots: Pilots) -> tuple[Chains, int]:
    """Return the best of the first few embeddings `found`, and how many were compared."""
    allowance, embeddings = _CHOOSING * pilots.left, [next(found)]
    if embeddings[0].bonds.size:
        embeddings += islice(found, max(min(_EMBEDDINGS, pilots.affordable(allowance)) - 1, 0))
    starts = [_fitted(with_placed_fields(pilots.problem.model, e), pilots) for e in embeddings]
    return embeddings[race_places(starts, pilots, allowance)], len(embeddings)


def calibrate(places: Sequence[Chains], pilots: Pilots) -> Calibrated:
    """Calibrate a copy in each of the disjoint `places`, side by side."""
    if not any(chains.bonds.size for chains in places):
        plain = [strengths_at(Setting(DEFAULT, 1), chains, pilots) for chains in places]
        return Calibrated(plain, list(range(len(places))), DEFAULT)
    starts = [with_placed_fields(pilots.problem.model, chains) for chains in places]
    adjusted = _with_feedback(starts, pilots)

    def strengths_of(setting: Setting, place: int) -> Strengths:
        if setting.rule == CALIBRATED:
            return _fitted(adjusted[place], pilots, setting.factor)
        return strengths_at(setting, places[place], pilots)

    settings = holding(_FINAL_SETTINGS, places[0], pilots)
    best, ranking = race_settings(settings, strengths_of, len(places), pilots, pilots.left)
    return Calibrated([strengths_of(best, k) for k in range(len(places))], ranking, best.rule)


def _with_feedback(copies: list[Strengths], pilots: Pilots) -> list[Strengths]:
    per_round = math.ceil(len(copies) / pilots.copies_per_pilot(len(copies)))
    if per_round == 1 and len(copies) >= MANY_PLACES:  # The check then needs only two pilots.
        rounds = min(_STEPS_ON_A_CHIP, max(pilots.affordable(pilots.left) - 2, 0))
        allowance = pilots.left * rounds / (rounds + 2)
    else:
        allowance = _CORRECTING * pilots.left
        rounds = min(_STEPS, pilots.affordable(allowance) // per_round)

    weights = [1 / (3 + k) for k in range(rounds)]
    for weight in weights:
        sent = {k: _fitted(each, pilots) for k, each in enumerate(copies) if each.bonds.size}
        sent = {k: each for k, each in sent.items() if not pilots.call.scaling.refusal(each)}
        if not sent or not pilots.affordable(pilots.left):
            break
        step = min(_TOTAL_STEP * weight / sum(weights), _LARGEST_STEP)
        answers = pilots.run(list(sent.values()), allowance / rounds, brief=True)
        for k, reads in zip(sent, answers, strict=True):
            if reads is not None:
                copies[k] = corrected(copies[k], reads.response, step)
    return copies


def _fitted(strengths: Strengths, pilots: Pilots, factor: float = 1) -> Strengths:
    discards = pilots.problem.unembedding.discards
    return fit_to_child(strengths, pilots.call.scaling, discards, factor)
