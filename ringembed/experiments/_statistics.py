"""Estimates with confidence intervals, at the level 1 - `alpha`."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

RESAMPLES = 1000
"""The size of a bootstrap. The customary number for a 95% interval."""

ALPHA = 0.05
"""The chance that an interval misses the true value. By convention, for 95% intervals."""


class Estimate(NamedTuple):
    """A value, and the ends of its confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


def mean_of(values: ArrayLike, alpha: float = ALPHA) -> Estimate:
    """Return the mean, with Student's t interval."""
    values = np.asarray(values, dtype=np.float64)
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.inf
    return around(values.mean(), error, len(values), alpha)


def around(mean: float, error: float, count: int, alpha: float = ALPHA) -> Estimate:
    """Return a `mean` of `count` values, with the t interval from its standard `error`."""
    margin = stdtrit(max(count - 1, 1), 1 - alpha / 2) * error
    return Estimate(float(mean), float(mean - margin), float(mean + margin))


def resamples(count: int, rng: np.random.Generator) -> np.ndarray:
    """Return bootstrap resamples of `count` items, as one row of indices each."""
    return rng.integers(count, size=(RESAMPLES, count))


def bootstrapped(value: float, replicates: np.ndarray, alpha: float = ALPHA) -> Estimate:
    """Return `value` with the percentile interval of its `replicates`, which may be infinite."""
    low, high = np.quantile(replicates, [alpha / 2, 1 - alpha / 2], method="nearest")
    return Estimate(float(value), float(min(low, value)), float(max(high, value)))


def median_of(values: np.ndarray) -> Estimate:
    """Return the median, with a bootstrap interval. Infinite values are included."""
    draws = resamples(len(values), np.random.default_rng(0))
    return bootstrapped(np.median(values), np.median(values[draws], axis=1))


def share_of(share: float, count: float) -> Estimate:
    """Return a `share` of `count` trials, with the interval of Clopper and Pearson."""
    hits, misses = share * count, (1 - share) * count
    low = betaincinv(hits, misses + 1, ALPHA / 2) if hits else 0
    high = betaincinv(hits + 1, misses, 1 - ALPHA / 2) if misses else 1
    return Estimate(share, float(low), float(high))
