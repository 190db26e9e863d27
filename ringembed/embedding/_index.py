"""A whole embedding as arrays, in which any model's chains and couplers are quickly found."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from ringembed.core._graph import runs, starts_of
from ringembed.targets._names import Edge


@dataclass(frozen=True, eq=False)
class Index:
    """The chains of an embedding and the edges among them.

    `starts`, `bond_starts` and `coupler_starts` are CSR offsets into `qubits`, `bonds` and
    `couplers`. The first two have a row for each chain, and the last for each entry of `pairs`.

    Attributes:
        numbers: The number of each variable's chain.
        qubits: The labels of the qubits, chain by chain. The arrays below hold positions in this
            list.
        bonds: Columns of two qubits, chain by chain.
        pairs: The sorted codes ``i * len(numbers) + j`` of the chains ``i < j`` that touch.
        couplers: Columns of two qubits, pair by pair, with the lower chain's qubit first.
    """

    numbers: dict[Hashable, int]
    starts: np.ndarray
    qubits: list[Hashable]
    bond_starts: np.ndarray
    bonds: np.ndarray
    pairs: np.ndarray
    coupler_starts: np.ndarray
    couplers: np.ndarray

    @classmethod
    def of(cls, chains: Mapping[Hashable, Sequence[Hashable]], edges: Sequence[Edge]) -> Self:
        """Index `chains`, given the `edges` between their qubits."""
        size = len(chains)
        qubits = list(chain.from_iterable(chains.values()))
        positions = dict(zip(qubits, range(len(qubits)), strict=True))
        lengths = np.fromiter(map(len, chains.values()), np.int64, size)
        owners = np.repeat(np.arange(size), lengths)
        ends = np.fromiter(map(positions.__getitem__, chain.from_iterable(edges)), np.int64)
        ends = ends.reshape(-1, 2).T
        inside = owners[ends[0]] == owners[ends[1]]

        bonds, between = ends.compress(inside, axis=1), ends.compress(~inside, axis=1)
        bonds = bonds.take(owners[bonds[0]].argsort(kind="stable"), axis=1)
        couplers = np.array([np.minimum(*between), np.maximum(*between)])
        codes = owners[couplers[0]] * size + owners[couplers[1]]
        order = codes.argsort(kind="stable")
        # The last code is a sentinel above all others, so that a binary search stays in bounds.
        codes = np.concatenate([[-1], codes[order], [size**2]])
        firsts = (codes[1:] != codes[:-1]).nonzero()[0]
        return cls(
            dict(zip(chains, range(size), strict=True)),
            starts_of(lengths),
            qubits,
            starts_of(np.bincount(owners[bonds[0]], minlength=size)),
            bonds,
            codes[1:][firsts],
            np.concatenate([firsts, firsts[-1:]]),
            couplers.take(order, axis=1),
        )

    def disconnected(self) -> list[Hashable]:
        """Return the variables whose chains are in several pieces."""
        if len(self.qubits) == len(self.numbers):
            return []
        # Label each qubit with the lowest index that it is connected to, by pointer jumping.
        pieces = np.arange(len(self.qubits))
        while ((ends := pieces[self.bonds])[0] != ends[1]).any():
            np.minimum.at(pieces, np.maximum(*ends), np.minimum(*ends))
            while ((onward := pieces[pieces]) != pieces).any():
                pieces = onward
        apart = np.maximum.reduceat(pieces, self.starts[:-1]) != self.starts[:-1]
        return [v for v, broken in zip(self.numbers, apart.tolist(), strict=True) if broken]

    def touching(self) -> list[Edge]:
        """Return the pairs of variables whose chains touch."""
        labels = list(self.numbers)
        lower, upper = np.divmod(self.pairs[:-1], max(len(labels), 1))
        return [(labels[u], labels[v]) for u, v in zip(lower.tolist(), upper.tolist(), strict=True)]

    def couplers_between(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the couplers that join each column of two chains, and how many each column has."""
        codes = np.minimum(*ends) * len(self.numbers) + np.maximum(*ends)
        found = np.searchsorted(self.pairs, codes)
        found[self.pairs[found] != codes] = len(self.pairs) - 1
        entries, counts = runs(self.coupler_starts, found)
        couplers = self.couplers.take(entries, axis=1)
        return np.where(np.repeat(ends[0] < ends[1], counts), couplers, couplers[::-1]), counts
