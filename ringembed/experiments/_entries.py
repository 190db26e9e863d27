"""Sample the rows of a comparison."""

import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import dimod

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core import _progress
from ringembed.embedding._reads import Reads
from ringembed.embedding._strengths import Strengths
from ringembed.embedding._unembedding import Unembedding
from ringembed.experiments import _runner
from ringembed.experiments._judge import Judge, Outcome
from ringembed.pipeline._checking import Options
from ringembed.pipeline._choosing import Choice
from ringembed.pipeline._paid_work import attach_paid_work
from ringembed.pipeline._warnings import warn_of_rounding
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import access_time, checked, group_disjoint, submit

_AGAIN = "A comparison saves nothing on the way: run it again, on a new cluster or on none."


class Entry(NamedTuple):
    """A rule at one scale, with the strengths of its copies.

    Attributes:
        choice: The ``chain_strength`` that pilots chose for it, if any.
        piloted: The whole result of its pilots, if it had any.
    """

    rule: str
    scale: float
    choice: str | None
    copies: Sequence[Strengths]
    piloted: Choice | None = None


Results = dict[tuple[int, int], Outcome | Exception]
"""What has come back so far, by the number of the entry and the number of its copy."""


class _Answer(NamedTuple):
    """A copy's samples, with its `seconds` and `charged` as in :class:`Outcome`."""

    sampleset: dimod.SampleSet
    seconds: float
    charged: bool


@dataclass(frozen=True, eq=False)
class _Task:
    """One programming. It pickles without the target, and without any function of the user's."""

    models: Sequence[PhysicalModel]
    call: Call
    unembedding: Unembedding
    places: int


def sample_all(
    problem: Problem,
    entries: Sequence[Entry],
    places: int,
    options: Options,
    judge: Judge,
    executor: Executor | None,
    results: Results,
) -> None:
    """Sample each copy of each entry. `places` is how many copies fill a programming.

    Each outcome, or the child's error, goes into `results` as soon as it arrives, so that an
    interruption does not lose it.
    """
    parameters = {k: v for k, v in options.call.parameters.items() if k != "progress"}
    call = replace(options.call, parameters=parameters)
    copies = [strengths for entry in entries for strengths in entry.copies]
    keys = [(i, j) for i, entry in enumerate(entries) for j in range(len(entry.copies))]
    groups = [[k] for k in range(len(copies))]
    if not options.copies.lone:
        groups = group_disjoint([strengths.chains for strengths in copies])
    tasks = {}
    for members in groups:
        models = build([(problem, copies[k]) for k in members], call)
        checked(models, call)
        warn_of_rounding(models)
        tasks[_Task(models, call, problem.unembedding, places)] = members

    with _progress.bar("comparing", len(tasks), options.progress) as report:

        def record(task: _Task, answers: list[_Answer] | Exception) -> None:
            for j, k in enumerate(tasks[task]):
                results[keys[k]] = (
                    answers if isinstance(answers, Exception) else judge.outcome(*answers[j])
                )
            report(1)

        _runner.run(_sample, tasks, executor, record, _AGAIN)


def answered(entries: Sequence[Entry], results: Results) -> list[tuple[Entry, list[Outcome]]]:
    """Return the entries that have any outcome, each cut down to those copies, and the outcomes."""
    rows = []
    for i, entry in enumerate(entries):
        own = ((copy, results.get((i, j))) for j, copy in enumerate(entry.copies))
        if done := [(copy, outcome) for copy, outcome in own if isinstance(outcome, Outcome)]:
            copies, outcomes = map(list, zip(*done, strict=True))
            rows.append((entry._replace(copies=copies), outcomes))
    return rows


def report_failures(entries: Sequence[Entry], results: Results, options: Options) -> None:
    """Warn of each entry for which the child failed, or raise its error if no row is left."""
    piloted = {i: entry.piloted for i, entry in enumerate(entries) if entry.piloted}
    errors = {i: choice.failure for i, choice in piloted.items() if choice.failure is not None}
    errors |= {i: each for (i, _), each in results.items() if isinstance(each, Exception)}
    with_rows = {i for (i, _), each in results.items() if isinstance(each, Outcome)}
    for i, error in sorted(errors.items()):
        if not with_rows:
            raise error
        entry = entries[i]
        warning = UserWarning(
            f"a call of the child failed, so the rule {entry.rule!r} at scale {entry.scale:g} has "
            f"{'fewer copies' if i in with_rows else 'no row'}: {error!r}"
        )
        attach_paid_work(warning, calibration=entry.piloted and entry.piloted.from_pilots(options))
        warnings.warn(warning, stacklevel=3)


def _sample(task: _Task) -> list[_Answer] | Exception:
    # Load the compiled code first, so that this is not timed.
    if isinstance(task.call.child.sampler, HeatBathSampler):
        reads = min(task.call.parameters.get("num_reads", 1), 64)
        HeatBathSampler().sample_ising({0: 1}, {}, num_reads=reads, num_sweeps=1)
    started = time.perf_counter()
    (programming,) = submit(task.models, task.call)
    try:
        response = programming.response()
    except Exception as error:
        return error
    seconds = (time.perf_counter() - started) / len(task.models)
    if (microseconds := access_time(response)) is not None:
        seconds = microseconds / 1e6 / task.places

    answers = []
    for model in task.models:
        copy = Reads(response, model.strengths.model, [model.chains])
        sampleset = task.unembedding.sampleset(copy, break_fraction=True, numbered=False)
        answers.append(_Answer(sampleset, seconds, microseconds is not None))
    return answers
