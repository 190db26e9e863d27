"""Measures of how well a sampler does.

R99 is the number of reads needed to reach the optimum once with 99% certainty. A run that never
succeeds has an infinite R99 and time to solution. Keep such values when taking a median: dropping
them would bias it.

Examples:
    >>> from ringembed import metrics
    >>> round(metrics.r99(metrics.success_rate([-3, -3, -1, 1], optimum=-3)), 2)
    6.64
"""

import math

import dimod
import numpy as np
from numpy.typing import ArrayLike

from ringembed.core import _checks

__all__ = ["energy_density", "ground_energy", "r99", "success_rate", "time_to_solution"]

_TOLERANCE = 1e-9
"""The relative gap within which an energy counts as the optimum. Our choice, to allow round-off."""


def success_rate(energies: dimod.SampleSet | ArrayLike, optimum: float) -> float:
    """Return the fraction of the reads that reach `optimum`, to nine digits.

    Args:
        energies: One for each read, or a sample set, whose ``num_occurrences`` count.
        optimum: The energy to reach.

    Returns:
        A number from 0 to 1.

    Examples:
        >>> from ringembed import metrics
        >>> metrics.success_rate([-3, -3, -1, 1], optimum=-3)
        0.5
    """
    if not math.isfinite(optimum):
        raise ValueError(f"optimum must be finite, not {optimum}")
    reads = _energy_per_read(energies)
    tolerance = _TOLERANCE * (abs(optimum) or min(np.abs(reads).max(), 1))
    return float((reads <= optimum + tolerance).mean())


def r99(success_rate: float) -> float:
    """Return how many reads are needed to succeed once with 99% certainty.

    Args:
        success_rate: The chance p that one read succeeds.

    Returns:
        ln(0.01) / ln(1 - p), but at least 1. It is infinite if p is zero.

    Examples:
        >>> from ringembed import metrics
        >>> round(metrics.r99(0.9), 6)
        2.0
    """
    if not 0 <= success_rate <= 1:
        raise ValueError(f"success_rate must be from 0 to 1, not {success_rate}")
    if success_rate == 0:
        return math.inf
    return 1.0 if success_rate >= 0.99 else math.log(0.01) / math.log1p(-success_rate)


def time_to_solution(success_rate: float, time_per_read: float) -> float:
    """Return how long it takes to succeed once with 99% certainty.

    Args:
        success_rate: The chance that one read succeeds.
        time_per_read: The time of one read, in any unit.

    Returns:
        :func:`r99` times `time_per_read`. It is infinite if no read succeeds.

    Examples:
        >>> from ringembed import metrics
        >>> round(metrics.time_to_solution(0.9, time_per_read=150), 6)
        300.0
    """
    time, reads = _checks.non_negative("time_per_read", time_per_read), r99(success_rate)
    return reads if reads == math.inf else reads * time


def energy_density(sampleset: dimod.SampleSet) -> float:
    """Return the mean energy for each variable, by which the paper compares sizes.

    Args:
        sampleset: The reads. Their ``num_occurrences`` count.

    Returns:
        The mean energy of the reads, divided by the number of variables.

    Examples:
        >>> import dimod
        >>> from ringembed import metrics
        >>> metrics.energy_density(dimod.SampleSet.from_samples([[1, 1], [1, -1]], "SPIN", [-3, 1]))
        -0.5
    """
    return float(_energy_per_read(sampleset).mean() / max(len(sampleset.variables), 1))


def ground_energy(bqm: dimod.BQM) -> float:
    """Return the exact least energy, by tree decomposition. Quick up to about 28 variables.

    Args:
        bqm: The model.

    Returns:
        The energy of its ground state, to use as an `optimum`.

    Raises:
        ValueError: The model is too large and dense to be solved exactly.

    Examples:
        >>> import dimod
        >>> from ringembed import metrics
        >>> metrics.ground_energy(dimod.BQM({}, {"ab": 1, "bc": 1, "ca": 1}, 0, "SPIN"))
        -1.0
    """
    from dwave.samplers import TreeDecompositionSolver

    if not bqm.num_variables:
        return float(bqm.offset)
    return float(TreeDecompositionSolver().sample(bqm).first.energy)


def _energy_per_read(energies: dimod.SampleSet | ArrayLike) -> np.ndarray:
    """Return one energy for each read, repeating a sample set's rows by ``num_occurrences``."""
    if isinstance(energies, dimod.SampleSet):
        energies = np.repeat(energies.record.energy, energies.record.num_occurrences)
    reads = np.asarray(energies, dtype=np.float64)
    if not reads.size:
        raise ValueError("there are no reads to measure")
    return reads
