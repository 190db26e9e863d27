"""Seed any sampler."""

import inspect

import dimod
import numpy as np

from ringembed.annealing._sampler import HeatBathSampler

_OCEAN_SEEDS = 2**31
"""The samplers of dwave-samplers refuse a seed from this one up."""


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
