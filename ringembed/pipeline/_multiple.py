"""Different problems side by side, through the same steps as one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.embedding._calibration import Calibration
from ringembed.pipeline._checking import Options, check, check_strength
from ringembed.pipeline._choosing import check_run, choose, is_piloted, usual_budget
from ringembed.pipeline._placers import Placer, staying
from ringembed.pipeline._placing import place
from ringembed.pipeline._running import run_multiple
from ringembed.pipeline._stopwatch import Stopwatch
from ringembed.submission._controls import LISTED
from ringembed.submission._problem import Problem


def sample_multiple(
    bqms: Iterable[dimod.BQM],
    chain_strengths: Any,
    chain_strength: Any,
    initial_states: Any,
    placer: Placer,
    options: Options,
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Do as ``EmbeddingComposite.sample_multiple`` says. `chain_strength` is one for all."""
    if isinstance(bqms, dimod.BQM):
        raise TypeError("bqms must be a list of models; for one model, use sample")
    if options.copies != 1:
        raise ValueError("sample_multiple takes no copies; list a problem as often as it is wanted")
    problems = _problems(list(bqms), initial_states, options)
    given = _each("chain_strengths", chain_strengths, len(problems), chain_strength)
    rules = list(map(check_strength, given, problems))

    stopwatch = Stopwatch()
    with stopwatch.timing("search"):
        stored = [k for k, rule in enumerate(rules) if isinstance(rule, Calibration)]
        placed = {k: place(problems[k], rules[k], placer.for_problem(k), 1)[0] for k in stored}
        placed |= placer.side_by_side({k: p for k, p in enumerate(problems) if k not in placed})

    if piloted := sum(map(is_piloted, rules)):
        check_run([(problems[k], chains) for k, chains in placed.items()], options)
    if piloted and options.tune_on_child:  # Each pilot pays for a whole programming.
        options = replace(options, tune_budget=usual_budget(options) / piloted)
    # Problems without pilots come first, so that a fault in their strengths costs nothing.
    choices = {
        k: choose(problems[k], rules[k], [placed[k]], staying(placer), options, stopwatch)
        for k in sorted(placed, key=lambda k: is_piloted(rules[k]))
    }
    samplesets, info = run_multiple([choices[k] for k in placed], options, stopwatch)
    by_number = dict(zip(placed, samplesets, strict=True))
    return [by_number[k] for k in range(len(problems))], info


def _problems(bqms: list[dimod.BQM], initial_states: Any, options: Options) -> list[Problem]:
    """Check the problems. A mapping by variable gives each the entries that are its own."""
    states = _each("initial_states", initial_states, len(bqms), None)
    if len({state is None for state in states}) > 1:
        raise ValueError("initial_states must have a state for every problem, or for none")
    problems = [
        check(bqm, options, **{} if state is None else {"initial_state": state})
        for bqm, state in zip(bqms, states, strict=True)
    ]
    for name in LISTED:
        if type(control := options.controls.get(name)) is dict:
            for v in (v for v in control if not any(v in bqm.variables for bqm in bqms)):
                raise ValueError(f"{name} has a value for {v!r}, which is a variable of no model")
            problems = [_with_own_entries(problem, name, control) for problem in problems]
    return problems


def _with_own_entries(problem: Problem, name: str, control: Mapping[Any, Any]) -> Problem:
    own = {v: value for v, value in control.items() if v in problem.bqm.variables}
    return replace(problem, controls={**problem.controls, name: own})


def _each(name: str, given: Any, count: int, default: Any) -> Sequence[Any]:
    """Return an argument as a list with an entry for each problem."""
    if not isinstance(given, list | tuple | np.ndarray):
        return [default if given is None else given] * count
    if len(given) not in (0, count):
        raise ValueError(f"{name} has {len(given)} entries, but there are {count} problems")
    return [default if each is None else each for each in given] or [default] * count
