"""Count and score the votes of chains, on arrays."""

from collections.abc import Iterator

import dimod
import numpy as np

from ringembed.annealing import _kernel
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains

_VALUES_AT_ONCE = 2**20


def _spins_up(sampleset: dimod.SampleSet, chains: Chains) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield a few rows of a physical `sampleset` at a time, as whether each spin is up."""
    samples, variables = sampleset.record.sample, sampleset.variables
    if not (len(samples) and len(chains.qubits)):
        return
    columns: slice | np.ndarray = slice(len(chains.qubits))
    if not (isinstance(chains.qubits, range) and variables.is_range):
        columns = np.array([variables.index(q) for q in chains.qubits])
    step = max(1, _VALUES_AT_ONCE // len(chains.qubits))
    for first in range(0, len(samples), step):
        rows = slice(first, first + step)
        yield rows, samples[rows, columns] > 0


def count_up(sampleset: dimod.SampleSet, chains: Chains) -> np.ndarray:
    """Return how many spins of each chain are up in each row of a physical `sampleset`."""
    counts = np.zeros((len(sampleset), len(chains.variables)), dtype=np.int32)
    for rows, up in _spins_up(sampleset, chains):
        np.add.reduceat(up, chains.starts[:-1], axis=1, out=counts[rows])
    return counts


def bond_breaks(sampleset: dimod.SampleSet, chains: Chains) -> np.ndarray:
    """Return how often each bond has only its first spin up, and how often only its second."""
    reads = sampleset.record.num_occurrences
    breaks = np.zeros(chains.bonds.shape)
    for rows, up in _spins_up(sampleset, chains) if breaks.size else ():
        first, second = up[:, chains.bonds[0]], up[:, chains.bonds[1]]
        weights = reads[rows].astype(np.float64)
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
    binary = model.vartype is dimod.BINARY
    energies = np.empty(len(up) + 64)
    for first in range(0, len(up), 64):
        masks = np.zeros((len(model), 8), dtype=np.uint8)
        packed = np.packbits(up[first : first + 64].T, axis=1, bitorder="little")
        masks[:, : packed.shape[1]] = packed
        arrays = model.linear, model.edges, model.quadratic
        _kernel.energies(masks.view("<u8").ravel(), *arrays, binary, energies[first:])
    return energies[: len(up)] + model.offset
