"""Where a calibration starts, and how it is corrected from where its pilots break."""

from collections.abc import Sequence
from dataclasses import replace

import dimod
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import bond_breaks
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._formulas import Torques, by_bond
from ringembed.strengths._rules import at_best_scale
from ringembed.submission._physical import held_against_heat
from ringembed.submission._problem import Problem

_WANTED_BREAKS = 0.003
"""A bond should break in this share of reads: about one chain in a hundred. Chosen by trial."""

_UNAVOIDABLE_BREAKS = 0.3
"""Plus this share of the mean rate, as a long chain keeps some breaks at any strength. Likewise."""

_FIELD_GAIN = 4
"""How much faster fields move than bonds grow. Chosen by trial."""

_ROUND_OFF = 1e-6
"""A field below this share of its variable's couplings is none. A change of vartype leaves 1e-7
in single precision."""


def starting_points(
    problem: Problem, copies: Sequence[Chains], scaling: ChildScaling
) -> list[Strengths]:
    """Return where the calibration of each copy starts: placed fields, at their best scale."""
    shapes = (with_placed_fields(problem.model, chains) for chains in copies)
    return at_best_scale(problem, [held_against_heat(each, scaling) for each in shapes], scaling)


def with_placed_fields(model: Model, chains: Chains) -> Strengths:
    """Return ``bond_torque``'s shape, with each field beside the couplings that oppose it."""
    ising = model.to_spin()
    loads = chains.loads(chains.coupler_biases(ising))
    loads = np.where(np.bincount(chains.owners, loads)[chains.owners] > 0, loads, 1)
    shares = loads / np.bincount(chains.owners, loads)[chains.owners]
    bonds = by_bond(Torques.of(ising), ising, chains, placed=True)
    fields = ising.linear[chains.owners] * shares
    return Strengths(model, chains, bonds, fields=fields, fitting=Fitting.FULL)


def corrected(strengths: Strengths, response: dimod.SampleSet, step: float) -> Strengths:
    """Change `strengths` by about `step`, so that the bonds break equally often and both ways.

    Bonds that broke often in `response` grow and the rest shrink. Field moves across a bond that
    broke more one way than the other, which leaves each chain's total as it was.
    """
    assert strengths.fields is not None
    chains, bonds = strengths.chains, strengths.bonds
    first_up, second_up = bond_breaks(response, chains)
    rates, floor = first_up + second_up, 0.5 / max(response.record.num_occurrences.sum(), 1)
    wanted = _WANTED_BREAKS + _UNAVOIDABLE_BREAKS * rates.mean()

    # Without a field both ways are equally likely, and a difference between them is chance.
    lean = (first_up - second_up) / (rates + wanted + 2 * floor)
    moved = _FIELD_GAIN * step * lean * bonds * _feels_a_field(strengths.model)[chains.bond_owners]
    gained, lost = (np.bincount(ends, moved, len(chains.qubits)) for ends in chains.bonds)
    change = np.log((rates + floor) / (wanted + floor)).clip(-1, 2)
    fields = strengths.fields + gained - lost
    return replace(strengths, bonds=bonds * np.exp(step * change), fields=fields, stated=None)


def _feels_a_field(model: Model) -> np.ndarray:
    """Return whether each variable is in a connected component that has any field."""
    ising = model.to_spin().without_zeros()
    has_field = abs(ising.linear) > _ROUND_OFF * ising.sum_by_variable(abs(ising.quadratic))
    if has_field.all() or not has_field.any():
        return has_field
    graph = coo_array((np.ones(len(ising.quadratic)), tuple(ising.edges)), (len(ising),) * 2)
    components = connected_components(graph, directed=False)[1]
    return np.isin(components, components[has_field])
