"""Public functions on samples, which also work with Ocean's own composites."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.embedding._reads import majority, values_of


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
    coins = coins_of(_checks.seed(seed)).random(counts.shape) < 0.5
    up = majority(counts, np.array([len(chain) for chain in columns]), coins)
    return values_of(up, vartype), np.arange(len(values))


def coins_of(seed: int | None) -> np.random.Generator:
    """Return a generator for tie-breaks that is independent of a sampler's with the same seed."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 0)))


def embed_sampleset(
    sampleset: dimod.SampleSet, embedding: Mapping[Hashable, Collection[Hashable]]
) -> dimod.SampleSet:
    """Spread logical samples over their chains: the reverse of ``unembed_sampleset``.

    Args:
        sampleset: Samples of the logical model.
        embedding: The chain of each of its variables.

    Returns:
        Samples of the physical model, with the same energies (as no chain is broken), other
        vectors and ``info``.

    Examples:
        >>> import dimod
        >>> from ringembed import embed_sampleset
        >>> logical = dimod.SampleSet.from_samples({"a": 1, "b": -1}, "SPIN", energy=0)
        >>> embed_sampleset(logical, {"a": [0, 4], "b": [5]}).record.sample
        array([[ 1,  1, -1]], dtype=int8)
    """
    from dwave.embedding.exceptions import ChainOverlapError, MissingChainError

    columns: dict[Hashable, int] = {}
    for column, v in enumerate(sampleset.variables):
        if not len(embedding.get(v, ())):
            raise MissingChainError(v)
        for q in embedding[v]:
            if columns.setdefault(q, column) != column:
                raise ChainOverlapError(q, sampleset.variables[columns[q]], v)
    samples = sampleset.record.sample[:, list(columns.values())], list(columns)
    return dimod.SampleSet.from_samples(
        samples, sampleset.vartype, info=sampleset.info, **sampleset.data_vectors
    )
