"""Turn the sampler's schedule arguments into betas."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ringembed.core import _checks

SCHEDULE_TYPES = ("linear", "geometric", "custom")

DEFAULT_SWEEPS = 1000
"""The same as in dwave-samplers' simulated annealer."""

_SWEEPS_PER_GREEDY_ONE = 32
"""A default schedule ends with one greedy sweep for every so many, rounded up."""

_MAX_GREEDY_SWEEPS = 16
"""The most greedy sweeps at its end. In random order, so many miss one site in nine million."""


class Cooling(NamedTuple):
    """A schedule of any length, for a call that gives no temperatures.

    Attributes:
        beta_range: Where it starts, and where the model has frozen but for its finest scales.
        betas, times: It reaches each of these betas at that share of the anneal.
        resolution: The smallest local field that greedy sweeps at its end must feel. With None
            there are no such sweeps.
    """

    beta_range: list[float]
    betas: np.ndarray
    times: np.ndarray
    resolution: float | None

    @classmethod
    def geometric(cls, beta_range: list[float]) -> Self:
        """Return the cooling by equal factors over `beta_range`, with no greedy end."""
        return cls(beta_range, np.array(beta_range), np.array([0.0, 1.0]), None)

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return the beta at each of `times`, which are from 0 to 1."""
        return np.exp(np.interp(times, self.times, np.log(self.betas)))


@dataclass(frozen=True)
class BetaSchedule:
    """Inverse temperatures, each held for `sweeps_per_beta` sweeps.

    The last `greedy_sweeps` are at zero temperature instead, and feel any local field that is
    larger than `resolution`.
    """

    betas: np.ndarray
    sweeps_per_beta: int
    beta_range: list[float] | None
    greedy_sweeps: int = 0
    resolution: float = math.inf

    @property
    def num_sweeps(self) -> int:
        """The length of the whole schedule."""
        return len(self.betas) * self.sweeps_per_beta

    @property
    def first_greedy(self) -> int:
        """The number of sweeps before the greedy ones."""
        return self.num_sweeps - self.greedy_sweeps

    def betas_of(self, sweeps: range) -> np.ndarray:
        """Return the beta of each of some consecutive `sweeps`."""
        betas = self.betas[np.arange(sweeps.start, sweeps.stop) // self.sweeps_per_beta]
        betas[max(self.first_greedy - sweeps.start, 0) :] = np.inf
        return betas

    def slices(self, sweeps: range, length: int) -> Iterator[np.ndarray]:
        """Yield the betas of `sweeps`, up to `length` at a time."""
        for first in range(0, len(sweeps), length):
            yield self.betas_of(sweeps[first : first + length])


def make_schedule(
    kind: str,
    beta_range: Any,
    beta_schedule: Any,
    num_sweeps: int | None,
    sweeps_per_beta: int,
    default: Callable[[], Cooling],
) -> BetaSchedule:
    """Check the arguments, which mean what they do in dwave-samplers, and build their schedule.

    Without temperatures it follows the `default`. Any greedy sweeps at the end of that settle the
    spins whose flips cost too little to have frozen, and take out the last heat.
    """
    if kind not in SCHEDULE_TYPES:
        raise ValueError(f"beta_schedule_type must be one of {SCHEDULE_TYPES}, not {kind!r}")
    sweeps_per_beta = _checks.integer("num_sweeps_per_beta", sweeps_per_beta)
    if num_sweeps is not None:
        num_sweeps = _checks.integer("num_sweeps", num_sweeps, 0)
    ends = None if beta_range is None else _betas("beta_range", beta_range).tolist()
    if ends is not None and len(ends) != 2:
        raise ValueError(f"beta_range must be two numbers, not {beta_range!r}")

    if kind == "custom":
        return _custom(beta_schedule, ends, num_sweeps, sweeps_per_beta)
    if beta_schedule is not None:
        raise ValueError(f"beta_schedule needs beta_schedule_type='custom', not {kind!r}")

    num_sweeps = DEFAULT_SWEEPS if num_sweeps is None else num_sweeps
    num_betas, remainder = divmod(num_sweeps, sweeps_per_beta)
    if remainder:
        raise ValueError(
            f"num_sweeps={num_sweeps} is not a multiple of num_sweeps_per_beta={sweeps_per_beta}"
        )
    _checks.within_limit(num_betas, _checks.MAX_BETAS, "betas (num_sweeps / num_sweeps_per_beta)")
    cooling = default() if ends is None else _given(kind, ends)
    times = np.arange(num_betas) / (num_betas - 1) if num_betas > 1 else np.ones(num_betas)
    betas = np.interp(times, [0, 1], cooling.beta_range) if kind == "linear" else cooling.at(times)
    if cooling.resolution is None:
        return BetaSchedule(betas, sweeps_per_beta, cooling.beta_range)
    greedy = min(math.ceil(num_sweeps / _SWEEPS_PER_GREEDY_ONE), _MAX_GREEDY_SWEEPS)
    return BetaSchedule(betas, sweeps_per_beta, cooling.beta_range, greedy, cooling.resolution)


def _given(kind: str, ends: list[float]) -> Cooling:
    if np.inf in ends:
        raise ValueError(f"beta_range must be finite, not {ends}; a beta_schedule may hold inf")
    if kind == "geometric" and 0 in ends:
        raise ValueError(f"a geometric schedule needs a beta_range above zero, not {ends}")
    return Cooling.geometric(ends)


def _custom(
    beta_schedule: Any, ends: list[float] | None, num_sweeps: int | None, sweeps_per_beta: int
) -> BetaSchedule:
    if beta_schedule is None:
        raise ValueError("beta_schedule_type='custom' needs a beta_schedule, not None")
    schedule = BetaSchedule(_betas("beta_schedule", beta_schedule), sweeps_per_beta, ends)
    if num_sweeps not in (None, schedule.num_sweeps):
        raise ValueError(
            f"num_sweeps={num_sweeps} disagrees with beta_schedule's {schedule.num_sweeps} sweeps"
        )
    if ends is not None and ends != schedule.betas[[0, -1]].tolist():
        raise ValueError(f"beta_range={ends} disagrees with the ends of beta_schedule")
    return schedule


def _betas(name: str, values: Any) -> np.ndarray:
    try:
        betas = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a sequence of numbers, not {values!r}") from None
    if betas.ndim != 1 or not betas.size:
        raise ValueError(f"{name} must be a flat, non-empty sequence of numbers, not {values!r}")
    for beta in betas[~(betas >= 0)]:
        raise ValueError(f"{name} holds {beta}, but every beta must be zero or more")
    return np.abs(betas)  # -0.0 would be a negative temperature.
