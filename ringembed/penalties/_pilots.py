"""Pilots: short local anneals of a penalised model, and how good their reads are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from ringembed.annealing._cooling import default_cooling
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._run import Moves, Run
from ringembed.annealing._schedule import make_schedule
from ringembed.core._model import Model
from ringembed.machines._dynamics import melting_beta_range
from ringembed.penalties._encoded import Encoded, Penalties

_WARM = 0.4
"""Where a machine's anneal ends, as a temperature in root-mean-square coupling fields. Its range
is taken up by the chains, whose strength follows that field."""

_WARM_FIELDS = 0.03
"""The same in largest fields, for a model in which those take up the range."""

_ELITE = 8
"""How many of the best states are remembered."""


@dataclass(frozen=True, eq=False)
class Scores:
    """What the constrained model says of some states.

    Attributes:
        excesses: For each state, that of each constraint.
        energies: The objective, with the cost of any soft constraint that breaks.
        violations: The sum of what the hard constraints miss by. Zero for a feasible state.
    """

    excesses: np.ndarray
    energies: np.ndarray
    violations: np.ndarray

    @classmethod
    def of(cls, encoded: Encoded, bits: np.ndarray) -> Self:
        """Judge each row of `bits`."""
        objective, constraints = encoded.objective, encoded.constraints
        states = bits.astype(np.float64)
        excesses = constraints.excesses(states)
        misses, hard = constraints.misses(excesses), constraints.is_hard
        fields = objective.linear + (encoded.hessian @ states.T).T / 2
        costs = constraints.prices[~hard] * misses[:, ~hard] ** constraints.exponents[~hard]
        energies = objective.offset + (states * fields).sum(axis=1) + costs.sum(axis=1)
        return cls(excesses, energies, misses[:, hard].sum(axis=1))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the states of all `parts`."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def is_feasible(self) -> np.ndarray:
        """Whether each state meets all hard constraints."""
        return self.violations == 0

    def best(self, count: int) -> Self:
        """Return up to `count` states of different merit, best first: feasible ones if any are."""
        order = np.lexsort((self.energies, self.violations))
        differs = np.diff(self.energies[order]).astype(bool) | (np.diff(self.violations[order]) > 0)
        order = order[np.append(True, differs)][:count]
        if self.is_feasible[order[0]]:
            order = order[self.is_feasible[order]]
        return type(self)(self.excesses[order], self.energies[order], self.violations[order])


def ranking(candidates: Sequence[Scores]) -> list[int]:
    """Return the indices of the `candidates`, best first.

    A feasible read scores 1 / k**2 if its energy is the k-th lowest that any candidate reached. So
    the optimum counts most, in any units, but a near miss tells something too.
    """
    feasible = [reads.energies[reads.is_feasible] for reads in candidates]
    levels = np.unique(np.concatenate(feasible))
    same = 1e-12 * abs(levels).max(initial=0)
    levels = levels[np.diff(levels, prepend=-np.inf) > same]

    def merit(k: int) -> tuple[float, float]:
        places = np.searchsorted(levels, feasible[k], side="right")
        violations = candidates[k].violations
        return -(1 / places**2).sum() / len(violations), violations.mean()

    return sorted(range(len(candidates)), key=merit)


class PenaltyPilots:
    """Runs pilots, and remembers the best states that they have found.

    Args:
        encoded: The constrained model.
        warm: Stop where a machine would. Otherwise anneal until the model has frozen.
        seed: Fixes all pilots.
    """

    def __init__(self, encoded: Encoded, warm: bool, seed: int | None) -> None:
        self.encoded, self.warm = encoded, warm
        self.count = 0
        self.elite = Scores.of(encoded, np.empty((0, len(encoded.objective))))
        self._rng = np.random.default_rng(seed)

    def run(self, penalties: Penalties, num_reads: int, num_sweeps: int) -> Scores:
        """Anneal the model under `penalties`."""
        ising = self.encoded.penalised(penalties).to_spin()
        model = KernelModel(ising)
        ends = _warm_beta_range(ising) if self.warm else None
        schedule = make_schedule(
            "geometric", ends, None, num_sweeps, 1, lambda: default_cooling(model)
        )
        seed = int(self._rng.integers(2**63))
        bits = Run(model, schedule, Moves.parse(), num_reads, seed=seed).collect()
        reads = Scores.of(self.encoded, bits[:, : len(self.encoded.objective)])
        self.count += 1
        self.elite = Scores.joined([self.elite, reads]).best(_ELITE)
        return reads


def _warm_beta_range(ising: Model) -> list[float]:
    usual = linalg.norm(ising.quadratic) * np.sqrt(2 / len(ising))
    final = max(_WARM * usual, _WARM_FIELDS * abs(ising.linear).max())
    return melting_beta_range(ising, final or 1.0)
