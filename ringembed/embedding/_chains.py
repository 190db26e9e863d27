"""The one form in which rings and hardware chains are embedded and unembedded."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import numpy as np

from ringembed.core import _checks
from ringembed.core._graph import runs, starts_of
from ringembed.core._model import Model

if TYPE_CHECKING:
    from dwave.embedding import EmbeddedStructure

    from ringembed.embedding._structure import Embedding


@dataclass(frozen=True, eq=False)
class Chains:
    """Where one copy of a model lies on a target, as indices into its own list of qubits.

    A *bond* is an edge inside a chain. A *coupler* is an edge between two chains, which carries a
    part of a logical coupling.

    Attributes:
        variables: The model's labels.
        qubits: The label of each qubit.
        starts: Variable ``i`` has the qubits from ``starts[i]`` up to ``starts[i + 1]``.
        bonds: Columns of two qubits in one chain. A ring of two has its bond twice.
        couplers: Columns of two qubits in different chains.
        carried: For each coupler, the index of the model's coupling that it carries.
        source: The structure that these arrays were read from, if any.
        grown_to: The name of the target, if that was grown to fit.
    """

    variables: Sequence[Hashable]
    qubits: Sequence[Hashable]
    starts: np.ndarray
    bonds: np.ndarray
    couplers: np.ndarray
    carried: np.ndarray
    source: "Embedding | None" = None
    grown_to: str | None = None

    @classmethod
    def from_structure(
        cls, structure: "EmbeddedStructure", model: Model, grown_to: str | None = None
    ) -> Self:
        """Lay `model` on `structure`. A coupling of zero needs no coupler."""
        from ringembed.embedding._structure import Embedding, NoChainError, NoCouplerError  # Slow.

        embedding = Embedding.of(structure, model)
        index = embedding.index
        try:
            numbers = np.fromiter(map(index.numbers.__getitem__, model.labels), np.int64)
        except KeyError as error:
            raise NoChainError(*error.args) from None
        couplers, counts = index.couplers_between(numbers[model.edges])
        for k in np.flatnonzero((counts == 0) & (model.quadratic != 0)):
            raise NoCouplerError(*model.pair(k))

        used, lengths = runs(index.starts, numbers)
        positions = np.empty(len(index.qubits), dtype=np.int64)
        positions[used] = np.arange(len(used))
        return cls(
            model.labels,
            list(map(index.qubits.__getitem__, used.tolist())),
            starts_of(lengths),
            positions[index.bonds[:, runs(index.bond_starts, numbers)[0]]],
            positions[couplers],
            np.repeat(np.arange(len(counts)), counts),
            embedding,
            grown_to,
        )

    @classmethod
    def in_place(cls, model: Model) -> Self:
        """Let each variable of `model` be its own qubit."""
        starts, carried = np.arange(len(model) + 1), np.arange(len(model.quadratic))
        no_bonds = np.empty((2, 0), dtype=np.int64)
        return cls(model.labels, model.labels, starts, no_bonds, model.edges, carried)

    @cached_property
    def lengths(self) -> np.ndarray:
        """The number of qubits in each chain."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def owners(self) -> np.ndarray:
        """The variable that each qubit stands for."""
        return np.repeat(np.arange(len(self.variables)), self.lengths)

    @cached_property
    def bond_owners(self) -> np.ndarray:
        """The variable that each bond holds together."""
        return self.owners[self.bonds[0]]

    @cached_property
    def bond_counts(self) -> np.ndarray:
        """The number of bonds in each chain."""
        return np.bincount(self.bond_owners, minlength=len(self.variables))

    @cached_property
    def are_rings(self) -> bool:
        """Whether each chain of several qubits has as many bonds as qubits, as a ring does."""
        return bool((self.bond_counts == self.lengths)[self.lengths > 1].all())

    @cached_property
    def edges(self) -> np.ndarray:
        """The bonds and then the couplers."""
        return np.concatenate([self.bonds, self.couplers], axis=1)

    @cached_property
    def one_to_one(self) -> bool:
        """Whether the embedding only renames the variables."""
        if self.source is not None:
            return 0 < len(self.source) == len(self.source.index.qubits)
        return 0 < len(self.variables) == len(self.qubits)

    @cached_property
    def structure(self) -> "Embedding":
        """The chains as Ocean's type, which is slow to build for large rings."""
        if self.source is not None:
            return self.source

        from ringembed.embedding._structure import Embedding

        return Embedding(self.labelled(self.edges), self.as_dict())

    def as_dict(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Return the qubits of each variable."""
        spans = zip(self.variables, pairwise(self.starts.tolist()), strict=True)
        return {v: tuple(self.qubits[start:stop]) for v, (start, stop) in spans}

    def labelled(self, pairs: np.ndarray) -> list[tuple[Hashable, Hashable]]:
        """Return columns of two qubits as pairs of qubit labels."""
        return [(self.qubits[p], self.qubits[q]) for p, q in pairs.T.tolist()]

    def by_bond(self, values: np.ndarray) -> dict[Hashable, list[tuple[Hashable, Hashable, float]]]:
        """Return `values`, one for each bond, as each variable's ``(qubit, qubit, value)``."""
        listed: dict[Hashable, list[tuple[Hashable, Hashable, float]]]
        listed = {v: [] for v in self.variables}
        bonds = zip(
            self.bond_owners.tolist(), self.labelled(self.bonds), values.tolist(), strict=True
        )
        for owner, (p, q), value in bonds:
            listed[self.variables[owner]].append((p, q, value))
        return listed

    @cached_property
    def _sharers(self) -> np.ndarray:
        """For each coupler, how many carry the same coupling."""
        return np.bincount(self.carried)[self.carried].astype(np.float64)

    def coupler_biases(self, model: Model) -> np.ndarray:
        """Return each coupler's equal share of its coupling."""
        return model.quadratic[self.carried] / self._sharers

    def loads(self, biases: np.ndarray) -> np.ndarray:
        """Return, for each qubit, the sum of the absolute `biases` of its couplers."""
        sums = np.bincount(self.couplers.ravel(), np.tile(abs(biases), 2), len(self.qubits))
        return sums.astype(np.float64, copy=False)


def ring_strengths(lengths: np.ndarray) -> np.ndarray:
    """Return the paper's strengths for chains of these `lengths`, at J_c = 1."""
    return -np.log(np.tanh(0.5 / lengths)) / 2


def rings(model: Model, uniform: bool, keep_zeros: bool) -> Chains:
    """Lay `model` on rings, with its couplings in the order of the neighbours' indices.

    Args:
        model: The model.
        uniform: Give each ring a place for every other variable, not just for its neighbours.
        keep_zeros: Give a place to couplings that are stored as zero.
    """
    size = len(model)
    carried = np.flatnonzero((model.quadratic != 0) | keep_zeros)
    ends = model.edges[:, carried]
    here, there = ends.ravel(), ends[::-1].ravel()
    degrees = np.bincount(here, minlength=size)
    lengths = np.maximum(np.full(size, size - 1) if uniform else degrees, 1)
    starts = starts_of(lengths)
    num_spins = int(starts[-1])
    what = f"physical spins on the rings of {size:,} variables"
    _checks.within_limit(num_spins, _checks.MAX_SPINS, what)

    if uniform:
        places = there - (there > here)
    else:
        ranks = np.empty_like(here)
        ranks[np.argsort(here * size + there)] = np.arange(len(here))
        places = ranks - starts_of(degrees)[here]
    couplers = (starts[here] + places).reshape(2, -1)

    # Each spin is bonded to the next, so a ring of two has a double bond and a ring of one none.
    spins = np.arange(num_spins)
    following = spins + 1
    following[starts[1:] - 1] = starts[:-1]
    bonds = np.array([spins, following]).compress(spins != following, axis=1)
    return Chains(model.labels, range(num_spins), starts, bonds, couplers, carried)
