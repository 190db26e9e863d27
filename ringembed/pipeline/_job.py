"""The one driver, which takes problems through the steps of a call."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, Self

import dimod
import networkx as nx

from ringembed.core import _progress
from ringembed.core._jit import seconds_worked
from ringembed.embedding._calibration import chains_of, with_copies
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import copies_in
from ringembed.machines._child import Child
from ringembed.machines._limits import Limits
from ringembed.pipeline import _running
from ringembed.pipeline._checking import CopyCount, Options, Request, check, check_each, for_each
from ringembed.pipeline._choosing import Choice, choose, usual_budget
from ringembed.pipeline._finding import Finder, Target, given_embedding, target_for
from ringembed.pipeline._paid_work import attach_paid_work, detach_paid_work
from ringembed.pipeline._placers import OnEmbeddings, Placer, placer_for
from ringembed.pipeline._running import Batch, Plan
from ringembed.search._find import find_embedding
from ringembed.strengths._spec import Stored, parse
from ringembed.submission._physical import build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import check_placed, checked, group_disjoint

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding

_SLOW_TO_BUILD = 100_000
"""From this many couplings on, building the physical model is slow enough for a progress bar."""


@dataclass(frozen=True, eq=False)
class Job:
    """The `options` of one call, and the `placer` for its target. It holds no results.

    A whole call is ``job.run(job.plan(job.check(bqm, chain_strength)))``.
    """

    options: Options
    placer: Placer

    @classmethod
    def of(
        cls,
        child: Child,
        target: Target,
        arguments: Mapping[str, Any],
        *,
        search: Callable[..., Any] = find_embedding,
        keep_zeros: bool = False,
        scale_aware: bool = False,
        default_warnings: Any = None,
    ) -> Self:
        """Check `arguments`, which are those of ``EmbeddingComposite.sample``."""
        options = Options.of(child, arguments, scale_aware, default_warnings)
        finder = Finder(search, options.embedding_parameters, options.seed, options.progress)
        return cls(options, placer_for(target, finder, keep_zeros))

    @classmethod
    def without_composite(
        cls,
        sampler: dimod.Sampler,
        target: str | nx.Graph | Target | None,
        embeddings: Sequence[Mapping[Hashable, Iterable[Hashable]]],
        arguments: Mapping[str, Any],
    ) -> Self:
        """Return a job on the given `embeddings`, or else one that finds its own on `target`."""
        where = target_for(sampler, target)
        job = cls.of(Child.of(sampler), where, arguments)
        return job.on([given_embedding(each, where) for each in embeddings]) if embeddings else job

    def on(
        self, embeddings: Sequence["Embedding"], grown_to: str | None = None, changed: bool = False
    ) -> Self:
        """Return this job on fixed `embeddings`, whose chip may have `changed` since."""
        return replace(self, placer=OnEmbeddings(embeddings, self.placer, grown_to, changed))

    def for_copies(self, count: int) -> Self:
        """Return this job with another number of copies."""
        return replace(self, options=replace(self.options, copies=CopyCount(count)))

    def within(self, limits: Limits) -> Self:
        """Return this job with other `limits` than the child's own."""
        call = replace(self.options.call, scaling=replace(self.options.call.scaling, limits=limits))
        return replace(self, options=replace(self.options, call=call))

    def check(self, bqm: dimod.BQM, chain_strength: Any = None) -> Request:
        """Refuse all that can be refused without an embedding, and return the request."""
        return self.request(check(bqm, self.options), chain_strength)

    def request(self, problem: Problem, chain_strength: Any) -> Request:
        """Return a request, without any copies of a calibration whose qubits have been retired.

        If no copy fits, all stay. It was probably made for another target, which placing reports.
        """
        spec, copies = parse(chain_strength, problem.model), self.options.copies
        stored = copies_in(spec.calibration) if isinstance(spec, Stored) else []
        lacking = [self.placer.lacks(copy) for copy in stored] if len(stored) > 1 else []
        if not isinstance(spec, Stored) or all(lacking) or not any(lacking):
            return Request(problem, spec)
        kept = [copy for copy, lack in zip(stored, lacking, strict=True) if not lack]
        if lack := next(filter(None, lacking[: copies.count]), None):
            text = f"only {len(kept):,} of the calibration's {len(stored):,} copies fit, as {lack}"
            if copies.fill or len(kept) < (copies.count or 0):
                text += f"; the others that {copies} asks for are embedded anew"
            warnings.warn(text, stacklevel=4)
        return Request(problem, Stored(with_copies(spec.calibration, kept)))

    def place(self, request: Request) -> Request:
        """Return `request` with the chains of each copy. A calibration brings its own."""
        started, call = seconds_worked(), self.options.call
        copies = self._copies_of(request)
        qubits = sum(len(chains.qubits) for chains in copies)
        call.check(qubits, call.outline(request.problem.controls))
        return replace(request, copies=copies, seconds=seconds_worked() - started)

    def _copies_of(self, request: Request) -> list[Chains]:
        problem, spec, copies = request.problem, request.spec, self.options.copies
        count, placed = copies.count, []
        if isinstance(spec, Stored):
            grown_to = self.placer.check_calibration(spec.calibration)
            stored = copies_in(spec.calibration)[:count]
            placed = [chains_of(copy, problem.model, grown_to) for copy in stored]
            if len(placed) == count or (copies.fill and spec.calibration.get("full")):
                return placed
        elif copies.lone:
            return [self.placer.one(problem)]

        placed += self.placer.copies(problem, count and count - len(placed), beside=placed)
        if count and len(placed) < count:
            fit = "only 1 fits" if len(placed) == 1 else f"only {len(placed):,} fit"
            raise ValueError(f"{copies} is too many: {fit}. copies='max' takes all that do")
        return placed

    def plan(self, request: Request) -> Plan:
        """Place `request` unless it has its copies, choose its strengths and build its models."""
        placed = request if request.copies else self.place(request)
        choice = choose(placed, self.placer, self.options, may_move=not request.copies)
        try:
            return self._plans([choice])[0]
        except BaseException as error:
            attach_paid_work(error, calibration=choice.from_pilots(self.options))
            raise

    def run(self, plan: Plan) -> dimod.SampleSet:
        """Submit `plan`, and return samples that wait for the child only when they are read."""
        return _running.run(plan, self.options)

    def run_as_it_is(self, request: Request, parameters: Mapping[str, Any]) -> dimod.SampleSet:
        """Give the problem to the child without any embedding, with all `parameters` it knows."""
        return _running.run_as_it_is(request.problem, parameters, self.options)

    def run_many(
        self, bqms: Iterable[dimod.BQM], chain_strengths: Any, default: Any, initial_states: Any
    ) -> tuple[list[dimod.SampleSet], dict[str, Any]]:
        """Sample different problems side by side, as ``EmbeddingComposite.sample_multiple`` says.

        The `default` is the chain strength of each problem that has none in `chain_strengths`.
        """
        if isinstance(bqms, dimod.BQM):
            raise TypeError("bqms must be a list of models; for one model, use sample")
        if not self.options.copies.lone:
            raise ValueError("sample_multiple takes no copies; list a problem as often as wanted")
        problems = check_each(list(bqms), initial_states, self.options)
        given = for_each("chain_strengths", chain_strengths, len(problems), default)
        requests, options = self._side_by_side(problems, given), self.options
        piloted = [k for k, request in requests.items() if request.is_piloted]
        if piloted and options.tune_on_child:  # Each needs programmings of its own.
            options = replace(options, tune_budget=usual_budget(options) / len(piloted))
        choices: dict[int, Choice] = {}
        try:
            choices.update(replace(self, options=options).choose_each(requests))
            plans = self._plans([choices[k] for k in requests])
            return _running.run_multiple(dict(zip(requests, plans, strict=True)), options)
        except BaseException as error:
            found = {k: choice.from_pilots(options) for k, choice in choices.items()}
            for k in [k for k in piloted if k not in choices][:1]:  # The error ended its pilots.
                found[k] = detach_paid_work(error, "calibration")
            attach_paid_work(error, calibrations=list(map(found.get, range(len(problems)))))
            raise

    def _side_by_side(self, problems: list[Problem], given: Sequence[Any]) -> dict[int, Request]:
        """Place one copy of each problem. Those that share a programming are neighbours."""
        jobs = [replace(self, placer=self.placer.for_problem(k)) for k in range(len(problems))]
        requests = dict(enumerate(map(Job.request, jobs, problems, given)))
        stored = [k for k, request in requests.items() if isinstance(request.spec, Stored)]
        placed, started = {k: jobs[k].place(requests.pop(k)) for k in stored}, seconds_worked()
        found = self.placer.one_of_each({k: problems[k] for k in requests})
        seconds = seconds_worked() - started
        return placed | {k: replace(requests[k], copies=[found[k]], seconds=seconds) for k in found}

    def choose_each(self, requests: Mapping[int, Request]) -> Iterator[tuple[int, Choice]]:
        """Yield the number and the choice of each placed request, which stays on its copies.

        Those without pilots come first, so that a fault in one of them costs nothing.
        """
        call, piloted = self.options.call, [k for k in requests if requests[k].is_piloted]
        if piloted:
            check_placed([(r.problem, each) for r in requests.values() for each in r.copies], call)
        for k in sorted(requests, key=piloted.__contains__):
            choice = choose(requests[k], self.placer, self.options)
            if piloted and self.options.tune_on_child and k not in piloted:
                checked(self._plans([choice])[0].models, call)
            yield k, choice

    def batches(self, choices: Sequence[Choice]) -> dict[Batch, list[int]]:
        """Share the copies of `choices` for one problem among programmings, and check them all.

        Return each programming, with the number of the choice behind each of its models. Unless
        copies were asked for, each model has a programming to itself.
        """
        parameters = {k: v for k, v in self.options.call.parameters.items() if k != "progress"}
        call, batches = replace(self.options.call, parameters=parameters), {}
        owners = [k for k, choice in enumerate(choices) for _ in choice.copies]
        copies = [(choice.problem, each) for choice in choices for each in choice.copies]
        groups = [[k] for k in range(len(copies))]
        if not self.options.copies.lone:
            groups = group_disjoint([strengths.chains for _, strengths in copies])
        for members in groups:
            checked(models := build([copies[k] for k in members], call), call)
            _running.warn_of_rounding(models)
            batches[Batch(models, call, copies[0][0].unembedding)] = [owners[k] for k in members]
        return batches

    def _plans(self, choices: Sequence[Choice]) -> list[Plan]:
        """Build the models of problems that are to be submitted together."""
        copies = [(choice.problem, strengths) for choice in choices for strengths in choice.copies]
        couplings, started = sum(len(each.model.quadratic) for each, _ in copies), perf_counter()
        with _progress.bar("building", 1, self.options.progress and couplings >= _SLOW_TO_BUILD):
            models = iter(build(copies, self.options.call))
        building, plans = perf_counter() - started, []
        for choice in choices:
            seconds = {**choice.seconds, "embedding": choice.seconds.get("embedding", 0) + building}
            plans.append(Plan(choice, [next(models) for _ in choice.copies], seconds))
        return plans
