"""How a run's reads are divided into blocks."""

import math

from ringembed.annealing._lattice import Lattice

WIDTHS = 8, 16, 32, 64

_WORTH_A_THREAD = 2e6
"""The `cost` for which a thread repays its start."""

_FLIP_RATE = 0.15
"""The share of its updates in which a usual anneal flips a spin."""


def plan(
    lattice: Lattice, num_reads: int, num_sweeps: int, num_threads: int, pair_flips: bool = False
) -> tuple[int, int]:
    """Return how many reads are annealed together, and how many threads are worth starting.

    One read at a time means ``sweep_one``. Only that choice changes the samples, and it does not
    depend on `num_threads`. That kernel has no `pair_flips`.
    """

    def total(lanes: int) -> float:
        return math.ceil(num_reads / lanes) * num_sweeps * cost(lattice, lanes)

    lanes = _holding(num_reads) if pair_flips else min(_holding(num_reads), 1, key=total)
    threads = max(min(num_threads, int(total(lanes) / _WORTH_A_THREAD)), 1)
    lanes = min(lanes, _holding(num_reads / threads))
    return lanes, min(threads, math.ceil(num_reads / lanes))


def _holding(num_reads: float) -> int:
    return next((width for width in WIDTHS if width >= num_reads), WIDTHS[-1])


def cost(lattice: Lattice, lanes: int) -> float:
    """Return roughly the nanoseconds that one sweep of a block takes."""
    sites, entries = len(lattice) + 8, len(lattice.weights)
    if lanes > 1:
        return (lanes + 3) * (0.45 * sites + 0.045 * entries)
    pushing = 0.07 * sites**2 if lattice.dense else entries
    return 2 * sites + _FLIP_RATE * (15 * sites + pushing)
