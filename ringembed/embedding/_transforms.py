"""Count and score the votes of chains, on arrays."""

from collections.abc import Iterator, Sequence

import dimod
import numpy as np

from ringembed.annealing import _kernel
from ringembed.core._jit import jit
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains

_VALUES_AT_ONCE = 2**20
"""Samples are read in pieces of this size, which fit a processor's cache and need little memory."""


def _spins_up(sampleset: dimod.SampleSet) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield a few rows of `sampleset` at a time, as whether each spin is up."""
    samples = sampleset.record.sample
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
        columns = [_columns(sampleset, chains) for chains in copies]
        for rows, up in _spins_up(sampleset):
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
        ends = _columns(sampleset, chains)[chains.bonds]
        for rows, up in _spins_up(sampleset):
            first, second, weights = up[:, ends[0]], up[:, ends[1]], reads[rows].astype(np.float64)
            breaks += weights @ (first > second), weights @ (first < second)
    return breaks / max(reads.sum(), 1)


def majority(counts: np.ndarray, lengths: np.ndarray, ties: np.ndarray | bool = True) -> np.ndarray:
    """Return whether each chain's vote is for up, with `ties` deciding an even split."""
    return counts >= np.where(ties, (lengths + 1) // 2, lengths // 2 + 1).astype(counts.dtype)


def values_of(up: np.ndarray, vartype: dimod.Vartype) -> np.ndarray:
    """Return booleans as the values of `vartype`."""
    values = up.astype(np.int8)
    return values if vartype is dimod.BINARY else 2 * values - 1


def energies_of(model: Model, up: np.ndarray) -> np.ndarray:
    """Return the energy of each row of `up`, with one pass over the model for every 64 rows."""
    masks = np.zeros((-(-len(up) // 64), len(model)), dtype=np.uint64)
    _pack_rows(np.ascontiguousarray(up), masks)
    energies = np.empty((len(masks), 64))
    arrays = model.linear, model.edges, model.quadratic
    for block, out in zip(masks, energies, strict=True):
        _kernel.energies(block, *arrays, model.vartype is dimod.BINARY, out)
    return energies.ravel()[: len(up)] + model.offset


@jit
def _pack_rows(up: np.ndarray, masks: np.ndarray) -> None:
    """Make each row of `up` one bit of the masks of its block of 64."""
    for row in range(len(up)):
        for i in range(up.shape[1]):
            masks[row // 64, i] |= np.uint64(up[row, i]) << np.uint64(row % 64)
