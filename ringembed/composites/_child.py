"""Translate a call's parameters for the child sampler."""

import inspect
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._initial import read_states
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.embedding._chains import Chains
from ringembed.embedding._transforms import values_of

_OCEAN_SEEDS = 2**31


def seed_for(child: dimod.Sampler, seed: int | None) -> dict[str, int]:
    """Return the keyword argument that seeds `child`, if it takes one."""
    if seed is None or not _takes_seed(child):
        return {}
    if seed >= _OCEAN_SEEDS and not isinstance(child, HeatBathSampler):
        seed = int(np.random.default_rng(seed).integers(_OCEAN_SEEDS))
    return {"seed": seed}


def _takes_seed(sampler: dimod.Sampler) -> bool:
    # Some samplers, such as OpenJij's, take a seed without listing it among their parameters.
    return (
        "seed" in sampler.parameters
        or "seed" in inspect.signature(sampler.sample).parameters
        or any(map(_takes_seed, getattr(sampler, "children", ())))
    )


def topology_of(sampler: dimod.Sampler) -> Mapping[str, Any]:
    """Return the ``topology`` property of `sampler`, or of the first below it that has one."""
    found = sampler.properties.get("topology")
    below = (topology_of(child) for child in getattr(sampler, "children", ()))
    return found if isinstance(found, Mapping) else next(filter(None, below), {})


def spread_states(
    parameters: Mapping[str, Any], chains: Chains, vartype: dimod.Vartype
) -> dict[str, Any]:
    """Return `parameters` with any logical initial states spread over the chains."""
    spread = dict(parameters)
    if (state := parameters.get("initial_state")) is not None:
        labels = state.keys() if hasattr(state, "keys") else range(len(state))
        for v in chains.variables:
            if v not in labels:
                raise ValueError(f"initial_state has no value for the variable {v!r}")
        spread["initial_state"] = {
            q: state[v] for v, chain in chains.structure.items() if v in labels for q in chain
        }
    if (states := parameters.get("initial_states")) is not None:
        values, given = dimod.as_samples(states)
        # States of the physical model are what Ocean's composites take, so they pass unchanged.
        if set(given) == set(chains.qubits) and set(given) != set(chains.variables):
            spread["initial_states"] = (
                states if isinstance(states, dimod.SampleSet) else (values, given)
            )
        else:
            up = read_states((values, given), chains.variables)[:, chains.owners]
            spread["initial_states"] = values_of(up, vartype), list(chains.qubits)
    return spread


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
