"""Checks of arguments and sizes, made before any work is done or memory taken."""

import math
from numbers import Integral, Real
from typing import Any

# These limits turn a mistyped size into an error instead of exhausted memory. They are round
# numbers of our own choosing, meant to keep one call within a few gigabytes.

MAX_VARIABLES = 10_000_000
"""The most variables in a problem file or a generated problem."""

MAX_SPINS = 50_000_000
"""The most spins in any model, logical or physical."""

MAX_READS = 100_000_000
"""The most reads in one call. Their energies alone take 0.8 GB."""

MAX_READS_TIMES_SPINS = 4_000_000_000
"""The most spin values in the samples of one call. At a byte each they take 4 GB."""

MAX_BETAS = 100_000_000
"""The most inverse temperatures in a schedule. They take 0.8 GB."""

MAX_TARGET_QUBITS = 500_000
"""The most qubits in a named target. Pegasus 16 has 5,640."""


def within_limit(count: int, limit: int, what: str) -> None:
    """Raise ValueError if `count`, a number of `what`, is above `limit`."""
    if count > limit:
        raise ValueError(f"{count:,} {what} are more than the limit of {limit:,}")


def reads_within_limit(num_reads: int, num_spins: int) -> None:
    """Raise ValueError if the samples of a run would take too much memory."""
    within_limit(num_reads, MAX_READS, "reads (num_reads)")
    what = f"values ({num_reads:,} reads x {num_spins:,} spins)"
    within_limit(num_reads * num_spins, MAX_READS_TIMES_SPINS, what)


def integer(name: str, value: Any, minimum: int = 1) -> int:
    """Return the argument `name` as an int of at least `minimum`."""
    if not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}")
    return int(value)


def non_negative(name: str, value: Any) -> float:
    """Return the argument `name` as a finite float of at least zero."""
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    return float(value)


def seed(value: Any) -> int | None:
    """Return a seed as an int below 2**64. None stays None."""
    if value is None:
        return None
    if integer("seed", value, 0) >= 2**64:
        raise ValueError(f"seed must be below 2**64, not {value}")
    return int(value)
