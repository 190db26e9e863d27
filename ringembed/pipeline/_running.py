"""The last steps: build and submit the models, and read the answers when they are asked for."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dimod

from ringembed.core import _progress
from ringembed.embedding._reads import Reads
from ringembed.pipeline import _report, _warnings
from ringembed.pipeline._checking import Options
from ringembed.pipeline._choosing import Choice
from ringembed.pipeline._stopwatch import Stopwatch
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._submit import Programming, submit

_SLOW_TO_BUILD = 100_000
"""From this many couplings on, building the physical model takes long enough to show."""


def run(choice: Choice, options: Options, stopwatch: Stopwatch) -> dimod.SampleSet:
    """Submit all copies of one problem in one programming, and do not wait for its samples."""
    with _keeping(choice, options):
        models = _built([choice], options, stopwatch)
        (programming,) = submit(models, options.call)
        if isinstance(programming.outcome, Exception):
            raise programming.outcome
    return _sampleset(choice, models, programming, options, stopwatch)


def run_multiple(
    choices: Sequence[Choice], options: Options, stopwatch: Stopwatch
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Submit one copy of each problem, and return their samples and the child's ``info``.

    If only some programmings fail, their problems' sample sets raise the error when they are read.
    """
    models = _built(choices, options, stopwatch)
    programmings = submit(models, options.call)
    samplesets, responses, failures = {}, [], []
    for programming in programmings:
        try:
            responses.append(programming.response())
        except Exception as error:
            failures.append(error)
        for k in programming.members:
            samplesets[k] = _sampleset(choices[k], [models[k]], programming, options, stopwatch)
    if failures and not responses and not any(map(_paid_for, choices)):
        raise failures[0]
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(programmings)} calls of the child failed, and the sample "
            f"sets of their problems raise that error when they are read: {failures[0]!r}",
            stacklevel=3,
        )
    return [samplesets[k] for k in range(len(choices))], _report.joint_info(responses)


def _built(
    choices: Sequence[Choice], options: Options, stopwatch: Stopwatch
) -> list[PhysicalModel]:
    copies = [(choice.problem, strengths) for choice in choices for strengths in choice.copies]
    slow = options.progress and sum(len(p.model.quadratic) for p, _ in copies) >= _SLOW_TO_BUILD
    with stopwatch.timing("embedding"), _progress.bar("building", 1, slow):
        models = build(copies, options.call)
    _warnings.warn_of_rounding(models)
    return models


def _sampleset(
    choice: Choice,
    models: Sequence[PhysicalModel],
    programming: Programming,
    options: Options,
    stopwatch: Stopwatch,
) -> dimod.SampleSet:
    """Return a sample set that waits for the child, and unembeds, only when it is read."""
    return dimod.SampleSet.from_future(
        programming.outcome,
        lambda _: _read(choice, models, programming, options, stopwatch.seconds),
    )


def _read(
    choice: Choice,
    models: Sequence[PhysicalModel],
    programming: Programming,
    options: Options,
    seconds: dict[str, float],
) -> dimod.SampleSet:
    """Unembed the child's answer, and write ``info``. `seconds` are those of the earlier steps."""
    problem, stopwatch = choice.problem, Stopwatch()
    with _keeping(choice, options):
        reads = Reads(programming.response(), problem.model, [model.chains for model in models])
        with stopwatch.timing("unembedding"):
            fraction, numbered = options.chain_break_fraction, options.copies != 1
            sampleset = problem.unembedding.sampleset(reads, fraction, numbered)

    info = sampleset.info
    info.update(_report.of_choice(choice))
    if options.return_embedding:
        context = _report.embedding_context(problem, models, reads, options)
        info["embedding_context"] = context | {"timing": seconds | stopwatch.seconds}
    if options.return_physical:
        info.update(physical_bqm=programming.model.to_bqm(), physical_sampleset=reads.response)
    if options.saves_warnings:
        ours = _warnings.collect(models, reads, sampleset)
        info["warnings"] = list(map(_warnings.Saved, [*info.get("warnings", ()), *ours]))
    return sampleset


def _paid_for(choice: Choice) -> bool:
    return choice.tuning is not None


@contextmanager
def _keeping(choice: Choice, options: Options) -> Iterator[None]:
    """Put what the pilots found on any error, Ctrl-C included, so that it is not lost."""
    try:
        yield
    except BaseException as error:
        if _paid_for(choice):
            error.calibration = choice.as_calibration(options)  # type: ignore[attr-defined]
            error.add_note("The pilots' result is kept: pass error.calibration as chain_strength.")
        raise
