"""The strengths that a named rule gives, or a user does.

One of our rules is a shape, times a scale that a few short anneals choose. Just below the best
scale lies a cliff, at which many chains break together. No formula that we have found places it on
every kind of problem, but a very short anneal does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringembed.annealing._schedule import DEFAULT_SWEEPS
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._formulas import Torques, at_estimate, shapes
from ringembed.strengths._given import as_given, oceans_strength
from ringembed.strengths._spec import LENGTH_DEPENDENT, OCEAN_RULES, UNIFORM, Given, OwnShape, Rule
from ringembed.strengths.pilots._short import READS, SWEEPS, short_anneals
from ringembed.submission._physical import held_against_heat, saturated
from ringembed.submission._problem import Problem

_SCALES = 1.22 ** np.arange(-2, 3)
"""The factors on the formula that are tried. The cliff is about one step wide."""

_EASY_SCALES = 1.35 ** np.arange(-1, 4)
"""The same for an easy problem, which loses little by strong chains and much by a rare break."""

_RESOLUTION = 0.2
"""A gain of this many deviations of the reads' energies makes a factor e times as likely to be the
best. That is about the standard error of their mean."""

_MARGIN = 1.07
"""A full anneal wants this much more strength than a short one."""

_FEW_QUBITS = 100
"""Up to this size, a second and longer try is cheap enough where the first cannot tell."""

_MOST_BIASES = 50_000
"""A physical model with more qubits and couplers than this, which is more than any D-Wave chip
has, keeps the formula's own scale."""

_COARSENESS = 1.14 ** np.array([0, -1, 1, -2, 2, -3, -4])
"""The factors that are tried on the step of a machine of whole numbers."""

_SWEEPS_PER_QUBIT = 16
"""Short anneals get so many sweeps for each qubit of a mean chain. With fewer, long chains freeze
before they feel their biases, which makes weak bonds look better than they are."""


def strengths_for(
    spec: Rule | Given | OwnShape, problem: Problem, copies: Sequence[Chains], scaling: ChildScaling
) -> list[Strengths]:
    """Return the strengths that `spec` gives to each of `copies`."""
    model = problem.model
    if all(chains.one_to_one for chains in copies):  # As in Ocean, no function is then called.
        return [Strengths(model, chains, np.empty(0)) for chains in copies]
    if isinstance(spec, Given):
        return [as_given(spec.value, model, chains) for chains in copies]
    if isinstance(spec, OwnShape):
        given, torques = (as_given(spec.function, model, c) for c in copies), Torques.of(model)
        return _scaled_and_safe(problem, [at_estimate(each, torques) for each in given], scaling)
    if spec.name in OCEAN_RULES:
        strength = spec.factor * oceans_strength(spec.name, model)
        return [as_given(strength, model, chains) for chains in copies]
    shaped = shapes(spec.name, model, copies, warm=scaling.limits.final_temperature > 0)
    # The paper's rule makes no chain light, and stays as it is.
    scaled = _scaled_and_safe(problem, shaped, scaling, floored=spec.name != LENGTH_DEPENDENT)
    return [each.scaled(spec.factor) for each in scaled]


def _scaled_and_safe(
    problem: Problem, shaped: Sequence[Strengths], scaling: ChildScaling, floored: bool = True
) -> list[Strengths]:
    shaped = [held_against_heat(each, scaling) if floored else each for each in shaped]
    return [safe_to_discard(problem, each) for each in at_best_scale(problem, shaped, scaling)]


def at_best_scale(
    problem: Problem, shapes: Sequence[Strengths], scaling: ChildScaling
) -> list[Strengths]:
    """Return the `shapes` of all copies at one scale, as found on the first with a bond."""
    shape = next((each for each in shapes if each.bonds.size), None)
    if shape is None or not shape.model.quadratic.any():
        return list(shapes)
    if len(shape.chains.qubits) + shape.chains.edges.shape[1] > _MOST_BIASES:
        return list(shapes)
    scale = _best_scale(problem, shape, scaling)
    scaled = [each.scaled(scale) for each in shapes]
    if not scaling.limits.integer_biases:
        return scaled
    coarseness = _best_coarseness(problem, shape.scaled(scale), scaling)
    return [replace(each, coarseness=coarseness) for each in scaled]


def _best_scale(problem: Problem, shape: Strengths, scaling: ChildScaling) -> float:
    if scaling.shrinks and scaling.auto_scale and not scaling.limits.integer_biases:
        # Fitting would only cap the bonds, much alike at every scale. So do that once.
        shape = replace(saturated(shape, scaling.limits), fitting=Fitting.NONE)

    def tried(scales: np.ndarray, *effort: int) -> tuple[np.ndarray, np.ndarray]:
        return short_anneals(problem, list(map(shape.scaled, scales.tolist())), scaling, *effort)

    sweeps = _sweeps_for(shape, 4 * SWEEPS)
    means, deviations = tried(scales := _SCALES, READS, sweeps)
    # If a few bad reads set the mean, the residuals deviate by well over it.
    if len(shape.chains.qubits) <= _FEW_QUBITS and deviations.sum() > 1.5 * means.sum() + 1e-9:
        means, deviations = tried(scales := _EASY_SCALES, 4 * READS, 4 * SWEEPS)
    # The lowest mean may be luck, so average over all factors, each by its odds of being best.
    noise = _RESOLUTION * deviations[means.argmin()] + 1e-9
    odds = np.exp((means.min() - means) / noise)
    return _MARGIN * float(np.exp(odds @ np.log(scales) / odds.sum()))


def _best_coarseness(problem: Problem, strengths: Strengths, scaling: ChildScaling) -> float:
    """Return the factor on the step of a machine of whole numbers that gives the best answers.

    The closest rounding need not. Where a coupling is a single step, no bond in range may hold the
    chains, and their breaks tilt the answers. Another step shifts the fields, which can undo that.
    """
    candidates = [replace(strengths, coarseness=factor) for factor in _COARSENESS.tolist()]
    sweeps = _sweeps_for(strengths, DEFAULT_SWEEPS)
    means, deviations = short_anneals(problem, candidates, scaling, 2 * READS, sweeps)
    means[0] -= _RESOLUTION * deviations[0]  # Keep the closest rounding unless another gains.
    return float(_COARSENESS[means.argmin()])


def _sweeps_for(strengths: Strengths, most: int) -> int:
    chains = strengths.chains
    return min(max(_SWEEPS_PER_QUBIT * len(chains.qubits) // len(chains.variables), SWEEPS), most)


def safe_to_discard(problem: Problem, strengths: Strengths) -> Strengths:
    """Return `strengths`, but none below Ocean's if one broken chain loses a whole read.

    Our rules otherwise accept some breaks, for the sake of a lower energy.
    """
    if not (problem.unembedding.discards and strengths.bonds.size):
        return strengths
    return strengths.at_least(oceans_strength(UNIFORM, problem.model))
