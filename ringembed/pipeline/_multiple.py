"""Different problems side by side, through the same steps as one."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from time import perf_counter
from typing import Any

import dimod
import numpy as np

from ringembed.pipeline._budget import usual_budget
from ringembed.pipeline._checking import Copies, Options, check
from ringembed.pipeline._choosing import Choice, choose
from ringembed.pipeline._paid_work import attach_paid_work, attached_work
from ringembed.pipeline._placers import Placer
from ringembed.pipeline._placing import on_working_qubits, place_copies, with_spares
from ringembed.pipeline._planning import plan_together
from ringembed.pipeline._running import run_multiple
from ringembed.strengths._spec import Piloted, Stored, parse
from ringembed.submission._controls import LISTED
from ringembed.submission._problem import Problem
from ringembed.submission._submit import check_placed


def sample_multiple(
    bqms: Iterable[dimod.BQM],
    chain_strengths: Any,
    chain_strength: Any,
    initial_states: Any,
    placer: Placer,
    options: Options,
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Implement ``EmbeddingComposite.sample_multiple``.

    `chain_strength` applies to each problem that has no entry in `chain_strengths`.
    """
    if isinstance(bqms, dimod.BQM):
        raise TypeError("bqms must be a list of models; for one model, use sample")
    if not options.copies.lone:
        raise ValueError("sample_multiple takes no copies; list a problem as often as it is wanted")
    problems = _problems(list(bqms), initial_states, options)
    given = _each("chain_strengths", chain_strengths, len(problems), chain_strength)
    specs = [
        on_working_qubits(parse(given[k], problem.model), placer.for_problem(k), options.copies)
        for k, problem in enumerate(problems)
    ]

    started = perf_counter()
    placed = {
        k: place_copies(problems[k], placer.for_problem(k), Copies(1), spec.calibration)[0]
        for k, spec in enumerate(specs)
        if isinstance(spec, Stored)
    }
    placed |= placer.one_of_each({k: p for k, p in enumerate(problems) if k not in placed})
    seconds = perf_counter() - started

    if piloted := {k for k, spec in enumerate(specs) if isinstance(spec, Piloted)}:
        check_placed([(problems[k], chains) for k, chains in placed.items()], options.call)
    # Each problem's pilots need programmings of their own, so the problems share the budget.
    if piloted and options.tune_on_child:
        options = replace(options, tune_budget=usual_budget(options) / len(piloted))
    choices: dict[int, Choice] = {}
    try:
        # Problems without pilots come first, so that a fault in their strengths costs nothing.
        for k in sorted(placed, key=piloted.__contains__):
            placement = with_spares(problems[k], specs[k], [placed[k]], placer, options, seconds)
            choices[k] = choose(problems[k], specs[k], placement, options)
        plans = plan_together([choices[k] for k in placed], options)
        return run_multiple(dict(zip(placed, plans, strict=True)), options)
    except BaseException as error:
        work = attached_work(error)
        found = {number: choice.from_pilots(options) for number, choice in choices.items()}
        if "calibration" in work:  # The error ended the pilots of problem k.
            found[k] = work.pop("calibration")
        attach_paid_work(
            error, **work | {"calibrations": list(map(found.get, range(len(problems))))}
        )
        raise


def _problems(bqms: list[dimod.BQM], initial_states: Any, options: Options) -> list[Problem]:
    """Check the problems, and split each control that is a dict among them by its variables."""
    states = _each("initial_states", initial_states, len(bqms), None)
    if all(state is None or (isinstance(state, Sized) and not len(state)) for state in states):
        states = [None] * len(bqms)  # As in Ocean, empty states are no states.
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
