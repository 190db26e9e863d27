"""Cheaper forms of the user's run, paid for from a budget that is counted in such runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks, _progress
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import Reads
from ringembed.embedding._strengths import Strengths
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import Programming

SLACK = 1e-9
"""Shares of a budget are fractions, whose round-off must not cost a whole read or sweep."""


class Pilots(ABC):
    """Runs rounds of pilots for one problem, and keeps the account.

    Attributes:
        problem: The problem.
        call: The run that the pilots stand for.
        run_reads: Its number of reads.
        least: The cost of the smallest pilot that is worth its overhead.
        best_of: A pilot is judged by the best of so many of its reads, as people want the best.
        count: How many have run.
    """

    least: float
    best_of: int

    def __init__(self, problem: Problem, call: Call, seed: int | None) -> None:
        self.problem, self.call = problem, call
        states = problem.controls.get("initial_states")
        implied = 1 if states is None else max(len(dimod.as_samples(states)[0]), 1)
        reads = call.parameters.get("num_reads")
        self.run_reads = _checks.integer("num_reads", implied if reads is None else reads)
        self.budget, self.spent, self.count = 0.0, 0.0, 0
        # A stream apart from any that a sampler makes of the same seed.
        self.rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 1)))
        self._report: _progress.Report = lambda cost: None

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
        return int(min(allowance, self.left) / self.least + SLACK)

    def account(self, run: Sequence[Chains]) -> dict[str, Any]:
        """Return what has been spent, as ``info["tuning"]``, for a `run` on these copies."""
        return {"pilots": self.count, "cost": round(self.spent, 9), "budget": self.budget}

    def run(
        self, copies: Sequence[Strengths], allowance: float, brief: bool = False
    ) -> list[Reads | None]:
        """Submit one round, and only then read it. Return None for a copy whose pilot failed.

        Args:
            copies: What to try. Those on different qubits share a programming.
            allowance: What the round may cost.
            brief: Many short anneals are wanted, which tell best where chains break.
        """
        models = build([(self.problem, strengths) for strengths in copies], self.call)
        allowance, before = min(allowance, self.left) * (1 + SLACK), self.spent
        reads: list[Reads | None] = [None] * len(copies)
        for programming in self._round(models, allowance, int(self.rng.integers(2**31)), brief):
            self.count += 1
            for k in programming.members:
                reads[k] = Reads(programming.response(), self.problem.model, [copies[k].chains])
        self._report(self.spent - before)
        return reads

    @abstractmethod
    def copies_per_pilot(self, places: int) -> int:
        """Return how many copies one pilot's cost covers, given so many disjoint places."""

    @abstractmethod
    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[Programming]:
        """Return the programmings that were answered, and add their cost to `spent`."""
