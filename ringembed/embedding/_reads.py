"""A child's answer, as the chains of one model see it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from ringembed.core._jit import jit
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains

_VALUES_AT_ONCE = 2**20
"""Samples are read in pieces of this size, which fit a processor's cache and need little memory."""

_FEW_COLUMNS = 16
"""If a copy has fewer than one in this many of the columns, they are picked out before reading.
Picking out a value costs about this many times as much as reading it."""


@dataclass(frozen=True, eq=False)
class ChainReads:
    """The physical samples in `response`, read as the chains of each of the `copies` of `model`."""

    response: dimod.SampleSet
    model: Model
    copies: Sequence[Chains]

    @cached_property
    def record(self) -> Any:
        """The response's record as a plain array, whose fields are quicker to reach."""
        return np.asarray(self.response.record)

    @cached_property
    def counts(self) -> np.ndarray:
        """How many qubits are up, by copy, row and chain."""
        return count_up(self.response, self.copies)

    @cached_property
    def lengths(self) -> np.ndarray:
        """The lengths of the chains, shaped to broadcast against `counts`."""
        return np.array([[chains.lengths] for chains in self.copies], dtype=np.int32)

    @cached_property
    def broken(self) -> np.ndarray:
        """Whether each chain is broken, by copy, row and chain."""
        return (self.counts > 0) & (self.counts < self.lengths)

    @cached_property
    def votes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each chain's majority vote, with ties as up, and each row's number of broken chains."""
        return self.counts >= self.lengths - self.counts, self.broken.sum(axis=2).ravel()

    @property
    def _bonded(self) -> bool:
        return any(chains.bonds.size for chains in self.copies)

    def chain_break_frequency(self) -> dict[Hashable, float]:
        """Return the share of all copies' reads in which each variable's chain is broken."""
        if not self._bonded:
            return dict.fromkeys(self.model.labels, 0.0)
        reads = self.record["num_occurrences"]
        rates = reads @ self.broken.sum(axis=0) / max(reads.sum() * len(self.copies), 1)
        return dict(zip(self.model.labels, rates.tolist(), strict=True))

    def bond_break_frequency(self) -> dict[Hashable, list[tuple[Hashable, Hashable, float]]]:
        """Return the share of the reads in which each bond is broken, by variable."""
        if not self._bonded:
            return {v: [] for v in self.model.labels}
        first, *others = (
            chains.by_bond(bond_breaks(self.response, chains).sum(axis=0)) for chains in self.copies
        )
        for other in others:
            for v, bonds in other.items():
                first[v] += bonds
        return first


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
                add_up(up, columns[k], chains.owners, counts[k, rows])
    return counts


@jit
def add_up(up: np.ndarray, columns: np.ndarray, owners: np.ndarray, counts: np.ndarray) -> None:
    """Add each row's qubits that are `up`, in these `columns`, to the `counts` of their chains."""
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


def majority(counts: np.ndarray, lengths: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Return whether each chain's vote is for up, with `ties` deciding an even split."""
    return counts >= np.where(ties, (lengths + 1) // 2, lengths // 2 + 1).astype(counts.dtype)


def values_of(up: np.ndarray, vartype: dimod.Vartype) -> np.ndarray:
    """Return booleans as the values of `vartype`."""
    values = up.astype(np.int8)
    return values if vartype is dimod.BINARY else 2 * values - 1
