"""Design the whole physical model by pilot runs."""

from collections.abc import Iterator
from itertools import chain, islice

from ringembed.chain_strength import _strengths
from ringembed.chain_strength._saturation import fitted
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design
from ringembed.tuning._feedback import corrected
from ringembed.tuning._pilots import Local, Pilots
from ringembed.tuning._placement import placed
from ringembed.tuning._race import race
from ringembed.tuning._tune import DEFAULT_BUDGET

CALIBRATED = "calibrated"

_MOST_RUNS, _BLOCKS = 30.0, 64
_EMBEDDINGS, _STEPS, _FIRST_STEP = 8, 20, 0.15
_CHOOSING, _CORRECTING = 3 / 8, 1 / 4
"""Shares of the budget. The rest checks the result, at these scales, against the untuned rules."""

_SCALES = 1, 1.14, 0.88
_UNTUNED = "bond_torque", "uniform_torque_compensation", _strengths.DEFAULT


def needs(pilots: Pilots) -> float:
    """Return the budget for a user who has set none."""
    return min(_MOST_RUNS, _BLOCKS / pilots.blocks) if isinstance(pilots, Local) else DEFAULT_BUDGET


def calibrate(
    model: Model, chains: Chains, others: Iterator[Chains], pilots: Pilots
) -> tuple[Design, str]:
    """Return the best design found, fitted to the child, and `CALIBRATED` or the rule that won."""
    if not chains.bonds.size:
        return _strengths.resolve(None, model, chains), _strengths.DEFAULT
    budget = pilots.left
    design = _best_start(model, chain([chains], others), pilots, _CHOOSING * budget)
    design = _with_feedback(design, pilots, _CORRECTING * budget)

    untuned = [((rule, 1), _strengths.resolve(rule, model, design.chains)) for rule in _UNTUNED]
    ours = [((CALIBRATED, scale), design.scaled(scale)) for scale in _SCALES]
    finalists = dict([untuned[0], ours[0], *untuned[1:], *ours[1:]])  # As a small budget reaches.
    winner = race(finalists, pilots, pilots.left, [3])[0]
    return fitted(finalists[winner], pilots.channel), winner[0]


def _best_start(model: Model, found: Iterator[Chains], pilots: Pilots, allowance: float) -> Design:
    count = max(min(_EMBEDDINGS, pilots.affordable(allowance)), 1)
    starts = {chains: placed(model, chains) for chains in islice(found, count)}
    return starts[race(starts, pilots, allowance, [3])[0]]


def _with_feedback(design: Design, pilots: Pilots, allowance: float) -> Design:
    steps = min(_STEPS, pilots.affordable(allowance)) if design.bonds.size else 0
    for k in range(steps):
        if pilots.channel.fault(ready := fitted(design, pilots.channel)):
            break
        (trial,) = pilots.run([ready], allowance / steps, brief=True)
        design = corrected(design, trial.response, _FIRST_STEP / (1 + k / 3))
    return design
