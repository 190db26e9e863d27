"""The last two steps: submit the models, and read the answers when they are asked for."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import dimod

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.embedding._reads import ChainReads
from ringembed.embedding._unembedding import Unembedding
from ringembed.pipeline import _warnings
from ringembed.pipeline._checking import Options
from ringembed.pipeline._choosing import Choice
from ringembed.pipeline._paid_work import attach_paid_work, note_unanswered, own_copy
from ringembed.submission._controls import LISTED, is_unset
from ringembed.submission._physical import PhysicalModel, describe_zeroed, unchanged, zeroed_in
from ringembed.submission._problem import Call, Problem
from ringembed.submission._submit import Programming, access_time, submit


@dataclass(frozen=True, eq=False)
class Plan:
    """A problem's `choice` of strengths, its copies' `models`, and each step's `seconds`."""

    choice: Choice
    models: Sequence[PhysicalModel]
    seconds: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Batch:
    """One programming with copies of one problem, which can be sampled in another process.

    It pickles without the target, and without any function of the user's.
    """

    models: Sequence[PhysicalModel]
    call: Call
    unembedding: Unembedding

    def sample(self) -> tuple[list[dimod.SampleSet], float, float | None] | Exception:
        """Return each copy's samples, the seconds and any access time; or the child's error."""
        if isinstance(self.call.child.sampler, HeatBathSampler):  # Do not time loading its code.
            num_reads = min(self.call.parameters.get("num_reads", 1), 64)
            HeatBathSampler().sample_ising({0: 1}, {}, num_reads=num_reads, num_sweeps=1)
        started, sent = perf_counter(), []
        try:
            (programming,) = submit(self.models, self.call, lambda each: sent.append(each.outcome))
            response = programming.response()
        except Exception as error:
            return error
        except BaseException as interrupt:
            attach_paid_work(interrupt, physical_samplesets=sent)
            raise
        seconds = perf_counter() - started
        reads = (ChainReads(response, each.strengths.model, [each.chains]) for each in self.models)
        samplesets = [self.unembedding.sampleset(each, True, numbered=False) for each in reads]
        return samplesets, seconds, access_time(response)


def run(plan: Plan, options: Options) -> dimod.SampleSet:
    """Submit all copies of one problem in one programming, and do not wait for its samples."""
    sent = []

    def keep(programming: Programming) -> None:
        if isinstance(programming.outcome, Exception):
            raise programming.outcome
        sent.append(_sampleset(plan, programming, options))

    try:
        warn_of_rounding(plan.models)
        submit(plan.models, options.call, keep)
        return sent[0]
    except BaseException as error:
        attach_paid_work(error, calibration=plan.choice.from_pilots(options), samplesets=sent)
        raise


def run_as_it_is(problem: Problem, given: Mapping[str, Any], options: Options) -> dimod.SampleSet:
    """Return the child's own answer. It gets all `given` parameters that it knows, even ours."""
    child, controls = options.call.child, problem.controls
    known = {k: v for k, v in given.items() if child.takes(k) and not is_unset(k, v, child)}
    own = {name: controls[name] for name in LISTED if name in known.keys() & controls}
    if "initial_states" in controls.keys() - known.keys() and child.takes("initial_states"):
        known["initial_states"] = controls["initial_states"]  # Made from an initial_state.
    call = replace(options.call, parameters=known | child.seeded(options.seed))
    (programming,) = submit([unchanged(replace(problem, controls=own), call.scaling)], call)
    if isinstance(response := programming.outcome, Exception):
        raise response
    physical = options.return_physical and "return_physical" not in known
    if not physical and programming.model.vartype is problem.model.vartype:
        return response

    def read(response: dimod.SampleSet) -> dimod.SampleSet:
        sampleset = response.change_vartype(problem.model.vartype, inplace=False)
        if physical:
            sent = programming.model.to_bqm()
            sampleset.info.update(physical_bqm=sent, physical_sampleset=response)
        return sampleset

    return dimod.SampleSet.from_future(response, read)


