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
"""The default budget for pilots, as a multiple of the cost of the run."""

_CALIBRATION_BLOCKS = 64
"""A calibration on the local annealer gets this many blocks of 64 reads instead, which takes a
second or two for one copy."""

_CALIBRATION_RUNS = 30.0
"""The cap on that calibration budget, in runs, so that a small run stays quick."""

_PAIR_COST = 2
"""Pilots that flip pairs of qubits use fewer sweeps than the run. Their default budget is
multiplied by their share of the run's sweeps and by this factor, but is never raised."""

_MOST_UPDATES = 1.5e9
"""The default limit on qubit updates in local pilots for a QPU or for several copies. Without it,
imitating a run that takes a QPU a moment could take minutes. A calibration may make twice as
many."""


def usual_budget(options: Options) -> float:
    """Return the budget for pilots on the child, in runs: the user's, or else the default."""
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
