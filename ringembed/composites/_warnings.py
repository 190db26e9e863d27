"""Ocean's warnings, whose module takes a second to import and so is loaded only when used."""

from typing import Any

import dimod
import numpy as np

from ringembed._model import Model
from ringembed.chain_strength._strengths import Strengths
from ringembed.embedding._chains import Chains


class Ignore:
    """A class attribute that reads as ``dwave.system.warnings.WarningAction.IGNORE``."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        from dwave.system.warnings import WarningAction

        return WarningAction.IGNORE


def saves(action: Any) -> bool:
    """Return whether `action`, a ``WarningAction`` or its name, asks for warnings."""
    if action is None or isinstance(action, Ignore):
        return False

    from dwave.system.warnings import WarningAction, as_action

    return as_action(action) is WarningAction.SAVE


def collect(
    model: Model,
    chains: Chains,
    strengths: Strengths,
    physical: dimod.SampleSet,
    logical: dimod.SampleSet,
) -> list[dict[str, Any]]:
    """Return the warnings that Ocean's composites save."""
    from dwave.system.warnings import WarningAction, WarningHandler

    handler = WarningHandler(WarningAction.SAVE)
    if not chains.one_to_one:
        handler.chain_strength(
            model.without_zeros().to_bqm(), _weakest(strengths, chains), chains.structure
        )
    handler.chain_length(chains.structure)
    if len(physical):
        handler.chain_break(physical, chains.as_dict())
    fractions = logical.data_vectors.get("chain_break_fraction")
    if fractions is not None and len(fractions) and fractions.all():
        handler.issue("All samples have broken chains")
    return list(handler.saved)


def _weakest(strengths: Strengths, chains: Chains) -> Any:
    """Return the strengths as Ocean's check takes them: one number, or one for each variable."""
    if strengths.given is not None:
        return strengths.given
    weakest = np.full(len(chains.variables), np.inf)  # A chain of one spin cannot break.
    np.minimum.at(weakest, chains.bond_owners, strengths.bonds)
    return dict(zip(chains.variables, weakest.tolist(), strict=True))
