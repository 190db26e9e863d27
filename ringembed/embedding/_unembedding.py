"""Turn the child's physical samples into logical ones."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import dimod
import numpy as np

from ringembed.annealing._energies import energies_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import ChainReads, majority, values_of
from ringembed.embedding._samples import coins_of, majority_vote_random_ties

Method = Callable[..., tuple[np.ndarray, np.ndarray]]


class _Resolved(NamedTuple):
    """Logical states, and for each the number ``copy * rows + row`` of the read it came from."""

    up: np.ndarray
    origins: np.ndarray


@dataclass(frozen=True, eq=False)
class Unembedding:
    """How one problem's broken chains are resolved.

    Attributes:
        method: The ``chain_break_method``: None for a majority vote, a function, or a list of them.
        order: The variables in the order in which a function is to see them, which is the BQM's.
        seed: Fixes the coins of a method that tosses any.
    """

    method: Any
    order: Sequence[Hashable]
    seed: int | None

    def __post_init__(self) -> None:
        if not self.methods or not all(each is None or callable(each) for each in self.methods):
            raise TypeError(
                f"chain_break_method must be a function or a list of them, not {self.method!r}"
            )

    @property
    def methods(self) -> Sequence[Method | None]:
        """The method, or each of the list."""
        return self.method if isinstance(self.method, Sequence) else [self.method]

    @property
    def name(self) -> str | list[str]:
        """The name of the method, or of each of the list."""
        names = list(map(_name, self.methods))
        return names if isinstance(self.method, Sequence) else names[0]

    @property
    def discards(self) -> bool:
        """Whether one broken chain loses a whole read."""
        return "discard" in map(_name, self.methods)

    def sampleset(self, reads: ChainReads, break_fraction: bool, numbered: bool) -> dimod.SampleSet:
        """Return the logical samples, method by method and copy by copy.

        Args:
            reads: The physical samples.
            break_fraction: Add the vector ``chain_break_fraction``.
            numbered: Add the vector ``copy``.
        """
        model, record = reads.model, reads.record
        results = [self._resolve(method, reads) for method in self.methods]
        up, origins = _joined(results)
        copies = origins // max(len(record), 1)
        rows, (_, num_broken) = origins - copies * len(record), reads.votes

        vectors = {"sample": values_of(up, model.vartype), "energy": energies_of(model, up)}
        vectors |= {name: record[name][rows] for name in record.dtype.names if name not in vectors}
        if break_fraction:
            vectors["chain_break_fraction"] = num_broken[origins] / max(len(model), 1)
        if isinstance(self.method, Sequence):
            sizes = [len(result.origins) for result in results]
            vectors["chain_break_method"] = np.repeat(np.arange(len(results)), sizes)
        if numbered:
            vectors["copy"] = copies
        variables = model.label(dimod.variables.Variables())
        return dimod.SampleSet(_record(vectors), variables, reads.response.info, model.vartype)

    def _resolve(self, method: Method | None, reads: ChainReads) -> _Resolved:
        counts, lengths, (voted, num_broken) = reads.counts, reads.lengths, reads.votes
        if method is None or not counts.size:
            return _of_every_read(voted)

        from dwave.embedding import chain_breaks

        if method is chain_breaks.majority_vote:
            return self._resolve(None, reads)
        if method is chain_breaks.discard:
            up, origins = self._resolve(None, reads)
            whole = num_broken == 0
            return _Resolved(up[whole], origins[whole])
        if method is chain_breaks.weighted_random and self.seed is not None:
            # Ocean's version draws from NumPy's global state, which our seed does not fix. This is
            # equivalent: each chain takes the value of one of its qubits, chosen at random.
            return _of_every_read(coins_of(self.seed).integers(lengths, size=counts.shape) < counts)
        if method is majority_vote_random_ties:
            coins = coins_of(self.seed).random(counts.shape) < 0.5
            return _of_every_read(majority(counts, lengths, coins))

        response = reads.response
        if response.vartype is not reads.model.vartype:
            response = response.change_vartype(reads.model.vartype, inplace=False)
        results = []
        for k, chains in enumerate(reads.copies):
            up, rows = self._call(_bound_to(chains, method, reads), response, chains)
            results.append(_Resolved(up, k * len(response) + rows))
        return _joined(results)

    def _call(self, method: Method, response: dimod.SampleSet, chains: Chains) -> _Resolved:
        by_variable = chains.as_dict()
        samples, rows = method(response, [by_variable[v] for v in self.order])
        column = {v: i for i, v in enumerate(self.order)}
        up = np.asarray(samples).reshape(len(rows), len(column)) > 0
        return _Resolved(up[:, [column[v] for v in chains.variables]], np.asarray(rows, dtype=int))


def _bound_to(chains: Chains, method: Any, reads: ChainReads) -> Method:
    """Return `method`, but rebuild a ``MinimizeEnergy`` that was made for other chains."""
    from dwave.embedding.chain_breaks import MinimizeEnergy

    if not isinstance(method, MinimizeEnergy):
        return method
    embedding = chains.as_dict()
    if all(method.chain_to_var.get(frozenset(embedding[v])) == v for v in embedding):
        return method
    return type(method)(reads.model.to_bqm(), embedding)


def _record(vectors: dict[str, np.ndarray]) -> np.recarray:
    """Return `vectors` as a sample set's record, without ``from_samples``'s copies and checks."""
    fields = [(name, vector.dtype, vector.shape[1:]) for name, vector in vectors.items()]
    record = np.empty(len(vectors["sample"]), (np.record, fields))
    for name, vector in vectors.items():
        record[name] = vector
    return record.view(np.recarray)


def _of_every_read(up: np.ndarray) -> _Resolved:
    copies, rows, variables = up.shape
    return _Resolved(up.reshape(copies * rows, variables), np.arange(copies * rows))


def _joined(results: Sequence[_Resolved]) -> _Resolved:
    if len(results) == 1:
        return results[0]
    return _Resolved(*(np.concatenate(parts) for parts in zip(*results, strict=True)))


def _name(method: Any) -> str:
    if method is None:
        return "majority_vote"
    method = getattr(method, "func", method)
    return getattr(method, "__name__", type(method).__name__)
