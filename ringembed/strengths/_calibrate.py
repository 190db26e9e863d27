"""Choose each bond's strength and each qubit's field by pilot runs."""

import math
from collections.abc import Sequence

from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.strengths._feedback import corrected, starting_points
from ringembed.strengths._rules import safe_to_discard, strengths_for
from ringembed.strengths._spec import BOND_TORQUE, DEFAULT, UNIFORM, Rule
from ringembed.strengths._tune import tune
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.strengths.pilots._race import MANY_COPIES, race_copies

CALIBRATED = "calibrated"

_EMBEDDINGS = 8
"""The most embeddings to compare. More would gain little: even the best of twelve is only 17%
better than a typical one."""

_CHOOSING = 3 / 8
"""The share of the budget that is spent on comparing embeddings. A round figure, not fitted."""

_CORRECTING = 0.5
"""The share of the remaining budget that is spent on feedback, which adjusts the strengths from
where chains broke. The rest pays for a final check against the rules. Also a round figure."""

_STEPS = 20
"""The most rounds of feedback. Their steps shrink, so more would add little."""

_STEPS_ON_A_CHIP = 5
"""The most rounds where each is one paid programming. With two programmings for the final check and
one for the run, that makes eight calls."""

_TOTAL_STEP = 1.0
"""The sum of all steps in the logarithm of a strength. So a bond that never breaks can shrink by a
factor of e."""

_LARGEST_STEP = 0.3
"""A larger step than this overshoots."""

_FINAL_SETTINGS = [
    Rule(BOND_TORQUE),
    Rule(CALIBRATED),
    Rule(CALIBRATED, 1.2),
    Rule(CALIBRATED, 0.85),
    Rule(UNIFORM),
    Rule(DEFAULT),
    Rule(CALIBRATED, 1.45),
]
"""The candidates of the final check: the result of the feedback at several scales, and the untuned
rules. A small budget tries only the first few."""


def embeddings_to_compare(pilots: Pilots) -> int:
    """Return how many embeddings a calibration can afford to choose among."""
    return min(_EMBEDDINGS, pilots.affordable(_CHOOSING * pilots.left))


def best_embedding(embeddings: Sequence[Chains], pilots: Pilots) -> Chains:
    """Return the best of `embeddings`, which may overlap."""
    problem, scaling = pilots.problem, pilots.call.scaling
    starts = [starting_points(problem, [chains], scaling)[0] for chains in embeddings]
    candidates = [safe_to_discard(problem, start) for start in starts]
    return embeddings[race_copies(candidates, pilots, _CHOOSING * pilots.left)]


def calibrate(copies: Sequence[Chains], pilots: Pilots) -> tuple[Rule, list[Strengths], list[int]]:
    """Calibrate each of the disjoint `copies`. The result is as from :func:`tune`."""
    problem, scaling, plain = pilots.problem, pilots.call.scaling, Rule(DEFAULT)
    if not any(chains.bonds.size for chains in copies):
        return plain, strengths_for(plain, problem, copies, scaling), list(range(len(copies)))
    before = pilots.count
    adjusted = _with_feedback(starting_points(problem, copies, scaling), pilots)
    calibrated = [safe_to_discard(problem, each) for each in adjusted]
    after_feedback = pilots.count
    checked = tune(_FINAL_SETTINGS, copies, pilots, {CALIBRATED: calibrated})
    if pilots.failure is not None and before < after_feedback == pilots.count:
        # No pilot of the final check answered, so keep the result of the feedback unchecked.
        return Rule(CALIBRATED), calibrated, list(range(len(copies)))
    return checked


def _with_feedback(copies: list[Strengths], pilots: Pilots) -> list[Strengths]:
    per_round = math.ceil(len(copies) / pilots.copies_per_pilot(len(copies)))
    if per_round == 1 and len(copies) >= MANY_COPIES:  # The check then needs only two pilots.
        rounds = min(_STEPS_ON_A_CHIP, max(pilots.affordable(pilots.left) - 2, 0))
        allowance = pilots.left * rounds / (rounds + 2)
    else:
        allowance = _CORRECTING * pilots.left
        rounds = min(_STEPS, pilots.affordable(allowance) // per_round)

    weights = [1 / (3 + k) for k in range(rounds)]
    for weight in weights:
        safe = (safe_to_discard(pilots.problem, each) for each in copies)
        sent = {k: each for k, each in enumerate(safe) if each.bonds.size and pilots.accepts(each)}
        if not sent or not pilots.affordable(pilots.left):
            break
        step = min(_TOTAL_STEP * weight / sum(weights), _LARGEST_STEP)
        answers = pilots.run(list(sent.values()), allowance / rounds, brief=True)
        for k, reads in zip(sent, answers, strict=True):
            if reads is not None:
                copies[k] = corrected(copies[k], reads.response, step)
    return copies
