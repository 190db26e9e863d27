"""Checks of arguments and sizes, made before any work is done or memory taken."""

import math
from numbers import Integral, Real
from typing import Any

MAX_VARIABLES = 10_000_000
MAX_SPINS = 50_000_000
MAX_READS = 100_000_000
MAX_READS_TIMES_SPINS = 4_000_000_000
MAX_BETAS = 100_000_000
MAX_TARGET_QUBITS = 500_000


def within_limit(count: int, limit: int, what: str) -> None:
    """Refuse a `count` of `what` that is past `limit`."""
    if count > limit:
        raise ValueError(f"{count:,} {what} are more than the limit of {limit:,}")


def reads_within_limit(num_reads: int, num_spins: int) -> None:
    """Refuse a run whose samples would be too large to hold."""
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
    """Return a seed as an int below 2**64, or None for none."""
    if value is None:
        return None
    if integer("seed", value, 0) >= 2**64:
        raise ValueError(f"seed must be below 2**64, not {value}")
    return int(value)
