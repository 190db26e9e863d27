"""One call of a composite, and the steps that it goes through once it has been laid out."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from time import perf_counter
from typing import Any, Self

import dimod

from ringembed.chain_strength import _saturation, _strengths
from ringembed.composites import _report, _warnings
from ringembed.composites._request import Request
from ringembed.composites._unembedding import Unembedder
from ringembed.core import _progress
from ringembed.embedding._calibration import Calibration, calibration_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design
from ringembed.machines._channel import Submission
from ringembed.tuning import _calibrate, _tune
from ringembed.tuning._pilots import Pilots, pilots_for

_SLOW_TO_BUILD = 100_000
"""From this many couplings on, building the physical model takes long enough to show."""


@dataclass(frozen=True, eq=False)
class Job:
    """A request that has been laid out. Each step returns it with more filled in.

    Attributes:
        info: What the sample set's ``info`` is to say.
        timing: The seconds that each step has taken.
        wanted: The design, before the child's limits have had their say.
        parameters: The child's, spread over the chains.
    """

    request: Request
    chains: Chains
    info: Mapping[str, Any]
    timing: Mapping[str, float]
    wanted: Design = None  # type: ignore[assignment]
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def choice(self) -> str | None:
        """The rule that pilot runs chose, if the choice was left to them."""
        return self.info.get("chain_strength")

    @cached_property
    def design(self) -> Design:
        """The design that is sent."""
        return _saturation.fitted(self.wanted, self.request.channel)

    def weigh(self, others: Iterable[Self] = ()) -> Self:
        """Decide the design. A calibration may move to one of the `others`, on other chains."""
        request, job = self.request, self
        parameters = cache(request.child_parameters)
        parameters(self.chains)  # What is wrong with them is said before any pilot runs.
        if request.names(*_strengths.PILOTED, _tune.TUNED_UNIFORM):
            on_child, seed = request.tune_on_child, request.seed
            pilots = pilots_for(request.child, request.channel, parameters, self.chains, on_child)
            pilots.seed(seed)
            calibrating = request.names(_strengths.CALIBRATE)
            job = self._calibrate(pilots, others) if calibrating else self._tune(pilots)

        started, rule = perf_counter(), job.info.get("calibration", job.choice)
        with building(request, 1):
            rule = request.chain_strength if rule is None else rule
            wanted = _strengths.resolve(rule, request.model, job.chains)
        info = {**job.info, "calibration": rule} if isinstance(rule, Calibration) else job.info
        timing = {**job.timing, "embedding": perf_counter() - started}
        return replace(
            job, wanted=wanted, parameters=parameters(job.chains), info=info, timing=timing
        )

    def _tune(self, pilots: Pilots) -> Self:
        request, started = self.request, perf_counter()
        budget = _tune.DEFAULT_BUDGET if request.tune_budget is None else request.tune_budget
        with pilots.spending(budget, "tuning", request.progress):
            uniform = request.names(_tune.TUNED_UNIFORM)
            choice = _tune.tune(request.model, self.chains, pilots, uniform)
        info = {**self.info, "chain_strength": choice, "tuning": pilots.account()}
        return replace(self, info=info, timing={**self.timing, "tuning": perf_counter() - started})

    def _calibrate(self, pilots: Pilots, others: Iterable[Self]) -> Self:
        request, started, jobs = self.request, perf_counter(), {self.chains: self}

        def further_chains() -> Iterator[Chains]:
            for job in others:
                jobs[job.chains] = job
                yield job.chains

        budget = _calibrate.needs(pilots) if request.tune_budget is None else request.tune_budget
        with pilots.spending(budget, "calibrating", request.progress):
            design, kept = _calibrate.calibrate(
                request.model, self.chains, further_chains(), pilots
            )
        job, searching = jobs[design.chains], sum(job.timing["search"] for job in jobs.values())
        info = {
            **job.info,
            "calibration": calibration_of(design, job.info.get("target")),
            "tuning": {**pilots.account(), "embeddings": len(jobs), "kept": kept},
        }
        seconds = perf_counter() - started + self.timing["search"] - searching
        return replace(job, info=info, timing={"search": searching, "tuning": seconds})

    def sample(self) -> dimod.SampleSet:
        """Submit the design to the child. Its answer is unembedded only when it is read."""
        request, started = self.request, perf_counter()
        with building(request, 2):
            submission = request.channel.submission(self.design)
            bqm = submission.model.to_bqm()
        _warnings.warn_of_rounding(submission)
        timing = {**self.timing, "embedding": self.timing["embedding"] + perf_counter() - started}
        response = request.child.sample(bqm, **{**self.parameters, **request.passed_on()})
        return dimod.SampleSet.from_future(response, partial(self._unembed, submission, timing))

    def _unembed(
        self, submission: Submission, timing: Mapping[str, float], response: dimod.SampleSet
    ) -> dimod.SampleSet:
        response.resolve()
        request, started = self.request, perf_counter()
        exact = submission.fit is None and submission.model.vartype is request.model.vartype
        reading = Unembedder(
            response, request.model, self.chains, request.order, request.seed, exact
        )
        sampleset = reading.sampleset(request.chain_break_method, request.chain_break_fraction)
        timing = {**timing, "unembedding": perf_counter() - started}
        sampleset.info.update(self.info)
        _report.add(sampleset, request, submission, reading, timing)
        return sampleset


def building(request: Request, steps_done: int) -> AbstractContextManager[Any]:
    """Show how far the building of a large model has come: laying out, weighing, assembling."""
    shown = request.progress and len(request.model.quadratic) >= _SLOW_TO_BUILD
    return _progress.bar("building", 3, shown, steps_done)
