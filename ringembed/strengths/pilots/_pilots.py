"""What all pilots have in common, wherever they run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks, _progress
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import ChainReads
from ringembed.embedding._strengths import Strengths
from ringembed.submission._physical import PhysicalModel, as_sent, build
from ringembed.submission._problem import Call, Problem
from ringembed.submission._submit import Programming

SLACK = 1e-9
"""Added before a share of a budget is rounded down, so that round-off cannot lose a read or
sweep."""


class Pilots(ABC):
    """Runs rounds of pilots for one problem, and keeps track of their cost.

    Costs are multiples of the cost of the user's run. A subclass decides where pilots run, and what
    they cost.

    Attributes:
        problem: The problem.
        call: The run that the pilots stand for.
        run_reads: Its number of reads.
        least: The cost of the smallest pilot that is worth its overhead.
        best_of: A pilot's score is the expected lowest energy among this many of its reads, because
            users care more about their best read than about the mean.
        budget: What all rounds together may cost.
        spent: What they have cost.
        count: How many pilots have answered.
        failure: The error of the last pilot that gave no answer, if any.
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
        self.failure: BaseException | None = None
        # The spawn key keeps this stream independent of a sampler's with the same seed.
        self.rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 1)))
        self._report: _progress.Report = lambda cost: None

    @contextmanager
    def progress(self, name: str, shown: bool) -> Iterator[None]:
        """Follow the spending of the budget with a progress bar, if that is to be `shown`."""
        with _progress.bar(name, self.budget, shown) as self._report:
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

    def copies_per_pilot(self, copies: int) -> int:
        """Return how many of so many disjoint `copies` one pilot's cost covers."""
        return 1

    def bonds_sent(self, strengths: Strengths) -> np.ndarray | None:
        """Return the bonds that the child would get, or None if it would refuse them."""
        (sent,) = as_sent(self.problem, [strengths], self.call)
        return None if self.call.scaling.range_fault(sent) else sent.bonds

    def accepts(self, strengths: Strengths) -> bool:
        """Return whether the child would take `strengths`, as any does that scales them to fit."""
        return self.call.scaling.shrinks or self.bonds_sent(strengths) is not None

    def run(
        self, candidates: Sequence[Strengths], allowance: float = math.inf, brief: bool = False
    ) -> list[ChainReads | None]:
        """Submit one round, and only then read it. Return None for a candidate whose pilot failed.

        Args:
            candidates: What to try. Those on different qubits share a programming.
            allowance: What the round may cost.
            brief: Make many short anneals instead of a few long ones, which shows better where
                chains break.
        """
        models = build([(self.problem, strengths) for strengths in candidates], self.call)
        allowance, before = min(allowance, self.left) * (1 + SLACK), self.spent
        answers = self._round(models, allowance, int(self.rng.integers(2**31)), brief)
        self._report(self.spent - before)
        return answers

    def energies(
        self, candidates: Sequence[Strengths], allowance: float = math.inf
    ) -> list[np.ndarray]:
        """Run one round, and return the logical energies of each candidate's reads.

        They are measured from the mean energy of random states, in units of the largest coupling. A
        read that the chain-break method discards counts as zero, like a random state. A failed
        pilot gives an empty array.
        """
        ising = self.problem.model.to_spin()
        offset, unit, unembedding = ising.offset, ising.unit(), self.problem.unembedding

        def measured(reads: ChainReads) -> np.ndarray:
            record = unembedding.sampleset(reads, break_fraction=False, numbered=False).record
            kept = np.repeat(record.energy - offset, record.num_occurrences) / unit
            made = reads.record["num_occurrences"].sum() * len(unembedding.methods)
            return np.pad(kept, (0, max(made - len(kept), 0)))

        answers = self.run(candidates, allowance)
        return [np.empty(0) if reads is None else measured(reads) for reads in answers]

    @abstractmethod
    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[ChainReads | None]:
        """Run `models`, add their cost to `spent`, and return the reads of each."""

    def _read(
        self, answered: Sequence[Programming], models: Sequence[PhysicalModel]
    ) -> list[ChainReads | None]:
        """Count the programmings that were `answered`, and return the reads of each of `models`."""
        self.count += len(answered)
        reads: list[ChainReads | None] = [None] * len(models)
        for programming in answered:
            for k in programming.members:
                reads[k] = ChainReads(
                    programming.response(), self.problem.model, [models[k].chains]
                )
        return reads
