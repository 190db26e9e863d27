"""Count and score the votes of chains, on arrays."""

from collections.abc import Iterator, Sequence

import dimod
import numpy as np

from ringembed.annealing._energies import energies_of as energies_of
from ringembed.core._jit import jit
from ringembed.embedding._chains import Chains

_VALUES_AT_ONCE = 2**20
"""Samples are read in pieces of this size, which fit a processor's cache and need little memory."""

_FEW_COLUMNS = 16
"""If a copy has fewer than one in this many of the columns, they are picked out before reading.
Picking out a value costs about this many times as much as reading it."""


def _samples_of(
    sampleset: dimod.SampleSet, copies: Sequence[Chains]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return samples that hold the qubits of `copies`, and the columns of each copy in them."""
    samples = np.asarray(sampleset.record)["sample"]
    columns = [_columns(sampleset, chains) for chains in copies]
    if len(copies) == 1 and _FEW_COLUMNS * len(columns[0]) < samples.shape[1]:
        return samples[:, columns[0]], [np.arange(len(columns[0]))]
    return samples, columns


def _spins_up(samples: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield a few rows of `samples` at a time, as whether each qubit is up."""
    step = max(1, _VALUES_AT_ONCE // max(samples.shape[1], 1))
    for first in range(0, len(samples), step):
        rows = slice(first, first + step)
        yield rows, np.ascontiguousarray(samples[rows] > 0)


def _columns(sampleset: dimod.SampleSet, chains: Chains) -> np.ndarray:
    """Return the column of each of the chains' qubits."""
    qubits, variables = chains.qubits, sampleset.variables
    if isinstance(qubits, range) and variables.is_range and qubits.stop <= len(variables):
        return np.arange(qubits.start, qubits.stop)
    return np.fromiter(map(variables.index, qubits), np.int64, len(qubits))


def count_up(sampleset: dimod.SampleSet, copies: Sequence[Chains]) -> np.ndarray:
    """Return how many qubits are up, by copy, by row of a physical `sampleset`, and by chain."""
    counts = np.zeros((len(copies), len(sampleset), len(copies[0].variables)), dtype=np.int32)
    if counts.size:
        samples, columns = _samples_of(sampleset, copies)
        for rows, up in _spins_up(samples):
            for k, chains in enumerate(copies):
                _add_up(up, columns[k], chains.owners, counts[k, rows])
    return counts


@jit
def _add_up(up: np.ndarray, columns: np.ndarray, owners: np.ndarray, counts: np.ndarray) -> None:
    for row in range(len(up)):
        for k in range(len(columns)):
            # Unsigned, so that Numba leaves out its test for a negative index.
            counts[row, np.uint64(owners[k])] += up[row, np.uint64(columns[k])]


def bond_breaks(sampleset: dimod.SampleSet, chains: Chains) -> np.ndarray:
    """Return how often each bond has only its first qubit up, and how often only its second."""
    reads = sampleset.record.num_occurrences
    breaks = np.zeros(chains.bonds.shape)
    if breaks.size and len(reads):
        samples, (columns,) = _samples_of(sampleset, [chains])
        ends = columns[chains.bonds]
        for rows, up in _spins_up(samples):
            first, second, weights = up[:, ends[0]], up[:, ends[1]], reads[rows].astype(np.float64)
            breaks += weights @ (first > second), weights @ (first < second)
    return breaks / max(reads.sum(), 1)


def tally(counts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each chain's majority vote, with ties as up, and each row's count of broken chains."""
    up, num_broken = np.empty(counts.shape, dtype=bool), np.empty(counts.shape[:2], dtype=np.int32)
    _tally(counts, lengths, up, num_broken)
    return up, num_broken.ravel()


@jit
def _tally(counts: np.ndarray, lengths: np.ndarray, up: np.ndarray, num_broken: np.ndarray) -> None:
    copies, rows, chains = counts.shape
    for copy in range(copies):
        for row in range(rows):
            broken = 0
            for i in range(chains):
                count, length = counts[copy, row, i], lengths[copy, 0, i]
                up[copy, row, i] = count >= length - count
                broken += (count > 0) & (count < length)
            num_broken[copy, row] = broken


def majority(counts: np.ndarray, lengths: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Return whether each chain's vote is for up, with `ties` deciding an even split."""
    return counts >= np.where(ties, (lengths + 1) // 2, lengths // 2 + 1).astype(counts.dtype)


def values_of(up: np.ndarray, vartype: dimod.Vartype) -> np.ndarray:
    """Return booleans as the values of `vartype`."""
    values = up.astype(np.int8)
    return values if vartype is dimod.BINARY else 2 * values - 1
