"""Turn the sampler's schedule arguments into betas."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringembed.core import _checks

SCHEDULE_TYPES = ("linear", "geometric", "custom")

DEFAULT_SWEEPS = 1000
"""The same as in dwave-samplers' simulated annealer."""


@dataclass(frozen=True)
class BetaSchedule:
    """Inverse temperatures, each held for `sweeps_per_beta` sweeps."""

    betas: np.ndarray
    sweeps_per_beta: int
    beta_range: list[float] | None

    @property
    def num_sweeps(self) -> int:
        """The length of the whole schedule."""
        return len(self.betas) * self.sweeps_per_beta

    def slices(self, length: int, threshold: float) -> Iterator[tuple[np.ndarray, bool]]:
        """Yield up to `length` sweeps' betas at a time, and whether `threshold` has been passed."""
        above = self.betas > threshold
        switch = int(above.argmax()) * self.sweeps_per_beta if above.any() else self.num_sweeps
        for start, stop, passed in (0, switch, False), (switch, self.num_sweeps, True):
            for first in range(start, stop, length):
                sweeps = np.arange(first, min(first + length, stop))
                yield self.betas[sweeps // self.sweeps_per_beta], passed


def make_schedule(
    kind: str,
    beta_range: Any,
    beta_schedule: Any,
    num_sweeps: int | None,
    sweeps_per_beta: int,
    default_range: Callable[[], list[float]],
) -> BetaSchedule:
    """Check the arguments, which mean what they do in dwave-samplers, and build their schedule."""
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
    hot, cold = ends = ends or default_range()
    if np.inf in ends:
        raise ValueError(f"beta_range must be finite, not {ends}; a beta_schedule may hold inf")
    if num_betas == 1:
        return BetaSchedule(np.array([cold]), sweeps_per_beta, ends)
    if kind == "geometric" and 0 in ends:
        raise ValueError(f"a geometric schedule needs a beta_range above zero, not {ends}")
    if kind == "linear":
        return BetaSchedule(np.linspace(hot, cold, num_betas), sweeps_per_beta, ends)
    # For a small problem, np.geomspace would take a tenth of the whole call.
    step = (math.log(cold) - math.log(hot)) / (num_betas - 1)
    return BetaSchedule(np.exp(math.log(hot) + step * np.arange(num_betas)), sweeps_per_beta, ends)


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
