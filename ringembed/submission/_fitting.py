"""Fit strengths, which are in the problem's units, to the child that they are sent to."""

from dataclasses import replace

import numpy as np

from ringembed.embedding._rings import ring_strengths
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._limits import Limits
from ringembed.machines._rounding import ceiling
from ringembed.machines._scaling import divisor

_UNCAPPED_SHARE = 0.8
"""The share of the bonds that keep their strength when the strongest would shrink the problem.
A round figure, which lets a few hubs yield and leaves the rule's shape alone."""

_LEAST_JC = 4.5
"""Where nothing scales the model up, strong bonds cost it no precision. No bond is then weaker than
the paper's at a J_c of this many times the machine's final temperature. A lone bond of a chain of
two breaks in 0.2% of reads at that strength, by the Boltzmann distribution."""

_LEAST_BOND = 3
"""Where the model is scaled to fit, so many times the final temperature hold a light chain."""

_HALVINGS = 12
"""Steps of the search for the highest cap that a machine accepts, to 1 part in 4,000."""


def fit_to_child(strengths: Strengths, scaling: ChildScaling) -> Strengths:
    """Return `strengths` as they are sent, changed as far as their ``fitting`` allows."""
    if strengths.fitting is Fitting.NONE or not strengths.bonds.size:
        return strengths
    limits = scaling.limits
    if strengths.fitting is Fitting.FULL and scaling.shrinks:
        strengths = _saturated(strengths, limits)
        if limits.integer_biases:
            top = ceiling(strengths.embedded(), strengths.chains, limits)
            strengths = replace(strengths, ceiling=top * strengths.coarseness)
    strengths = replace(strengths.scaled(scaling.bond_scale(strengths)), fitting=Fitting.NONE)
    if scaling.auto_scale or limits.integer_biases:
        return strengths
    # The machine takes the model as it is, so the bonds must hold against its heat and be in range.
    if (floors := thermal_floors(strengths, scaling)).any():
        strengths = strengths.at_least(floors)
    return _within_range(strengths, scaling)


def thermal_floors(strengths: Strengths, scaling: ChildScaling) -> np.ndarray:
    """Return what holds each chain at the machine's temperature, if nothing scales bonds up."""
    limits, lengths = scaling.limits, strengths.chains.lengths
    scaled_up = scaling.auto_scale or limits.integer_biases
    if scaled_up or (scaling.normalizes and not scaling.spares_bonds):
        return np.zeros(len(lengths))
    floors = _LEAST_JC * limits.final_temperature * ring_strengths(lengths)
    gain = 1 if scaling.spares_bonds else abs(scaling.gain(strengths)) or 1
    return np.minimum(floors, -limits.coupling_range[0]) / gain


def held_against_heat(strengths: Strengths, scaling: ChildScaling) -> Strengths:
    """Return `strengths` with no bond so weak that it melts, once the machine has scaled them.

    The heaviest chains set that scale. A light one would otherwise never freeze, and its qubits
    would each feel only their own share of its biases.
    """
    limits = scaling.limits
    if not (scaling.auto_scale and limits.bounded and limits.final_temperature):
        return strengths
    if not strengths.bonds.size:
        return strengths
    least = min(_LEAST_BOND * limits.final_temperature, -limits.coupling_range[0])
    return strengths.at_least(least * divisor(_saturated(strengths, limits).embedded(), limits))


def _saturated(strengths: Strengths, limits: Limits) -> Strengths:
    """Return `strengths` with the few strongest bonds cut down, if they shrink the problem."""
    ordered = np.sort(strengths.bonds)
    usual = ordered[int(_UNCAPPED_SHARE * len(ordered))]
    if usual == ordered[-1] and not strengths.chains.are_rings:  # A ring's bond may be double.
        return strengths
    # A bond up to this strength costs nothing, as the problem's own biases fill the range first.
    free = divisor(strengths.without_bonds().embedded(), limits) * -limits.coupling_range[0]
    return strengths.at_most(max(free, usual))


def _within_range(strengths: Strengths, scaling: ChildScaling) -> Strengths:
    """Return `strengths` under the highest cap at which the machine accepts them."""
    if not scaling.range_fault(strengths):
        return strengths
    low, high = 0.0, 2 * strengths.bonds.max()
    if scaling.composite is None or scaling.spares_bonds:
        high = min(high, -scaling.limits.coupling_range[0])
        if not scaling.range_fault(strengths.at_most(high)):
            return strengths.at_most(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if scaling.range_fault(strengths.at_most(middle)) else (middle, high)
        )
    return strengths.at_most(low) if low else strengths  # The problem itself is out of range.
