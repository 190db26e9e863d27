"""Cheaper forms of the user's run, paid for from a budget that is counted in such runs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import dimod
import numpy as np

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.annealing._schedule import DEFAULT_SWEEPS
from ringembed.annealing._seeds import seed_for
from ringembed.core import _checks, _progress
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design
from ringembed.embedding._transforms import count_up, energies_of, majority
from ringembed.machines._channel import Channel
from ringembed.machines._noisy_annealer import NoisyAnnealer

Parameters = Callable[[Chains], Mapping[str, Any]]
_Paid = tuple[dimod.SampleSet, float]

_BRIEF = 5
"""A brief anneal is this many times as short as the user's."""

_SLACK = 1e-9
"""Shares of a budget are fractions, whose error must not cost a whole read or sweep."""

_LOCAL_PARAMETERS = (
    "beta_range",
    "beta_schedule_type",
    "num_threads",
    "proposal_acceptance_criteria",
    "randomize_order",
)


class Trial(NamedTuple):
    """The physical samples of one pilot, and the logical energy of each read after the vote."""

    response: dimod.SampleSet
    energies: np.ndarray


class Pilots(ABC):
    """Runs designs, and keeps the account.

    Attributes:
        least: The cost of the smallest pilot that is worth its overhead.
    """

    least: float

    def __init__(self, channel: Channel) -> None:
        self.channel, self.budget, self.spent, self.count = channel, 0.0, 0.0, 0
        self._report: _progress.Report = lambda cost: None
        self.seed(None)

    def seed(self, seed: int | None) -> None:
        """Fix all pilots, on a stream apart from any that a sampler makes of the same seed."""
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 1)))

    @contextmanager
    def spending(self, budget: float, name: str, shown: bool) -> Iterator[None]:
        """Open a `budget`, with a progress bar if it is to be `shown`."""
        self.budget = budget
        with _progress.bar(name, budget, shown) as self._report:
            yield

    @property
    def left(self) -> float:
        """What remains of the budget."""
        return max(self.budget - self.spent, 0)

    def affordable(self, allowance: float) -> int:
        """Return the most pilots that `allowance` pays for."""
        return int(min(allowance, self.left) / self.least + _SLACK)

    def account(self) -> dict[str, Any]:
        """Return what has been spent, as ``info["tuning"]``."""
        return {"pilots": self.count, "cost": round(self.spent, 9), "budget": self.budget}

    def run(self, designs: list[Design], allowance: float, brief: bool = False) -> list[Trial]:
        """Share `allowance` among `designs`, which get the same seed and so much the same luck.

        If `brief`, many short anneals are wanted, which tell best where chains break.
        """
        seed, each = int(self._rng.integers(2**31)), min(allowance, self.left) / len(designs)
        trials = []
        for design in designs:
            response, cost = self._sample(design, each * (1 + _SLACK), seed, brief)
            chains = design.chains
            energies = energies_of(
                design.model, majority(count_up(response, chains), chains.lengths)
            )
            trials.append(Trial(response, np.repeat(energies, response.record.num_occurrences)))
            self.spent, self.count = self.spent + cost, self.count + 1
            self._report(cost)
        return trials

    @abstractmethod
    def _sample(self, design: Design, allowance: float, seed: int, brief: bool) -> _Paid:
        """Return physical samples, and their cost, which is within `allowance`."""


class OnChild(Pilots):
    """Pilots on the child, with fewer reads. They cost access time if it tells that, else reads."""

    def __init__(
        self, child: dimod.Sampler, channel: Channel, parameters: Parameters, chains: Chains
    ) -> None:
        super().__init__(channel)
        self._child, self._parameters, given = child, parameters, parameters(chains)
        self._reads = _checks.integer("num_reads", given.get("num_reads") or 1)
        one, two = (
            channel.limits.access_time(len(chains.qubits), {**given, "num_reads": reads}) or reads
            for reads in (1, 2)
        )
        self._overhead = max(2 * one - two, 0) / (two - one)  # In reads.
        self.least = self._cost(min(max(math.ceil(self._overhead / 2), 1), self._reads))

    def _cost(self, reads: int) -> float:
        return (self._overhead + reads) / (self._overhead + self._reads)

    def _sample(self, design: Design, allowance: float, seed: int, brief: bool) -> _Paid:
        paid_for = int(allowance * (self._overhead + self._reads) - self._overhead)
        reads = min(max(paid_for, 1), self._reads)
        parameters = {**self._parameters(design.chains), **seed_for(self._child, seed)}
        if "num_reads" in parameters:
            parameters["num_reads"] = reads
        bqm = self.channel.submission(design).model.to_bqm()
        return self._child.sample(bqm, **parameters), self._cost(reads)


class Local(Pilots):
    """Pilots on our annealer, within the child's limits and on its schedule if it anneals.

    They give up reads before sweeps, as a shorter anneal has a different best strength.

    Attributes:
        blocks: How many blocks of reads a whole run counts as. A pilot has whole blocks.
    """

    def __init__(
        self, child: dimod.Sampler, channel: Channel, parameters: Mapping[str, Any]
    ) -> None:
        super().__init__(channel)
        if "proposal_acceptance_criteria" not in child.parameters:
            parameters = {key: parameters.get(key) for key in ("num_reads", "num_sweeps")}
        given = {key: value for key, value in parameters.items() if value is not None}
        reads = _checks.integer("num_reads", given.get("num_reads", 1))
        self._lanes = 8 if reads <= 8 else 64  # Fewer would tell too little.
        self.blocks = math.ceil(reads / self._lanes)
        self._shared = {key: given[key] for key in _LOCAL_PARAMETERS if key in given}

        self._betas = None
        if "beta_schedule" in given:
            self._betas = np.repeat(given["beta_schedule"], given.get("num_sweeps_per_beta", 1))
            self._shared.pop("beta_range", None)
        sweeps = (
            given.get("num_sweeps", DEFAULT_SWEEPS) if self._betas is None else len(self._betas)
        )
        self._sweeps = _checks.integer("num_sweeps", sweeps, 0)
        self.least = 1 / (self.blocks * self._sweeps) if self._sweeps else math.inf

        self._sampler: dimod.Sampler = HeatBathSampler()
        if channel.limits.bounded or channel.limits.final_temperature:
            self._sampler = NoisyAnnealer(replace(channel.limits, problem_timing_data={}))
            self._shared["auto_scale"] = channel.auto_scale

    def _sample(self, design: Design, allowance: float, seed: int, brief: bool) -> _Paid:
        work = int(allowance * self.blocks * self._sweeps)
        blocks = max(round(work / max(self._sweeps // _BRIEF if brief else self._sweeps, 1)), 1)
        sweeps = min(max(work // blocks, 1), self._sweeps)
        length: dict[str, Any] = {"num_sweeps": sweeps}
        if self._betas is not None:
            kept = np.linspace(self._sweeps - 1, 0, sweeps).astype(int)[::-1]
            length = {"beta_schedule": self._betas[kept]}
        bqm, reads = self.channel.received(design), blocks * self._lanes
        response = self._sampler.sample(bqm, num_reads=reads, seed=seed, **length, **self._shared)
        return response, blocks * sweeps / (self.blocks * self._sweeps)


def pilots_for(
    child: dimod.Sampler, channel: Channel, parameters: Parameters, chains: Chains, on_child: bool
) -> Pilots:
    """Return the pilots for a call whose child gets `parameters` for a model on given chains."""
    if on_child:
        return OnChild(child, channel, parameters, chains)
    return Local(child, channel, parameters(chains))
