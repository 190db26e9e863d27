"""The two annealing schedules of Shirai, Tanaka and Togawa, as arrays of inverse temperatures.

Temperatures are in the units of the model's Ising biases, which in the paper are of order one.
The default numbers of sweeps are the paper's.

Examples:
    >>> from ringembed import HeatBathSampler, schedules
    >>> sampleset = HeatBathSampler().sample_ising(
    ...     {"a": 1}, {}, beta_schedule_type="custom", beta_schedule=schedules.linear()
    ... )
    >>> print(sampleset.first.energy)
    -1.0
"""

import numpy as np

from ringembed.core import _checks

__all__ = ["geometric", "linear"]

_FIRST_TEMPERATURE = 10
"""Where both schedules start: the paper's T_ini."""

_LAST_GEOMETRIC_TEMPERATURE = 0.01
"""Where the geometric schedule ends: the paper's T_fin, the CMOS annealing machine's default."""


def linear(num_sweeps: int = 100_000) -> np.ndarray:
    """Return betas for a temperature that falls in equal steps from 10 to 0.

    The last beta is infinite: a greedy sweep, with a fair coin on ties.

    Args:
        num_sweeps: The length of the schedule, at least 2.

    Returns:
        One inverse temperature for each sweep, to pass as ``beta_schedule``.

    Examples:
        >>> from ringembed import schedules
        >>> schedules.linear(3).tolist()
        [0.1, 0.2, inf]
    """
    with np.errstate(divide="ignore"):
        return 1 / np.linspace(_FIRST_TEMPERATURE, 0, _checked(num_sweeps))


def geometric(num_sweeps: int = 10_000) -> np.ndarray:
    """Return betas for a temperature that falls by equal factors from 10 to 0.01.

    Args:
        num_sweeps: The length of the schedule, at least 2.

    Returns:
        One inverse temperature for each sweep, to pass as ``beta_schedule``.

    Examples:
        >>> from ringembed import schedules
        >>> schedules.geometric(4).round(3).tolist()
        [0.1, 1.0, 10.0, 100.0]
    """
    return 1 / np.geomspace(_FIRST_TEMPERATURE, _LAST_GEOMETRIC_TEMPERATURE, _checked(num_sweeps))


def _checked(num_sweeps: int) -> int:
    _checks.within_limit(_checks.integer("num_sweeps", num_sweeps, 2), _checks.MAX_BETAS, "sweeps")
    return num_sweeps
