"""The last step: submit the models, and read the answers when they are asked for."""

import warnings
from collections.abc import Mapping
from time import perf_counter
from typing import Any

import dimod

from ringembed.embedding._reads import Reads
from ringembed.pipeline import _report, _warnings
from ringembed.pipeline._checking import Options
from ringembed.pipeline._paid_work import attach_paid_work, note_unanswered, own_copy
from ringembed.pipeline._planning import Plan
from ringembed.submission._errors import may_be_charged
from ringembed.submission._submit import Programming, submit, submit_each


def run(plan: Plan, options: Options) -> dimod.SampleSet:
    """Submit all copies of one problem in one programming, and do not wait for its samples."""
    try:
        _warnings.warn_of_rounding(plan.models)
        (programming,) = submit(plan.models, options.call)
        if isinstance(programming.outcome, Exception):
            raise programming.outcome
    except BaseException as error:
        attach_paid_work(error, calibration=plan.choice.from_pilots(options))
        raise
    return _sampleset(plan, programming, options)


def run_multiple(
    plans: Mapping[int, Plan], options: Options
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Submit the one copy of each problem, and return their samples and the child's ``info``.

    `plans` maps each problem's index to its plan, in the order in which they are to be sent. If
    only some programmings fail, their problems' sample sets raise the error when they are read.
    """
    numbers, models = list(plans), [plan.models[0] for plan in plans.values()]
    samplesets: list[Any] = [None] * len(plans)
    programmings, responses, failures = [], [], []
    try:
        _warnings.warn_of_rounding(models)
        for programming in submit_each(models, options.call):
            programmings.append(programming)
            for number in map(numbers.__getitem__, programming.members):
                samplesets[number] = _sampleset(plans[number], programming, options)
        for programming in programmings:
            try:
                responses.append(programming.response())
            except Exception as error:
                failures.append(error)
        nothing_to_keep = not responses and all(p.choice.tuning is None for p in plans.values())
        if failures and not nothing_to_keep:
            warnings.warn(
                f"{len(failures)} of {len(programmings)} calls of the child failed, and the sample "
                f"sets of their problems raise that error when they are read: {failures[0]!r}",
                stacklevel=3,
            )
    except BaseException as error:
        attach_paid_work(error, samplesets=samplesets)
        raise
    if failures and nothing_to_keep:
        if may_be_charged(failures[0]):
            note_unanswered(failures[0], map(Programming.problem_id, programmings))
        raise failures[0]
    return samplesets, _report.joint_info(responses)


def _sampleset(plan: Plan, programming: Programming, options: Options) -> dimod.SampleSet:
    """Return a sample set that waits for the child, and unembeds, only when it is read."""

    def read(_: Any) -> dimod.SampleSet:
        response = None
        try:
            response = programming.response()
            return _unembedded(response, plan, programming, options)
        except Exception as error:
            calibration = plan.choice.from_pilots(options)
            own = error if calibration is None else own_copy(error)
            attach_paid_work(own, calibration=calibration, physical_samplesets=[response])
            raise own from error.__cause__
        # After Ctrl-C the user may hold no reference to this sample set, so attach one.
        except BaseException as interrupt:
            again = _sampleset(plan, programming, options)
            attach_paid_work(
                interrupt, calibration=plan.choice.from_pilots(options), samplesets=[again]
            )
            raise

    return dimod.SampleSet.from_future(programming.outcome, read)


def _unembedded(
    response: dimod.SampleSet, plan: Plan, programming: Programming, options: Options
) -> dimod.SampleSet:
    """Unembed the child's answer, and write ``info``."""
    choice, models, problem = plan.choice, plan.models, plan.choice.problem
    reads = Reads(response, problem.model, choice.chains)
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