def run_multiple(
    plans: Mapping[int, Plan], options: Options
) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
    """Submit the one copy of each problem, and return their samples and the child's ``info``.

    `plans` maps each problem's index to its plan, in the order in which they are to be sent. If
    only some programmings fail, their problems' sample sets raise the error when they are read.
    """
    numbers, models = list(plans), [plan.models[0] for plan in plans.values()]
    samplesets: list[Any] = [None] * len(plans)
    responses, failures = [], []

    def keep(programming: Programming) -> None:
        for number in map(numbers.__getitem__, programming.members):
            samplesets[number] = _sampleset(plans[number], programming, options)

    try:
        warn_of_rounding(models)
        programmings = submit(models, options.call, keep)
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
                stacklevel=4,
            )
    except BaseException as error:
        attach_paid_work(error, samplesets=samplesets)
        raise
    if failures and nothing_to_keep:
        failed = zip(programmings, failures, strict=True)
        note_unanswered(failures[0], (p.problem_id() for p, e in failed if p.may_be_charged(e)))
        raise failures[0]
    return samplesets, _joint_info(responses)


def warn_of_rounding(models: Sequence[PhysicalModel]) -> None:
    """Warn if rounding has turned any couplings into zero."""
    if zeroed := zeroed_in(models):
        warnings.warn(describe_zeroed(zeroed), stacklevel=5)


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
    reads = ChainReads(response, problem.model, choice.chains)
    started, numbered = perf_counter(), not options.copies.lone
    sampleset = problem.unembedding.sampleset(reads, options.chain_break_fraction, numbered)
    seconds = {**plan.seconds, "unembedding": perf_counter() - started}

    info = sampleset.info
    found = {
        "target": choice.chains[0].grown_to,
        "chain_strength": choice.tuned,
        "calibration": choice.calibration,
        "tuning": choice.tuning,
    }
    info.update({name: value for name, value in found.items() if value is not None})
    if options.return_embedding:
        context = _embedding_context(problem, models, reads, options)
        info["embedding_context"] = context | {"timing": seconds}
    if options.return_physical:
        info.update(physical_bqm=programming.model.to_bqm(), physical_sampleset=reads.response)
    if options.saves_warnings:
        ours = _warnings.collect(models, reads, sampleset)
        info["warnings"] = list(map(_warnings.Saved, [*info.get("warnings", ()), *ours]))
    return sampleset


def _embedding_context(
    problem: Problem, models: Sequence[PhysicalModel], reads: ChainReads, options: Options
) -> dict[str, Any]:
    """Return ``info["embedding_context"]``, with Ocean's entries and ours.

    Entries that describe a single embedding, such as ``"embedding"``, are those of the first copy.
    """
    from ringembed.embedding._structure import Sent  # Slow to load.

    first, strengths = models[0], [model.strengths.chain_strength() for model in models]
    embeddings = [
        model.chains.structure.with_strength(stated, Sent(stated, problem.model, model.model))
        for model, stated in zip(models, strengths, strict=True)
    ]
    context = {
        "embedding": embeddings[0],
        "chain_break_method": None if first.chains.one_to_one else problem.unembedding.name,
        "embedding_parameters": options.embedding_parameters,
        "chain_strength": strengths[0],
        "chain_break_frequency": reads.chain_break_frequency(),
        "bond_break_frequency": reads.bond_break_frequency(),
    }
    if not options.copies.lone:
        scales = [model.scale for model in models]
        context |= {"embeddings": embeddings, "chain_strengths": strengths, "scales": scales}
    if (rounding := first.rounding) is not None:
        context["rounding"] = {
            "unit": rounding.unit,
            "loss": rounding.loss,
            "zeroed": zeroed_in([first]),
        }
    elif first.scale != 1:
        context["scale"] = first.scale
    if first.chains.grown_to is not None:
        context["target"] = first.chains.grown_to
    if inner := reads.response.info.get("embedding_context"):
        below = inner.get("composed_embedding", inner["embedding"])
        context["composed_embedding"] = _composed(first.chains.as_dict(), below)
    return context


def _joint_info(responses: Sequence[dimod.SampleSet]) -> dict[str, Any]:
    """Return the child's ``info``. For several calls it has all their ids and their access time."""
    info = dict(responses[0].info) if responses else {}
    if len(responses) > 1 and "problem_id" in info:
        info["problem_ids"] = [response.info.get("problem_id") for response in responses]
    if len(responses) > 1 and access_time(responses[0]) is not None:
        info["timing"] = {"qpu_access_time": sum(access_time(each) or 0 for each in responses)}
    return info


def _composed(
    outer: Mapping[Hashable, Any], inner: Mapping[Hashable, Any]
) -> dict[Hashable, tuple[Hashable, ...]]:
    # A composite between the two may have fixed some spins, which then have no qubits.
    return {v: tuple(q for p in chain for q in inner.get(p, ())) for v, chain in outer.items()}
