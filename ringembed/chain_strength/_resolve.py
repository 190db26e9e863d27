"""Turn any form of the ``chain_strength`` argument into a strength for each bond."""

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import dimod
import numpy as np

from ringembed.chain_strength import _rules
from ringembed.chain_strength._fitting import fit_to_child
from ringembed.chain_strength._probe import probed_factor
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import is_calibration
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling

DEFAULT = "length_dependent"
TUNE, CALIBRATE = PILOTED = "tune", "calibrate"
OCEAN_RULES = ("uniform_torque_compensation", "scaled")
OUR_RULES = (DEFAULT, "local_torque", "bond_torque")
RULES = (*OUR_RULES, *OCEAN_RULES)


def parse_rule(text: str) -> tuple[str, float]:
    """Split ``"name"`` or ``"name*factor"``."""
    name, star, factor = (part.strip() for part in text.partition("*"))
    if name not in RULES:
        raise ValueError(
            f"unknown chain_strength {text!r}: choose a number, {TUNE!r}, {CALIBRATE!r}, or one "
            f"of {RULES} with an optional '*factor'"
        )
    try:
        return name, _checks.non_negative("factor", float(factor) if star else 1)
    except ValueError:
        raise ValueError(f"the factor in {text!r} must be a number, zero or more") from None


def check(chain_strength: Any) -> None:
    """Refuse what is wrong whatever the embedding, so that no search is wasted on it."""
    if isinstance(chain_strength, str):
        if chain_strength not in PILOTED:
            parse_rule(chain_strength)
    elif _is_number(chain_strength):
        _checks.non_negative("chain_strength", float(chain_strength))
    elif is_calibration(chain_strength):
        pass  # It is checked against its problem.
    elif hasattr(chain_strength, "items"):
        for v, strength in chain_strength.items():
            if _is_number(strength):
                _strength_of(v, strength)
    elif not (
        chain_strength is None or callable(chain_strength) or hasattr(chain_strength, "__getitem__")
    ):
        raise TypeError(
            f"chain_strength must be a name, number, mapping or callable, not {chain_strength!r}"
        )


def resolve(
    chain_strength: Any,
    model: Model,
    copies: Sequence[Chains],
    scaling: ChildScaling,
    discards: bool,
    factor: float = 1,
) -> list[Strengths]:
    """Return what a rule, number, mapping or function gives on each copy, times `factor`.

    Our named rules are fitted to the child, as :func:`fit_to_child` says. All else is as given.
    """
    given = DEFAULT if chain_strength is None else chain_strength
    if all(chains.one_to_one for chains in copies):
        return [Strengths(model, chains, np.empty(0)) for chains in copies]
    if isinstance(given, str):
        name, own_factor = parse_rule(given)
        if name in OUR_RULES:
            unfitted = [_our_rule(name, model, chains) for chains in copies]
            if name == DEFAULT and not discards:
                factor *= probed_factor(unfitted, scaling)
            return [fit_to_child(each, scaling, discards, own_factor * factor) for each in unfitted]
        given = own_factor * _oceans_rule(name, model)
    return [_as_given(given, model, chains).scaled(factor) for chains in copies]


def _as_given(given: Any, model: Model, chains: Chains) -> Strengths:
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


def _oceans_rule(name: str, model: Model) -> float:
    from dwave.embedding import chain_strength

    # Ocean squares the couplings. A power of two keeps those finite, and changes no digit.
    unit = 2.0 ** (math.frexp(abs(model.quadratic).max(initial=0) or 1)[1] - 1)
    return unit * getattr(chain_strength, name)(_as_rules_see_it(model.scaled(1 / unit)))


def _our_rule(name: str, model: Model, chains: Chains) -> Strengths:
    if name == "bond_torque":
        return Strengths(model, chains, _rules.bond_torque(model.to_spin(), chains))
    closed = _rules.are_rings(chains.lengths, chains.bond_counts)
    by_chain = getattr(_rules, name)(model.to_spin(), chains.lengths, closed)
    return Strengths.by_chain(model, chains, by_chain)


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
