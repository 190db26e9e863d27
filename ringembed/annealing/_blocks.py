"""How a run's reads are divided into blocks."""

import math

from ringembed.annealing._kernel_model import KernelModel

WIDTHS = 8, 16, 32, 64
"""The reads that a block can hold: the bits of each unsigned integer type."""

_MIN_COST_PER_THREAD = 2e6
"""The least `cost` for which a thread is started: 2 ms, well above the time to start one."""

_FLIP_RATE = 0.15
"""The share of its updates in which a usual anneal flips a spin. A rough figure."""


def plan(
    model: KernelModel, num_reads: int, num_sweeps: int, num_threads: int, pair_flips: bool = False
) -> tuple[int, int]:
    """Return how many reads are annealed together, and how many threads are worth starting.

    One read at a time means ``sweep_one``. Only that choice changes the samples, and it does not
    depend on `num_threads`. That kernel has no `pair_flips`.
    """

    def total(lanes: int) -> float:
        return math.ceil(num_reads / lanes) * num_sweeps * cost(model, lanes)

    lanes = _width_for(num_reads) if pair_flips else min(_width_for(num_reads), 1, key=total)
    threads = max(min(num_threads, int(total(lanes) / _MIN_COST_PER_THREAD)), 1)
    lanes = min(lanes, _width_for(num_reads / threads))
    return lanes, min(threads, math.ceil(num_reads / lanes))


def _width_for(num_reads: float) -> int:
    """Return the narrowest width that holds `num_reads`, or else the widest."""
    return next((width for width in WIDTHS if width >= num_reads), WIDTHS[-1])


def cost(model: KernelModel, lanes: int) -> float:
    """Return roughly the nanoseconds that one sweep of a block takes.

    The factors are rough costs for each site and each coupling. A change to them can change which
    kernel runs, and so the samples that a seed gives.
    """
    sites, entries = len(model) + 8, len(model.weights)
    if lanes > 1:
        return (lanes + 3) * (0.45 * sites + 0.045 * entries)
    updating = 0.07 * sites**2 if model.dense else entries
    return 2 * sites + _FLIP_RATE * (15 * sites + updating)
