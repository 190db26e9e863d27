"""How a run's reads are divided into blocks."""

import math
from typing import NamedTuple

from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._sweep import GROUP

WIDTHS = 16, 32, 64
"""The lanes that a block of ``sweep`` can have."""

_MIN_COST_PER_THREAD = 2e6
"""The least `cost` for which a thread is started: 2 ms, well above the time to start one."""

_FLIP_RATE = 0.15
"""The share of its updates in which a usual anneal flips a spin. A rough figure."""


class Plan(NamedTuple):
    """The way to run some reads.

    Attributes:
        lanes: How many reads are swept at once. One means ``sweep_one``.
        block_size: The reads in a block. ``sweep_one`` takes its block's reads in turn.
        num_threads: How many threads are worth starting.
    """

    lanes: int
    block_size: int
    num_threads: int


def plan(
    model: KernelModel, num_reads: int, num_sweeps: int, num_threads: int, pair_flips: bool = False
) -> Plan:
    """Return the quickest plan. ``sweep_one`` has no `pair_flips`.

    The choice of kernel changes the samples, and so does the block size of ``sweep_one``, so
    neither depends on `num_threads`.
    """

    def total(lanes: int) -> float:
        return math.ceil(num_reads / lanes) * num_sweeps * cost(model, lanes)

    lanes = _width_for(num_reads) if pair_flips else min(_width_for(num_reads), 1, key=total)
    threads = max(min(num_threads, int(total(lanes) / _MIN_COST_PER_THREAD)), 1)
    if lanes > 1:
        lanes = size = _width_for(num_reads / threads)
    else:
        size = min(int(_MIN_COST_PER_THREAD / 2 / cost(model, 1) / (num_sweeps + 1)) + 1, 64)
    return Plan(lanes, size, min(threads, math.ceil(num_reads / size)))


def _width_for(num_reads: float) -> int:
    """Return the narrowest width that holds `num_reads`, or else the widest."""
    return next((width for width in WIDTHS if width >= num_reads), WIDTHS[-1])


def cost(model: KernelModel, lanes: int) -> float:
    """Return roughly the nanoseconds that one sweep of so many `lanes` takes.

    The factors are rough costs for each site and each coupling. A change to them can change which
    kernel runs, and so the samples that a seed gives.
    """
    sites, entries = len(model) + 1, len(model.weights)
    if lanes > 1:
        return (2.5 + 0.07 * lanes) * sites + (1.6 + 0.06 * lanes) * entries / GROUP
    updating = 0.02 * sites**2 if model.dense else entries
    return 2.5 * sites + _FLIP_RATE * (15 * sites + updating)
