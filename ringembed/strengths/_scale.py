"""Choose the scale of a rule's shape by a few short anneals.

Just below the best strength lies a cliff, at which many chains break together. No formula that we
have found places it on every kind of problem, but a very short anneal does.
"""

from collections.abc import Sequence

import numpy as np

from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._given import oceans_strength
from ringembed.strengths._spec import UNIFORM
from ringembed.strengths.pilots._short import ShortAnneals
from ringembed.submission._fitting import fit_to_child
from ringembed.submission._problem import Problem

_SCALES = 1.22 ** np.arange(-2, 3)
"""The factors on the formula that are tried. The cliff is about one step wide."""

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


def best_scale(problem: Problem, shapes: Sequence[Strengths], scaling: ChildScaling) -> float:
    """Return the one factor for the `shapes` of all copies, as found on the first with a bond."""
    shape = next((each for each in shapes if each.bonds.size), None)
    if shape is None or not shape.model.quadratic.any():
        return 1.0
    if len(shape.chains.qubits) + shape.chains.edges.shape[1] > _MOST_BIASES:
        return 1.0
    if scaling.auto_scale and scaling.composite is None and not scaling.limits.integer_biases:
        shape = fit_to_child(shape, scaling)  # This only caps bonds, much alike at every scale.
    candidates = [shape.scaled(scale) for scale in _SCALES.tolist()]
    energies = np.array(ShortAnneals(problem, scaling).energies(candidates))
    if len(shape.chains.qubits) <= _FEW_QUBITS and _has_rare_failures(energies):
        energies = np.array(ShortAnneals(problem, scaling, effort=4).energies(candidates))
    # The lowest mean may be luck, so average over all factors, each by its odds of being best.
    means = energies.mean(axis=1)
    noise = _RESOLUTION * energies[means.argmin()].std() + 1e-9
    odds = np.exp((means.min() - means) / noise)
    return _MARGIN * float(np.exp(odds @ np.log(_SCALES) / odds.sum()))


def _has_rare_failures(energies: np.ndarray) -> bool:
    """Return whether most reads are near the lowest energy, so that a few bad ones set the mean.

    The residuals then deviate by well over their mean, which those of a hard problem do not.
    """
    residuals = energies - energies.min()
    return bool(residuals.std(axis=1).sum() > 1.5 * residuals.sum() / residuals.shape[1] + 1e-9)


def safe_to_discard(problem: Problem, strengths: Strengths) -> Strengths:
    """Return `strengths`, but none below Ocean's if one broken chain loses a whole read.

    Our rules otherwise accept some breaks, for the sake of a lower energy.
    """
    if not (problem.unembedding.discards and strengths.bonds.size):
        return strengths
    return strengths.at_least(oceans_strength(UNIFORM, problem.model))
