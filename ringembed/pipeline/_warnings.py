"""Ocean's warnings, whose module takes a second to import and so is loaded only when used."""

from collections.abc import Sequence
from typing import Any

import dimod
import numpy as np

from ringembed.embedding._reads import ChainReads
from ringembed.embedding._strengths import Strengths
from ringembed.submission._physical import PhysicalModel, describe_zeroed, zeroed_in


class Saved(dict[str, Any]):
    """A saved warning that ``SampleSet.to_serializable`` can store. Users' pickles name this class.

    Ocean's code looks up ``warning["type"]`` and expects a class, which JSON cannot hold.
    Serializers call ``items`` instead, so that method gives the name of the class.
    """

    def items(self) -> Any:
        category = self.get("type")
        return (
            {**self, "type": category.__name__} if isinstance(category, type) else {**self}
        ).items()

    def __reduce__(self) -> tuple[Any, ...]:
        return Saved, ({**self},)


def collect(
    models: Sequence[PhysicalModel], reads: ChainReads, logical: dimod.SampleSet
) -> list[dict[str, Any]]:
    """Return the warnings that Ocean's composites save, and ours about rounding."""
    from dwave.system.warnings import WarningAction, WarningHandler

    handler = WarningHandler(WarningAction.SAVE)
    if zeroed := zeroed_in(models):
        handler.issue(describe_zeroed(zeroed), data={"source_interactions": zeroed})
    lowest = reads.response.lowest()  # Ocean looks for broken chains in these rows alone.
    for model, broken in zip(models, reads.broken, strict=True):
        chains = model.chains
        if not chains.one_to_one:
            ising = model.strengths.model.to_spin().without_zeros().to_bqm()
            handler.chain_strength(ising, _weakest(model.strengths), chains.structure)
        handler.chain_length(chains.structure)
        if broken.any():
            handler.chain_break(lowest, chains.as_dict())
    fractions = logical.data_vectors.get("chain_break_fraction")
    if fractions is not None and len(fractions) and fractions.all():
        handler.issue("All samples have broken chains")
    return list(handler.saved)


def _weakest(strengths: Strengths) -> Any:
    """Return the strengths as Ocean's check takes them: one number, or one for each variable."""
    chains, stated = strengths.chains, strengths.stated
    if isinstance(stated, float):
        return stated
    if isinstance(stated, dict) and all(isinstance(stated[v], float) for v in chains.variables):
        return stated
    weakest = np.full(len(chains.variables), np.inf)  # A chain of one spin cannot break.
    np.minimum.at(weakest, chains.bond_owners, strengths.bonds)
    return dict(zip(chains.variables, weakest.tolist(), strict=True))
