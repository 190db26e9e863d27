"""Strengths that come from outside: a user's number, mapping or function, and Ocean's rules."""

import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths


def check_given(given: Any) -> None:
    """Raise for a value that is invalid on any embedding, so that no search is wasted on it."""
    if _is_number(given):
        _checks.non_negative("chain_strength", float(given))
    elif hasattr(given, "items"):
        for v, strength in given.items():
            if _is_number(strength):
                _strength_of(v, strength)
    elif not (callable(given) or hasattr(given, "__getitem__")):
        raise TypeError(
            f"chain_strength must be a name, number, mapping or callable, not {given!r}"
        )


def as_given(given: Any, model: Model, chains: Chains) -> Strengths:
    """Return the strengths that a number, a mapping or a function sets on `chains`."""
    if callable(given):
        given = given(_as_rules_see_it(model), chains.structure)
        if given is None or isinstance(given, str):
            raise TypeError(f"a chain_strength function returned {given!r}")
    if _is_number(given):
        value = _checks.non_negative("chain_strength", float(given))
        return Strengths(model, chains, np.full(chains.bonds.shape[1], value), value)
    return _from_mapping(given, model, chains)


def _is_number(value: Any) -> bool:
    return isinstance(value, float | Real) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _strength_of(v: Hashable, strength: Any) -> float:
    return _checks.non_negative(f"the chain_strength of {v!r}", float(strength))


def _as_rules_see_it(model: Model) -> dimod.BQM:
    return model.to_spin().without_zeros().to_bqm()


def oceans_strength(name: str, model: Model) -> float:
    """Return what the function of this `name` in ``dwave.embedding.chain_strength`` gives."""
    from dwave.embedding import chain_strength

    # Ocean squares the couplings, which may overflow. Dividing them by a power of two prevents
    # that, and causes no round-off.
    unit = 2.0 ** (math.frexp(abs(model.quadratic).max(initial=0) or 1)[1] - 1)
    return unit * getattr(chain_strength, name)(_as_rules_see_it(model.scaled(1 / unit)))


def _from_mapping(mapping: Any, model: Model, chains: Chains) -> Strengths:
    """Read a number, or a list of ``(qubit, qubit, strength)``, for each variable."""
    stated = dict(mapping) if isinstance(mapping, Mapping) else {}
    by_chain = np.full(len(chains.variables), np.nan)
    by_bond = {}
    for i, v in enumerate(chains.variables):
        try:
            entry = mapping[v]
        except LookupError:
            raise KeyError(f"chain_strength has no value for the variable {v!r}") from None
        if _is_number(entry):
            by_chain[i] = stated[v] = _strength_of(v, entry)
        elif isinstance(entry, list | tuple):
            stated[v] = [(p, q, _strength_of(v, value)) for p, q, value in entry]
            by_bond.update({frozenset((p, q)): value for p, q, value in stated[v]})
        else:
            raise TypeError(f"the chain_strength of {v!r} must be a number, not {entry!r}")

    bonds = by_chain[chains.bond_owners]
    listed = np.flatnonzero(np.isnan(bonds))
    for k, bond in zip(listed, chains.labelled(chains.bonds[:, listed]), strict=True):
        if frozenset(bond) not in by_bond:
            raise ValueError(f"chain_strength has no value for the bond {bond!r}")
        bonds[k] = by_bond[frozenset(bond)]
    return Strengths(model, chains, bonds, stated)
