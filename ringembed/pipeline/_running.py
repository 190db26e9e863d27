"""The last step: submit the models, and read the answers when they are asked for."""

import warnings
from collections.abc import Sequence
from time import perf_counter
from typing import Any

import dimod

from ringembed.embedding._reads import Reads
from ringembed.pipeline import _report, _warnings
from ringembed.pipeline._checking import Options
from ringembed.pipeline._planning import Plan, attach_calibration_on_error
from ringembed.submission._submit import Programming, submit


def run(plan: Plan, options: Options) -> dimod.SampleSet:
    """Submit all copies of one problem in one programming, and do not wait for its samples."""
    with attach_calibration_on_error(plan.choice, options):
        _warnings.warn_of_rounding(plan.models)
        (programming,) = submit(plan.models, options.call)
        if isinstance(programming.outcome, Exception):
            raise programming.outcome
    return _sampleset(plan, programming, options)


def run_multiple(
    plans: Sequence[Plan], options: Options
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Submit the one copy of each problem, and return their samples and the child's ``info``.

    If only some programmings fail, their problems' sample sets raise the error when they are read.
    """
    models = [plan.models[0] for plan in plans]
    _warnings.warn_of_rounding(models)
    programmings = submit(models, options.call)
    samplesets, responses, failures = {}, [], []
    for programming in programmings:
        try:
            responses.append(programming.response())
        except Exception as error:
            failures.append(error)
        for k in programming.members:
            samplesets[k] = _sampleset(plans[k], programming, options)
    if failures and not responses and all(plan.choice.tuning is None for plan in plans):
        raise failures[0]
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(programmings)} calls of the child failed, and the sample "
            f"sets of their problems raise that error when they are read: {failures[0]!r}",
            stacklevel=3,
        )
    return [samplesets[k] for k in range(len(plans))], _report.joint_info(responses)


def _sampleset(plan: Plan, programming: Programming, options: Options) -> dimod.SampleSet:
    """Return a sample set that waits for the child, and unembeds, only when it is read."""
    return dimod.SampleSet.from_future(
        programming.outcome, lambda _: _read(plan, programming, options)
    )


def _read(plan: Plan, programming: Programming, options: Options) -> dimod.SampleSet:
    """Unembed the child's answer, and write ``info``."""
    choice, models, problem = plan.choice, plan.models, plan.choice.problem
    with attach_calibration_on_error(choice, options):
        reads = Reads(programming.response(), problem.model, choice.chains)
        started, numbered = perf_counter(), not options.copies.lone
        sampleset = problem.unembedding.sampleset(reads, options.chain_break_fraction, numbered)
        seconds = {**plan.seconds, "unembedding": perf_counter() - started}

    info = sampleset.info
    info.update(_report.of_choice(choice))
    if options.return_embedding:
        context = _report.embedding_context(problem, models, reads, options)
        info["embedding_context"] = context | {"timing": seconds}
    if options.return_physical:
        info.update(physical_bqm=programming.model.to_bqm(), physical_sampleset=reads.response)
    if options.saves_warnings:
        ours = _warnings.collect(models, reads, sampleset)
        info["warnings"] = list(map(_warnings.Saved, [*info.get("warnings", ()), *ours]))
    return sampleset
