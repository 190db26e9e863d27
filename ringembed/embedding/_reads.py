"""A child's answer, as the chains of one model see it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._transforms import bond_breaks, count_up, tally


@dataclass(frozen=True, eq=False)
class Reads:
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
        """Each chain's majority vote, and the number of broken chains in each copy of each row."""
        return tally(self.counts, self.lengths)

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
