"""Turn the samples of a comparison into the energies by which it is judged."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import dimod
import numpy as np

from ringembed.penalties._penalised import Penalised
from ringembed.penalties._plain import Plain


class Outcome(NamedTuple):
    """What one copy gave.

    Attributes:
        energies: One for each read. That of an infeasible read is infinite.
        broken: The fraction of each read's chains that broke.
        bonds: The strength of each bond, as it was sent.
        seconds: The copy's share of the time of a programming that is full of copies.
        charged: Whether `seconds` is QPU access time, rather than time by the clock.
        sampleset: The reads themselves, if they are to be kept.
    """

    energies: np.ndarray
    broken: np.ndarray
    bonds: np.ndarray
    seconds: float
    charged: bool
    sampleset: dimod.SampleSet | None


@dataclass(frozen=True, eq=False)
class Judge:
    """Scores the samples of `bqm`.

    Attributes:
        penalised: The constrained model that `bqm` encodes, if any. Samples are then scored by its
            objective and its constraints.
        descent: Each sample first descends to a local minimum of `bqm`.
        keeps_reads: Each outcome holds its sample set.
    """

    bqm: dimod.BQM
    penalised: Penalised | None
    descent: bool
    keeps_reads: bool

    @property
    def penalties(self) -> Plain | None:
        """Those of the constrained model, if there is one."""
        return None if self.penalised is None else self.penalised.info["penalties"]

    def outcome(
        self, sampleset: dimod.SampleSet, bonds: np.ndarray, seconds: float, charged: bool
    ) -> Outcome:
        """Judge a `sampleset` that took `seconds`. A descent adds to them unless `charged`."""
        counts, broken = sampleset.record.num_occurrences, sampleset.record.chain_break_fraction
        kept = self._in_users_terms(sampleset) if self.keeps_reads else None
        if not len(sampleset):
            return Outcome(np.empty(0), np.empty(0), bonds, seconds, charged, kept)
        if self.descent and self.bqm.num_variables:
            from dwave.samplers import SteepestDescentSolver

            solver, started = SteepestDescentSolver(), time.perf_counter()
            sampleset = solver.sample(self.bqm, initial_states=sampleset)
            seconds += 0 if charged else time.perf_counter() - started
        energies = sampleset.record.energy
        if self.penalised is not None:
            record = self.penalised.encoded.judge(sampleset).record
            energies = np.where(record.is_feasible, record.energy, np.inf)
        return Outcome(
            energies.repeat(counts), broken.repeat(counts), bonds, seconds, charged, kept
        )

    def _in_users_terms(self, sampleset: dimod.SampleSet) -> dimod.SampleSet:
        if self.penalised is None:
            return sampleset
        decoded = self.penalised.encoded.judge(sampleset)
        decoded.info.update(self.penalised.info)
        return decoded

    def random_starts(self, num_reads: int, seed: int | None) -> Outcome:
        """Judge random states, which have no chains and take no time to make."""
        values = np.array(sorted(self.bqm.vartype.value), dtype=np.int8)
        states = np.random.default_rng(seed).choice(values, (num_reads, self.bqm.num_variables))
        sampleset = dimod.SampleSet.from_samples_bqm(
            (states, self.bqm.variables), self.bqm, chain_break_fraction=np.full(num_reads, np.nan)
        )
        return self.outcome(sampleset, np.array([np.nan]), seconds=0, charged=False)
