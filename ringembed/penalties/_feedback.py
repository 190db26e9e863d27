"""Feedback from a pilot to each constraint's weight and tilt.

A weight holds the excess near some value, and a tilt moves that value. This is an augmented
Lagrangian, in which the tilt is the multiplier. As the tilt balances the objective's pull, the
weight can stay small, and the objective is not drowned.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from ringembed.penalties._encoded import Encoded, Penalties
from ringembed.penalties._pilots import Scores

_TILT_RATE = 0.5
"""The share of an excess's error that one pilot corrects."""

_SHARE_RATE = 0.15
"""How much one pilot counts in the running mean of how far each constraint is missed."""

_RARE = 0.03
"""Where constraints break in fewer reads than this, that says little, and shares stay equal."""

_MARGINS = 0.3, 3.0
"""The range of the distance at which an inequality's mean excess is kept from its limit, in
standard deviations. Many inequalities need more than one does, for all to hold at once."""

_MARGIN_STEP, _FEW_FEASIBLE = 0.03, 0.05
"""The margin grows by this step while under this share of the reads is feasible, or shrinks."""


@dataclass(frozen=True, eq=False)
class Setting:
    """Penalties in the form in which they are learnt.

    Attributes:
        level: The size of all weights together, as a multiple of the objective's fields.
        shares: How that is divided: by how far each constraint has been missed.
        tilts: Before the part is added that makes a weight spare the last two feasible values.
        margin: How far inequalities are kept from their limits, in standard deviations.
    """

    level: float
    shares: np.ndarray
    tilts: np.ndarray
    margin: float

    @classmethod
    def mean(cls, settings: list[Self]) -> Self:
        """Return the mean of `settings` at one level, which has less of their pilots' noise."""
        shares, tilts = np.mean([(each.shares, each.tilts) for each in settings], axis=0)
        return replace(settings[-1], shares=shares, tilts=tilts)


@dataclass(frozen=True, eq=False)
class Feedback:
    """Turns a :class:`Setting` into penalties, and their pilot into a better setting."""

    encoded: Encoded

    def start(self, level: float) -> Setting:
        """Return equal shares and no tilts."""
        size = len(self.encoded.constraints)
        return Setting(level, np.ones(size), np.zeros(size), _MARGINS[0])

    def penalties(self, setting: Setting) -> Penalties:
        """Return the penalties for which `setting` stands."""
        constraints, weights = self.encoded.constraints, self._weights(setting)
        tilts = constraints.can_break * setting.tilts - 2 * weights * constraints.centres
        return Penalties(weights, tilts, {})

    def towards_limits(self, setting: Setting, reads: Scores) -> Setting:
        """Move each excess to its limit, unless it is an inequality's and prefers to be lower."""
        constraints, excesses = self.encoded.constraints, reads.excesses
        is_wide = constraints.num_feasible_values > 2
        goals = constraints.limits - is_wide * setting.margin * excesses.std(axis=0)
        # Well inside its limit an inequality should not pull at all, but a parabola does.
        room = np.maximum(constraints.centres - excesses.mean(axis=0), 0)
        no_pull = 2 * self._weights(setting) * room * is_wide
        # A soft constraint gives way where the objective pulls harder than its price.
        most = constraints.first_step_prices / constraints.steps
        least = np.where(constraints.is_equality, -most, no_pull)

        setting = self._corrected(setting, reads, goals)
        change = _MARGIN_STEP if reads.is_feasible.mean() < _FEW_FEASIBLE else -_MARGIN_STEP
        margin = float(np.clip(setting.margin + change, *_MARGINS))
        return replace(
            setting, tilts=setting.tilts.clip(least, least.clip(0) + most), margin=margin
        )

    def towards_elite(self, setting: Setting, reads: Scores, elite: Scores) -> Setting:
        """Move each excess to its value in the best states, as if that were its slack."""
        constraints = self.encoded.constraints
        importance = 1 / np.arange(1, len(elite.energies) + 1) ** 2
        missed = constraints.misses(elite.excesses) * constraints.is_hard
        allowed = np.where(missed, constraints.limits, elite.excesses)
        return self._corrected(setting, reads, np.average(allowed, axis=0, weights=importance))

    def _corrected(self, setting: Setting, reads: Scores, goals: np.ndarray) -> Setting:
        """Move the mean excesses towards their `goals`, and weight to where it is needed."""
        constraints, weights = self.encoded.constraints, self._weights(setting)
        # Against the weight alone, a tilt of 2 x weight moves the excess by one.
        errors = reads.excesses.mean(axis=0) - goals
        tilts = setting.tilts + _TILT_RATE * 2 * weights * errors / np.sqrt(self._overlaps)

        # A soft constraint that already charges its full price has no use for a larger share.
        misses = constraints.misses(reads.excesses) * (weights < constraints.largest_weights)
        wanted = np.ones(len(constraints))
        if misses.any():
            how_often = (misses > 0).mean()
            trust = how_often / (how_often + _RARE)
            wanted += trust * (misses.mean(axis=0) / misses.mean() - 1)
        shares = setting.shares + _SHARE_RATE * (wanted - setting.shares)
        return replace(setting, shares=shares, tilts=tilts)

    def _weights(self, setting: Setting) -> np.ndarray:
        constraints = self.encoded.constraints
        shares = setting.shares * constraints.can_break
        # A long constraint spreads its share over more bits, or its couplings would fill the range.
        lengths = np.maximum(np.diff(constraints.matrix.indptr), 1)
        total = setting.level * self._field * len(self.encoded.objective)
        weights = total * shares / shares.sum() / lengths
        return np.minimum(weights, constraints.largest_weights)

    @cached_property
    def _field(self) -> float:
        """What flipping a bit does to the objective, as a root mean square over bits and states."""
        ising = self.encoded.objective.to_spin()
        terms = np.concatenate([ising.linear, ising.quadratic, ising.quadratic])
        if terms.any():
            return 2 * float(linalg.norm(terms) / np.sqrt(len(ising)))
        constraints = self.encoded.constraints
        return float(min(constraints.prices[~constraints.is_hard], default=1))

    @cached_property
    def _overlaps(self) -> np.ndarray:
        """How many constraints act on each one's bits. Their corrections add up there."""
        squares = self.encoded.constraints.matrix.power(2)
        own = squares.power(2).sum(axis=1)
        return np.maximum(squares @ squares.sum(axis=0) / np.maximum(own, 1), 1)
