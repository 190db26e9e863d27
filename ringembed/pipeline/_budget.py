"""Where the pilots of ``"tune"`` and ``"calibrate"`` run, and what they may cost."""

from collections.abc import Sequence

from ringembed.embedding._chains import Chains
from ringembed.pipeline._checking import Options
from ringembed.strengths._spec import Piloted
from ringembed.strengths.pilots._local import Local
from ringembed.strengths.pilots._on_child import OnChild
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._problem import Problem

_USUAL_BUDGET = 5.0
"""What pilots may cost by default, in runs."""

_CALIBRATION_BLOCKS = 64
"""A local calibration gets so many blocks of 64 reads instead: a second or two for one copy."""

_CALIBRATION_RUNS = 30.0
"""But no more than so many runs, so that a small run stays quick."""

_PAIR_COST = 2
"""Pilots with pair flips are shorter, and need less of a budget: this many times their length."""

_MOST_UPDATES = 1.5e9
"""A QPU does in a blink what takes our annealer minutes. So by default, pilots for a QPU or for
several copies make no more updates of a qubit than this. A calibration may make twice as many."""


def usual_budget(options: Options) -> float:
    """Return what pilots on the child may cost."""
    return _USUAL_BUDGET if options.tune_budget is None else options.tune_budget


def pilots_for(
    problem: Problem, method: Piloted, copies: Sequence[Chains], options: Options
) -> Pilots:
    """Return the pilots for a run on `copies`, with their budget."""
    call, budget = options.call, options.tune_budget
    if options.tune_on_child:
        qubits = sum(len(chains.qubits) for chains in copies)
        on_child = OnChild(problem, call, options.seed, qubits, thrifty=budget is None)
        on_child.budget = usual_budget(options)
        return on_child

    local = Local(problem, call, options.seed, copies)
    if budget is None:
        budget, updates = _USUAL_BUDGET, _MOST_UPDATES
        if method is Piloted.CALIBRATE:
            budget = min(_CALIBRATION_RUNS, _CALIBRATION_BLOCKS / local.blocks)
            updates *= 2
        budget *= min(_PAIR_COST * local.length, 1)
        if local.updates and (len(copies) > 1 or call.child.takes("annealing_time")):
            budget = min(budget, updates / local.updates)
    local.budget = budget
    return local
