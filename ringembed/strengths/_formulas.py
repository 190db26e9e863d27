"""The shapes of our rules, each at a first estimate of its scale.

``docs/strengths.md`` prints these formulas. Their constants are fitted on the half of
``benchmarks/_suite.py`` that is not reported.
"""

from collections.abc import Sequence

import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._rings import ring_strengths
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.strengths._cuts import side_loads
from ringembed.strengths._spec import BOND_TORQUE, LENGTH_AND_WEIGHT, LENGTH_DEPENDENT, LOCAL_TORQUE
from ringembed.strengths._torques import Torques

_AT_AN_END = 0.3
"""The least share of its chain's strength that ``bond_torque`` gives a bond."""


def shapes(
    name: str, model: Model, copies: Sequence[Chains], warm: bool = False
) -> list[Strengths]:
    """Return what the formula of the rule of this `name` gives to each of `copies`.

    On a `warm` machine, a low weight weakens a chain only as far as its spread allows. The paper's
    lengths are degrees, but a chip's are not, so many light couplings can pull on a short chain.
    """
    torques, result = Torques.of(model), []
    for chains in copies:
        if name == BOND_TORQUE:
            bonds, stated = by_bond(torques, model, chains), None
        else:
            measures = torques, chains.lengths, chains.are_rings
            stated = by_chain(name, *measures)
            if warm and name == LENGTH_AND_WEIGHT:
                floors = (by_chain(other, *measures) for other in (LENGTH_DEPENDENT, LOCAL_TORQUE))
                stated = np.maximum(stated, np.minimum(*floors))
            bonds = stated[chains.bond_owners]
        result.append(Strengths(model, chains, bonds, stated, fitting=Fitting.FULL))
    return result


def by_chain(name: str, torques: Torques, lengths: np.ndarray, rings: bool) -> np.ndarray:
    """Return each chain's strength under the rule of this `name`.

    The scale is such that the mean bond is as strong as the chains' torques are estimated to need.
    """
    if name == LENGTH_AND_WEIGHT:
        shape = ring_strengths(lengths) * torques.weight
    else:
        shape = ring_strengths(lengths) if name == LENGTH_DEPENDENT else torques.spread
    counts = lengths - 1 if (lengths > 1).any() else lengths
    return shape * (counts @ _needed(torques, rings) / (counts @ shape or 1))


def by_bond(torques: Torques, model: Model, chains: Chains, placed: bool = False) -> np.ndarray:
    """Return each bond's strength, from how cutting it would divide its chain's couplings.

    If the fields are `placed` beside the couplings, every cut divides both alike.
    """
    owners = chains.bond_owners

    def on_one_side(loads: np.ndarray) -> np.ndarray:
        totals = np.bincount(chains.owners, loads)
        return side_loads(chains, loads) / np.where(totals, totals, 1)[owners]

    couplings = on_one_side(chains.loads(chains.coupler_biases(model)))
    field = couplings if placed else on_one_side(np.ones(len(chains.qubits)))
    taper = np.maximum(2 * np.sqrt(abs(couplings * (1 - couplings))), _AT_AN_END)
    imbalance = 2 * (torques.field / torques.spread)[owners] * (couplings - field)
    # No one cut divides a cycle, so a bond on one has no sides, and keeps its chain's strength.
    shares = np.where(np.isnan(couplings), 1, np.hypot(taper, imbalance))
    return shares * by_chain(BOND_TORQUE, torques, chains.lengths, chains.are_rings)[owners]


def _needed(torques: Torques, rings: bool) -> np.ndarray:
    """Estimate the strength that each chain needs. It is usually right to within a fifth.

    A ring needs less than an open chain, as it must break in two places.
    """
    weight, relief = (0.5, 0.65) if rings else (0.8, 0.3)
    return (weight * torques.spread + 0.3 * torques.frustration) * (1 - relief * torques.balance**2)
