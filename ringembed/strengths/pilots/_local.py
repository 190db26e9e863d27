"""Pilots on our own annealer, which stands in for the child."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._run import width_for
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.annealing._schedule import DEFAULT_SWEEPS
from ringembed.core import _checks
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import ChainReads
from ringembed.machines._child import Child
from ringembed.machines._controls import AnnealSchedule, is_reverse
from ringembed.machines._limits import DISTURBANCES, Limits
from ringembed.machines._noisy_annealer import NoisyAnnealer
from ringembed.machines._presets import PRESETS
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Call, Problem
from ringembed.submission._submit import submit

_BRIEF = 5
"""Brief anneals, which only look for where chains break, have a pilot's sweeps divided by this.
Chains break in much the same places as in a full anneal."""

_ONE_BY_ONE = 2
"""Up to so many reads, our annealer makes them one at a time, for less than a block would cost."""

_HARSHER = 1.6
"""Pilots for an analog machine multiply its stated temperature and noise by this. It is a safety
margin: bonds fitted to the stated figures break on a machine twice as warm, whereas bonds fitted to
a warmer machine lose little. This and the next are fitted on the benchmark's fitting half."""

_SHORTER_WITH_PAIRS = 5
"""Those pilots also flip coupled qubits in pairs, which matches recorded QPU runs better than
single flips do. They then need fewer sweeps, by this factor."""

_FEWEST_SWEEPS = 30
"""An anneal is not shortened below this, as it would be little more than a quench."""

_THERMAL = ("beta_range", "beta_schedule_type", "proposal_acceptance_criteria", "randomize_order")
"""The parameters, besides the schedule, that pilots copy from a call of a thermal annealer."""

_STEERING = ("anneal_schedule", "reinitialize_state", "h_gain_schedule", "flux_biases")
"""The D-Wave parameters that pilots copy from a call of any child."""


class Local(Pilots):
    """Pilots within the child's limits, on its schedule, and from its initial states.

    A small budget cuts their reads before their sweeps, because a shorter anneal has a different
    best strength.

    Args:
        copies: The chains of each copy in the run.

    Attributes:
        blocks: The run's reads, rounded up to whole blocks of our annealer. Costs are counted in
            blocks, because part of a block takes as long as a whole one.
        length: The sweeps of a pilot's anneal, as a share of the run's.
        updates: The number of qubit updates that the run would take on our annealer.
    """

    # Judging by the best of many reads favours weak bonds, which are the greater risk if the child
    # differs from our simulation. So only the best of two counts.
    best_of = 2

    def __init__(
        self, problem: Problem, call: Call, seed: int | None, copies: Sequence[Chains]
    ) -> None:
        super().__init__(problem, call, seed)
        given = {name: value for name, value in call.parameters.items() if value is not None}
        thermal = call.child.takes("proposal_acceptance_criteria")
        self._lanes = 1 if self.run_reads <= _ONE_BY_ONE else width_for(self.run_reads)
        self.blocks, self._copies = math.ceil(self.run_reads / self._lanes), len(copies)

        names = ["num_threads", *_STEERING, *(_THERMAL if thermal else ())]
        self._shared = {name: given[name] for name in names if name in given}
        self._shared["auto_scale"] = call.scaling.auto_scale
        if "initial_states" in problem.controls:
            self._shared["initial_states_generator"] = "tile"
        self._betas = None
        if thermal and "beta_schedule" in given:
            self._betas = np.repeat(given["beta_schedule"], given.get("num_sweeps_per_beta", 1))
            self._shared.pop("beta_range", None)
        self._sweeps = _num_sweeps(given) if self._betas is None else len(self._betas)
        self._run = self._copies * self.blocks * self._sweeps
        self.least = 1 / self._run if self._run else math.inf
        qubits = sum(len(chains.qubits) for chains in copies)
        self.updates = qubits * self.blocks * self._lanes * self._sweeps
        limits = _assumed_limits(call)
        self._stand_in, self._length = _stand_in(call, limits), self._sweeps
        if limits.final_temperature:
            self._length = _shortened(self._sweeps, _SHORTER_WITH_PAIRS)
        self.length = self._length / max(self._sweeps, 1)

    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[ChainReads | None]:
        work = int(allowance * self._run / len(models))
        blocks = max(round(work / _shortened(self._length, _BRIEF if brief else 1)), 1)
        sweeps = min(max(work // blocks, 1), self._length)
        length: dict[str, Any] = {"num_sweeps": sweeps}
        if self._betas is not None:
            kept = np.linspace(self._sweeps - 1, 0, sweeps).astype(int)[::-1]
            length = {"beta_schedule": self._betas[kept]}
        # With a single copy, candidates are run one by one with the same seed. They then see much
        # the same random numbers, which makes their comparison less noisy.
        parameters = {**self._shared, **length, "num_reads": blocks * self._lanes, "seed": seed}
        self.spent += len(models) * blocks * sweeps / self._run

        parameters = self._taken(parameters) | dict(self.call.scaling.composite or {})
        call = replace(self.call, child=self._stand_in, parameters=parameters)
        models = [replace(model, controls=self._taken(model.controls)) for model in models]
        if self._copies > 1:
            return self._read(submit(models, call), models)
        return [self._read(submit([model], call), [model])[0] for model in models]

    def _taken(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of `parameters` that the stand-in can follow."""
        taken = {name: value for name, value in parameters.items() if self._stand_in.takes(name)}
        if not self.call.child.transparent:
            # A composite below may move the model to other qubits, so these do not apply.
            taken.pop("flux_biases", None)
        reverse = is_reverse(self._shared.get("anneal_schedule"))
        if not reverse or "initial_state" not in self.problem.controls:
            taken.pop("initial_state", None)
            if reverse:
                taken.pop("anneal_schedule", None)
        return taken


def _num_sweeps(given: Mapping[str, Any]) -> int:
    """Return the length of the run's anneals, as our simulated machines would count it."""
    if "num_sweeps" in given:
        return _checks.integer("num_sweeps", given["num_sweeps"], 0)
    schedule = given.get("anneal_schedule")
    time = given.get("annealing_time") if schedule is None else schedule[-1][0]
    return (
        AnnealSchedule.from_parameters([], None, DEFAULT_SWEEPS, annealing_time=time).num_sweeps
        or DEFAULT_SWEEPS
    )


def _shortened(sweeps: int, times: int) -> int:
    return max(sweeps // times, min(sweeps, _FEWEST_SWEEPS))


def _assumed_limits(call: Call) -> Limits:
    """Return the child's limits, or an Advantage's if it is a machine that states none."""
    child, limits = call.child, call.scaling.limits
    software = child.takes("beta_range") and not child.takes("auto_scale")
    silent = not (limits.bounded or limits.final_temperature or software or child.machine is None)
    if silent and call.scaling.auto_scale:
        return Limits.from_properties(PRESETS["advantage"].limits)
    return limits


def _stand_in(call: Call, limits: Limits) -> Child:
    """Return our annealer with these `limits`, behind any scaling that the child does."""
    sampler: dimod.Sampler = HeatBathSampler()
    if limits.bounded or limits.final_temperature or call.child.takes("anneal_schedule"):
        errors = {name: _HARSHER * getattr(limits, name) for name in DISTURBANCES}
        dynamics = "pairs" if limits.final_temperature else "thermal"
        sampler = NoisyAnnealer(replace(limits, problem_timing_data={}, **errors), dynamics)
    if call.scaling.composite is not None:
        from dwave.preprocessing import ScaleComposite

        sampler = ScaleComposite(sampler)
    return Child.of(sampler)
