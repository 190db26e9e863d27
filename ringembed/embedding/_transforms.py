"""Embed a model, and count and score its chains' votes, on arrays."""

import dimod
import numpy as np

from ringembed._model import Model
from ringembed.annealing import _kernel
from ringembed.embedding._chains import Chains

_VALUES_AT_ONCE = 2**20


def embed(model: Model, chains: Chains, strengths: np.ndarray) -> dimod.BQM:
    """Return the physical model, in which an unbroken state has its logical energy.

    Fields are spread evenly in Ising form, and `strengths`, one for each bond, are Ising
    couplings. The result has the vartype of `model`.
    """
    spread = model.to_spin() if strengths.size else model
    physical = Model(
        chains.qubits,
        (spread.linear / chains.lengths)[chains.owners],
        np.hstack([chains.bonds, chains.couplers]),
        np.concatenate([-strengths, chains.coupler_biases(spread)]),
        spread.offset + strengths.sum(),
        spread.vartype,
    )
    return physical.to_bqm().change_vartype(model.vartype, inplace=True)


def count_up(sampleset: dimod.SampleSet, chains: Chains) -> np.ndarray:
    """Return how many spins of each chain are up in each row of a physical `sampleset`."""
    samples = sampleset.record.sample
    counts = np.zeros((len(samples), len(chains.variables)), dtype=np.int32)
    if not counts.size:
        return counts

    variables = sampleset.variables
    columns: slice | np.ndarray = slice(len(chains.qubits))
    if not (isinstance(chains.qubits, range) and variables.is_range):
        columns = np.array([variables.index(q) for q in chains.qubits])
    step = max(1, _VALUES_AT_ONCE // len(chains.qubits))
    for first in range(0, len(samples), step):
        rows = slice(first, first + step)
        np.add.reduceat(samples[rows, columns] > 0, chains.starts[:-1], axis=1, out=counts[rows])
    return counts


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
