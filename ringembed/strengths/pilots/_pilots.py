"""What all pilots have in common, wherever they run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks, _progress
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import Reads
from ringembed.embedding._strengths import Strengths
from ringembed.embedding._transforms import energies_of
from ringembed.submission._call import Call
from ringembed.submission._fitting import fit_to_child
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Problem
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

    def copies_per_pilot(self, places: int) -> int:
        """Return how many copies one pilot's cost covers, given so many disjoint places."""
        return 1

    def fitted(self, strengths: Strengths) -> Strengths | None:
        """Return `strengths` as they would be sent, or None if the child would refuse them."""
        sent = fit_to_child(strengths, self.call.scaling)
        return None if self.call.scaling.range_fault(sent) else sent

    def run(
        self, candidates: Sequence[Strengths], allowance: float = math.inf, brief: bool = False
    ) -> list[Reads | None]:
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

        def measured(reads: Reads) -> np.ndarray:
            record = unembedding.sampleset(reads, break_fraction=False, numbered=False).record
            kept = np.repeat(record.energy - offset, record.num_occurrences) / unit
            made = reads.record["num_occurrences"].sum() * len(unembedding.methods)
            return np.pad(kept, (0, max(made - len(kept), 0)))

        answers = self.run(candidates, allowance)
        if unembedding.method is None and (together := _together(answers)):
            up = together.votes[0].reshape(-1, len(ising))
            energies = (energies_of(ising, up).reshape(len(answers), -1) - offset) / unit
            return list(energies.repeat(together.record["num_occurrences"], axis=1))
        return [np.empty(0) if reads is None else measured(reads) for reads in answers]

    @abstractmethod
    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[Reads | None]:
        """Run `models`, add their cost to `spent`, and return the reads of each."""

    def _read(
        self, answered: Sequence[Programming], models: Sequence[PhysicalModel]
    ) -> list[Reads | None]:
        """Count the programmings that were `answered`, and return the reads of each of `models`."""
        self.count += len(answered)
        reads: list[Reads | None] = [None] * len(models)
        for programming in answered:
            for k in programming.members:
                reads[k] = Reads(programming.response(), self.problem.model, [models[k].chains])
        return reads


def _together(answers: Sequence[Reads | None]) -> Reads | None:
    """Merge `answers` that all come from one response, so that they are unembedded at once.

    Return None if a pilot failed, or if there are several responses.
    """
    answered = [reads for reads in answers if reads is not None]
    if len(answered) < len(answers) or len({id(reads.response) for reads in answered}) != 1:
        return None
    return replace(answered[0], copies=[reads.copies[0] for reads in answered])
