"""Turn strengths into the models that the child is sent.

Strengths are in the problem's units until :func:`build` fits them to the child.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains, ring_strengths
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._limits import Limits
from ringembed.machines._rounding import Rounding, ceiling, round_to_range
from ringembed.machines._scaling import distinct_pairs, divisor
from ringembed.submission._controls import on_qubits
from ringembed.submission._problem import Call, Problem

_MARGIN = 1 + 1e-9
"""A model that we scale is divided by this too, so that round-off cannot take it out of range."""

_TEMPERATURES = ("beta_range", "beta_schedule", "beta_min", "beta_max", "Hp_field", "schedule")
"""The parameters by which Ocean's and OpenJij's annealers are given a scale of energy."""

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


@dataclass(frozen=True, eq=False)
class PhysicalModel:
    """One copy of a problem, ready to be sent.

    Attributes:
        strengths: Those that are sent, in the child's units.
        model: The biases of its qubits and couplers.
        scale: The factor by which we multiplied the problem's biases.
        rounding: What was lost in making them whole numbers, if the child needs those.
        controls: The child's parameters that concern these qubits.
    """

    strengths: Strengths
    model: Model
    scale: float
    rounding: Rounding | None
    controls: Mapping[str, Any]

    @property
    def chains(self) -> Chains:
        """Where the copy lies."""
        return self.strengths.chains


def build(copies: Sequence[tuple[Problem, Strengths]], call: Call) -> list[PhysicalModel]:
    """Return the physical model of each of `copies`, which are to be submitted together.

    This is where strengths leave the problem's units, and are fitted to the child.

    A child scales a whole programming by one factor, so one copy with large biases would shrink all
    the others. Copies that may share a programming are therefore scaled here, each by itself. A
    single copy is left for the child to scale.
    """
    scaling, models = call.scaling, {problem.model: None for problem, _ in copies}
    binary = all(scaling.vartype_for(model) is dimod.BINARY for model in models)
    vartype = dimod.BINARY if binary else dimod.SPIN
    shared = len({strengths.chains for _, strengths in copies}) > 1
    # An annealer without ranges derives its temperatures from the model, unless it is given them.
    # Different problems must then have one scale of energy, so that those temperatures suit all.
    betas_given = any(call.parameters.get(name) is not None for name in _TEMPERATURES)
    equalize = (
        len(models) > 1 and scaling.auto_scale and not (scaling.limits.bounded or betas_given)
    )

    built = []
    for problem, chosen in copies:
        strengths = _fitted(chosen, scaling)
        controls = on_qubits(problem, strengths.chains, vartype)
        if scaling.scale_aware:
            bonds = strengths.chains.bonds
            bonds = bonds[:, distinct_pairs(bonds, len(strengths.chains.qubits))[0]]
            controls["ignored_interactions"] = strengths.chains.labelled(bonds)
        if scaling.limits.integer_biases:
            rounding = _rounded(strengths, scaling)
            model, scale = rounding.model, 1 / rounding.unit
        else:
            rounding, (model, scale) = None, _scaled(strengths, scaling, shared, equalize)
        model = _without_round_off(model.in_form(vartype), problem, scaling)
        built.append(PhysicalModel(strengths, model, scale, rounding, controls))
    return built


def as_sent(problem: Problem, copies: Sequence[Strengths], call: Call) -> list[Strengths]:
    """Return the strengths that the child would get, without calling any function of the user's."""
    plain = replace(problem, controls={})
    return [model.strengths for model in build([(plain, each) for each in copies], call)]


def unchanged(problem: Problem, scaling: ChildScaling) -> PhysicalModel:
    """Return a problem as its own physical model, neither embedded, scaled nor rounded."""
    model, chains = problem.model, Chains.in_place(problem.model)
    if scaling.fast_anneal:
        model = _without_round_off(model.to_spin(), problem, scaling)
    controls = on_qubits(problem, chains, model.vartype)
    return PhysicalModel(Strengths(model, chains, np.empty(0)), model, 1.0, None, controls)


