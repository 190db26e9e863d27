"""Turn strengths into the models that the child is sent."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._rounding import Rounding, round_to_range
from ringembed.machines._scaling import divisor
from ringembed.submission._call import Call
from ringembed.submission._controls import on_qubits
from ringembed.submission._fitting import fit_to_child
from ringembed.submission._problem import Problem

_MARGIN = 1 + 1e-9
"""A model that we scale is divided by this too, so that round-off cannot take it out of range."""

_TEMPERATURES = ("beta_range", "beta_schedule", "beta_min", "beta_max", "Hp_field", "schedule")
"""The parameters by which Ocean's and OpenJij's annealers are given a scale of energy."""


@dataclass(frozen=True, eq=False)
class PhysicalModel:
    """One copy of a problem, ready to be sent.

    Attributes:
        strengths: What it was built from, as fitted to the child.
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

    def zeroed(self) -> list[tuple[Hashable, Hashable]]:
        """Return the logical couplings that rounding has taken away."""
        lost = () if self.rounding is None else self.rounding.zeroed
        return list(map(self.strengths.model.pair, lost))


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
        strengths = fit_to_child(chosen, scaling)
        controls = on_qubits(problem, strengths.chains, vartype)
        if scaling.scale_aware:
            bonds = np.unique(np.sort(strengths.chains.bonds, axis=0), axis=1)
            controls["ignored_interactions"] = strengths.chains.labelled(bonds)
        if scaling.limits.integer_biases:
            rounding = _rounded(strengths, scaling)
            model, scale = rounding.model, 1 / rounding.unit
        else:
            rounding, (model, scale) = None, _scaled(strengths, scaling, shared, equalize)
        model = _without_round_off(model.in_form(vartype), problem, scaling)
        built.append(PhysicalModel(strengths, model, scale, rounding, controls))
    return built


def unchanged(problem: Problem, scaling: ChildScaling) -> PhysicalModel:
    """Return a problem as its own physical model, neither embedded, scaled nor rounded."""
    model, chains = problem.model, Chains.in_place(problem.model)
    if scaling.fast_anneal:
        model = _without_round_off(model.to_spin(), problem, scaling)
    controls = on_qubits(problem, chains, model.vartype)
    return PhysicalModel(Strengths(model, chains, np.empty(0)), model, 1.0, None, controls)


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
