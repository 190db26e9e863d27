"""Sample the rows of a comparison."""

import time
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
from ringembed.pipeline._warnings import warn_of_rounding
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import access_time, checked, group_disjoint, submit

_AGAIN = "A comparison saves nothing on the way: run it again, on a new cluster or on none."


class Entry(NamedTuple):
    """A rule at one scale, any ``chain_strength`` that pilots chose for it, and its copies."""

    rule: str
    scale: float
    choice: str | None
    copies: Sequence[Strengths]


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
) -> list[list[Outcome]]:
    """Return the outcome of each copy of each entry, of which a programming holds `places`."""
    parameters = {k: v for k, v in options.call.parameters.items() if k != "progress"}
    call = replace(options.call, parameters=parameters)
    copies = [strengths for entry in entries for strengths in entry.copies]
    groups = [[k] for k in range(len(copies))]
    if not options.copies.lone:
        groups = group_disjoint([strengths.chains for strengths in copies])
    tasks = {}
    for members in groups:
        models = build([(problem, copies[k]) for k in members], call)
        checked(models, call)
        warn_of_rounding(models)
        tasks[_Task(models, call, problem.unembedding, places)] = members

    outcomes: dict[int, Outcome] = {}
    with _progress.bar("comparing", len(tasks), options.progress) as report:

        def record(task: _Task, answers: list[_Answer]) -> None:
            for k, answer in zip(tasks[task], answers, strict=True):
                outcomes[k] = judge.outcome(*answer)
            report(1)

        _runner.run(_sample, tasks, executor, record, _AGAIN)
    in_order = (outcomes[k] for k in range(len(copies)))
    return [[next(in_order) for _ in entry.copies] for entry in entries]


def _sample(task: _Task) -> list[_Answer]:
    if isinstance(task.call.child.sampler, HeatBathSampler):  # Loading its code is not to be timed.
        reads = min(task.call.parameters.get("num_reads", 1), 64)
        HeatBathSampler().sample_ising({0: 1}, {}, num_reads=reads, num_sweeps=1)
    started = time.perf_counter()
    (programming,) = submit(task.models, task.call)
    response = programming.response()
    seconds = (time.perf_counter() - started) / len(task.models)
    if (microseconds := access_time(response)) is not None:
        seconds = microseconds / 1e6 / task.places

    answers = []
    for model in task.models:
        copy = Reads(response, model.strengths.model, [model.chains])
        sampleset = task.unembedding.sampleset(copy, break_fraction=True, numbered=False)
        answers.append(_Answer(sampleset, seconds, microseconds is not None))
    return answers
