"""The strengths of every ``chain_strength`` that needs no budget of pilots."""

from collections.abc import Sequence

import numpy as np

from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._formulas import shapes
from ringembed.strengths._given import as_given, oceans_strength
from ringembed.strengths._scale import at_best_scale, safe_to_discard
from ringembed.strengths._spec import LENGTH_DEPENDENT, OCEAN_RULES, Given, Rule, Stored
from ringembed.strengths._stored import reuse
from ringembed.submission._fitting import held_against_heat
from ringembed.submission._problem import Problem


def strengths_for(
    spec: Rule | Given | Stored, problem: Problem, copies: Sequence[Chains], scaling: ChildScaling
) -> list[Strengths]:
    """Return the strengths that `spec` gives to each of `copies`."""
    model = problem.model
    if isinstance(spec, Stored):
        return reuse(spec.calibration, problem, copies, scaling)
    if all(chains.one_to_one for chains in copies):  # As in Ocean, no function is then called.
        return [Strengths(model, chains, np.empty(0)) for chains in copies]
    if isinstance(spec, Given):
        return [as_given(spec.value, model, chains) for chains in copies]
    if spec.name in OCEAN_RULES:
        strength = spec.factor * oceans_strength(spec.name, model)
        return [as_given(strength, model, chains) for chains in copies]
    shaped = shapes(spec.name, model, copies, warm=scaling.limits.final_temperature > 0)
    if spec.name != LENGTH_DEPENDENT:  # The paper's rule makes no chain light.
        shaped = [held_against_heat(each, scaling) for each in shaped]
    scaled = at_best_scale(problem, shaped, scaling)
    return [safe_to_discard(problem, each).scaled(spec.factor) for each in scaled]