def zeroed_in(models: Sequence[PhysicalModel]) -> list[tuple[Hashable, Hashable]]:
    """Return the logical couplings that rounding has taken out of any of `models`."""
    lost = ((each, k) for each in models if each.rounding for k in each.rounding.zeroed)
    return list(dict.fromkeys(each.strengths.model.pair(k) for each, k in lost))


def describe_zeroed(zeroed: Sequence[Any]) -> str:
    """Return the warning about these couplings, which names the first five."""
    named = ", ".join(map(repr, zeroed[:5])) + f" and {len(zeroed) - 5:,} more" * (len(zeroed) > 5)
    return f"the child takes whole numbers, so these couplings were rounded to zero: {named}"


def _without_round_off(model: Model, problem: Problem, scaling: ChildScaling) -> Model:
    """Return `model` with exact zeros for fields, if a fast anneal's problem has none."""
    if not scaling.fast_anneal or problem.variables_with_fields():
        return model
    return replace(model, linear=np.zeros(len(model)))


def _rounded(strengths: Strengths, scaling: ChildScaling) -> Rounding:
    ceiling, limits = strengths.ceiling, scaling.limits
    unit = None if ceiling is None else ceiling / -limits.j_range[0]
    return round_to_range(strengths.embedded().to_spin(), strengths.chains, limits, unit)


def _scaled(
    strengths: Strengths, scaling: ChildScaling, shared: bool, equalize: bool
) -> tuple[Model, float]:
    """Return a copy's model as the child would have scaled it alone, and the factor.

    `shared` means that other copies may be in the same programming. `equalize` asks for the
    problem's largest coupling to be scaled to 1.
    """
    scale = 1.0
    if shared and scaling.normalizes and (scaling.spares_bonds or not scaling.shrinks):
        scale = scaling.gain(strengths)  # The ScaleComposite then finds nothing left to do.
        if scaling.spares_bonds:
            return strengths.embedded(gain=scale), scale
    elif scaling.must_shrink or (shared and scaling.shrinks):
        needed = divisor(scaling.received(strengths), scaling.limits)
        if scaling.normalizes:
            needed /= scaling.gain(strengths)
        if needed > (1 if scaling.must_shrink else 0):
            scale = 1 / (needed * _MARGIN)
    elif equalize:
        scale = 1 / strengths.model.to_spin().unit()
    return strengths.embedded().scaled(scale), scale


def _fitted(strengths: Strengths, scaling: ChildScaling) -> Strengths:
    """Return `strengths` as they are sent, changed as far as their ``fitting`` allows."""
    if strengths.fitting is Fitting.NONE or not strengths.bonds.size:
        return strengths
    limits = scaling.limits
    if strengths.fitting is Fitting.FULL and scaling.shrinks:
        strengths = saturated(strengths, limits)
        if limits.integer_biases:
            top = ceiling(strengths.embedded(), strengths.chains, limits)
            strengths = replace(strengths, ceiling=top * strengths.coarseness)
    strengths = strengths.scaled(scaling.bond_scale(strengths))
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
    if strengths.bonds.min() >= least * _divisor(strengths, limits):  # A cap would only lower it.
        return strengths
    return strengths.at_least(least * _divisor(saturated(strengths, limits), limits))


def _divisor(strengths: Strengths, limits: Limits) -> float:
    return divisor(strengths.embedded(), limits, may_repeat=strengths.chains.are_rings)


def saturated(strengths: Strengths, limits: Limits) -> Strengths:
    """Return `strengths` with the few strongest bonds cut down, if they shrink the problem."""
    ordered = np.sort(strengths.bonds)
    usual = ordered[int(_UNCAPPED_SHARE * len(ordered))]
    if usual == ordered[-1] and not strengths.chains.are_rings:  # A ring's bond may be double.
        return strengths
    # A bond up to this strength costs nothing, as the problem's own biases fill the range first.
    free = _divisor(strengths.without_bonds(), limits) * -limits.coupling_range[0]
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
