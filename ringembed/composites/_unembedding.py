"""Turn the child's physical samples into logical ones."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._transforms import bond_breaks, count_up, energies_of, majority, values_of

Method = Callable[..., tuple[np.ndarray, np.ndarray]]


def majority_vote_random_ties(
    samples: Any, chains: Iterable[Collection[Hashable]], *, seed: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Unembed by majority vote, and toss a coin where a chain is evenly split.

    A ``chain_break_method`` for ringembed's composites, which pass it their `seed`, or Ocean's.

    Args:
        samples: Samples-like, of the physical model.
        chains: The qubits of each variable.
        seed: Fixes the coins.

    Returns:
        The logical samples, with a column for each chain, and the row that each came from.

    Examples:
        >>> from ringembed import EmbeddingComposite, majority_vote_random_ties
        >>> sampleset = EmbeddingComposite().sample_ising(
        ...     {}, {"ab": 1, "bc": 1}, chain_break_method=majority_vote_random_ties, seed=7
        ... )
    """
    values, labels = dimod.as_samples(samples, labels_type=dimod.variables.Variables)
    vartype = getattr(samples, "vartype", dimod.SPIN if values.all() else dimod.BINARY)
    columns = [[labels.index(q) for q in chain] for chain in chains]
    counts = np.zeros((len(values), len(columns)), dtype=np.int32)
    for i, chain in enumerate(columns):
        counts[:, i] = (values[:, chain] > 0).sum(axis=1)
    coins = _coins(_checks.seed(seed)).random(counts.shape) < 0.5
    up = majority(counts, np.array([len(chain) for chain in columns]), coins)
    return values_of(up, vartype), np.arange(len(values))


def _coins(seed: int | None) -> np.random.Generator:
    """Return a stream apart from any that a sampler makes of the same seed."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 0)))


def check_methods(chain_break_method: Any) -> None:
    """Refuse a bad ``chain_break_method`` before the child has been paid for its samples."""
    if chain_break_method is None or callable(chain_break_method):
        return
    methods = chain_break_method if isinstance(chain_break_method, Sequence) else ()
    if not methods or not all(method is None or callable(method) for method in methods):
        raise TypeError(
            f"chain_break_method must be a function or a list of them, not {chain_break_method!r}"
        )


def method_name(method: Any) -> Any:
    """Return the name of a chain-break method, or the names of a list of them."""
    if isinstance(method, Sequence):
        return [method_name(each) for each in method]
    if method is None:
        return "majority_vote"
    method = getattr(method, "func", method)
    return getattr(method, "__name__", type(method).__name__)


@dataclass(frozen=True)
class Unembedder:
    """The logical reading of one physical sample set.

    Attributes:
        order: The variables in the order in which chain-break methods are to see them.
        exact: The child's model had the form and the energies of the logical one.
    """

    response: dimod.SampleSet
    model: Model
    chains: Chains
    order: Sequence[Hashable]
    seed: int | None
    exact: bool = True

    @cached_property
    def _counts(self) -> np.ndarray:
        return count_up(self.response, self.chains)

    @cached_property
    def _broken(self) -> np.ndarray:
        return (self._counts > 0) & (self._counts < self.chains.lengths.astype(np.int32))

    def break_frequency(self) -> dict[Hashable, float]:
        """Return the fraction of the reads in which each variable's chain is broken."""
        if not self.chains.bonds.size:
            return dict.fromkeys(self.model.labels, 0.0)
        reads = self.response.record.num_occurrences
        rates = reads @ self._broken / max(reads.sum(), 1)
        return dict(zip(self.model.labels, rates.tolist(), strict=True))

    def bond_break_frequency(self) -> dict[Hashable, list[tuple[Hashable, Hashable, float]]]:
        """Return the fraction of the reads in which each bond of each chain is broken."""
        return self.chains.by_bond(bond_breaks(self.response, self.chains).sum(axis=0))

    def sampleset(self, method: Any = None, break_fraction: bool = True) -> dimod.SampleSet:
        """Return the logical samples by a chain-break `method`, or by each of a list of them."""
        if self.chains.one_to_one and self.exact:
            return self._renamed(break_fraction)
        listed = isinstance(method, Sequence)
        results = [self._apply(each) for each in (method if listed else [method])]
        samples, rows = (np.concatenate(parts) for parts in zip(*results, strict=True))

        vectors = {name: vector[rows] for name, vector in self.response.data_vectors.items()}
        vectors["energy"] = energies_of(self.model, samples > 0)
        if break_fraction:
            broken = self._broken.sum(axis=1) / max(len(self.model), 1)
            vectors["chain_break_fraction"] = broken[rows]
        if listed:
            sizes = [len(kept) for _, kept in results]
            vectors["chain_break_method"] = np.repeat(np.arange(len(results)), sizes)
        return dimod.SampleSet.from_samples(
            (samples, self.model.labels),
            self.model.vartype,
            info=self.response.info,
            sort_labels=False,
            **vectors,
        )

    def _renamed(self, break_fraction: bool) -> dimod.SampleSet:
        """Return the child's own rows, since there is no chain to break."""
        response = self.response
        given = response.record.view(np.ndarray)
        fields = {name: given.dtype[name] for name in given.dtype.names}
        added = {"chain_break_fraction": np.float64} if break_fraction else {}
        record = np.zeros(len(given), list((fields | added).items()))
        for name in fields.keys() - added.keys():
            record[name] = given[name]
        labels = response.variables
        if renaming := self.chains.renaming:
            labels = [renaming.get(q, q) for q in labels]
        return dimod.SampleSet(record.view(np.recarray), labels, response.info, response.vartype)

    def _apply(self, method: Method | None) -> tuple[np.ndarray, np.ndarray]:
        """Return samples in the order of the model's labels, and the rows that they came from."""
        rows = np.arange(len(self.response))
        if method is None or not self._counts.size:
            return values_of(majority(self._counts, self.chains.lengths), self.model.vartype), rows

        from dwave.embedding import chain_breaks

        if method is chain_breaks.majority_vote:
            return self._apply(None)
        if method is chain_breaks.weighted_random and self.seed is not None:
            # Ocean's draws from NumPy's global state. Copying a random spin comes to this.
            draws = _coins(self.seed).integers(self.chains.lengths, size=self._counts.shape)
            return values_of(draws < self._counts, self.model.vartype), rows

        options = {"seed": self.seed} if method is majority_vote_random_ties else {}
        by_variable = self.chains.as_dict()
        response = self.response
        if not self.exact:
            response = response.change_vartype(self.model.vartype, inplace=False)
        samples, rows = method(response, [by_variable[v] for v in self.order], **options)
        column = {v: i for i, v in enumerate(self.order)}
        samples = np.asarray(samples, dtype=np.int8).reshape(len(rows), len(column))
        return samples[:, [column[v] for v in self.model.labels]], np.asarray(rows, dtype=int)
