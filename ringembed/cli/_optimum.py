"""A known optimum, which is checked so that a slip does not give a table of nonsense."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import click

from ringembed.cli._shared import say

if TYPE_CHECKING:
    from ringembed.core._model import Model
    from ringembed.formats._problem import ProblemFile

_FAR = 0.1
"""An optimum is refused if the reads beat it by more than this share of the gap between their best
energy and a random state's. A true new record would beat it by far less."""


@dataclass(frozen=True)
class Optimum:
    """The `value` that the user gave: a cut's weight if `is_cut`, or else the file's energy."""

    problem: "ProblemFile"
    value: float
    is_cut: bool

    @classmethod
    def given(cls, problem: "ProblemFile", energy: float | None, cut: float | None) -> Self | None:
        """Return the optimum that the options state. Raise if it is wrong even without sampling."""
        from ringembed.formats._problem import Sense

        if energy is not None and cut is not None:
            raise click.UsageError("Give --optimum or --best-cut, not both.")
        if cut is not None and problem.sense is not Sense.CUT:
            raise click.UsageError(
                f"--best-cut needs a graph, and the format {problem.format} is none: give "
                "--optimum, or --format edges."
            )
        if (value := energy if cut is None else cut) is None:
            return None
        optimum = cls(problem, value, cut is not None)
        if not math.isfinite(value):
            raise ValueError(f"{optimum} is not finite")
        if problem.is_constrained:  # Its feasible states may all be worse than a random one.
            return optimum
        ising = optimum._ising
        reach = abs(ising.linear).sum() + abs(ising.quadratic).sum()
        if optimum.energy > ising.offset and not math.isclose(optimum.energy, ising.offset):
            raise optimum._refused(f"a random state gives {optimum._as_given(ising.offset)}")
        if ising.offset - optimum.energy > reach * (1 + 1e-6):
            say(f"Warning: no state reaches {optimum}, so no read can count as a success.")
        return optimum

    def __str__(self) -> str:
        return f"{'--best-cut' if self.is_cut else '--optimum'} {self.value:.12g}"

    @property
    def energy(self) -> float:
        """The least energy of the model that is minimised."""
        return self.problem.energy(self.value) if self.is_cut else self.problem.own(self.value)

    def check_against(self, best: float) -> None:
        """Refuse an optimum that the `best` energy beats by far, and warn if it does at all."""
        from ringembed import metrics

        if best < self.energy and not metrics.success_rate([self.energy], best):
            found = f"the reads reach {self._as_given(best)}"
            unconstrained = not self.problem.is_constrained
            if unconstrained and self.energy - best > _FAR * (self._ising.offset - best):
                raise self._refused(found)
            say(f"Warning: {self} is not the best: {found}.")

    @cached_property
    def _ising(self) -> "Model":
        from ringembed.core._model import Model

        return Model.from_bqm(self.problem.model).to_spin()

    def _as_given(self, energy: float) -> str:
        return f"{self.problem.cut(energy) if self.is_cut else self.problem.own(energy):.12g}"

    def _refused(self, evidence: str) -> ValueError:
        from ringembed.formats._problem import Sense

        if self.problem.sense is Sense.CUT and not self.is_cut:
            advice = f"If it is a cut, give --best-cut {self.value:.12g}"
        else:
            advice = "Check its sign, and how the file was read"
        return ValueError(f"{self} cannot be the best: {evidence}. {advice}")
