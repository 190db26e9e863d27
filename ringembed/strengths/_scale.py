"""Choose the scale of a rule's shape by a few short anneals.

Just below the best strength lies a cliff, at which many chains break together. No formula that we
have found places it on every kind of problem, but a very short anneal does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringembed.annealing._schedule import DEFAULT_SWEEPS
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._given import oceans_strength
from ringembed.strengths._spec import UNIFORM
from ringembed.strengths.pilots._short import READS, SWEEPS, ShortAnneals
from ringembed.submission._fitting import fit_to_child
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

_SWEEPS_PER_QUBIT = 20
"""Those get so many sweeps for each qubit of a mean chain, up to a default anneal's. With fewer,
long chains freeze before they feel how their fields balance their couplings."""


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
    if scaling.auto_scale and scaling.composite is None and not scaling.limits.integer_biases:
        shape = fit_to_child(shape, scaling)  # This only caps bonds, much alike at every scale.

    def tried(scales: np.ndarray, pilots: ShortAnneals) -> np.ndarray:
        return np.array(pilots.energies([shape.scaled(scale) for scale in scales.tolist()]))

    scales = _SCALES
    energies = tried(scales, ShortAnneals(problem, scaling))
    if len(shape.chains.qubits) <= _FEW_QUBITS and _has_rare_failures(energies):
        scales = _EASY_SCALES
        energies = tried(scales, ShortAnneals(problem, scaling, 4 * READS, 4 * SWEEPS))
    # The lowest mean may be luck, so average over all factors, each by its odds of being best.
    means = energies.mean(axis=1)
    noise = _RESOLUTION * energies[means.argmin()].std() + 1e-9
    odds = np.exp((means.min() - means) / noise)
    return _MARGIN * float(np.exp(odds @ np.log(scales) / odds.sum()))


def _best_coarseness(problem: Problem, strengths: Strengths, scaling: ChildScaling) -> float:
    """Return the factor on the step of a machine of whole numbers that gives the best answers.

    The closest rounding need not. Where a coupling is a single step, no bond in range may hold the
    chains, and their breaks tilt the answers. Another step shifts the fields, which can undo that.
    """
    sent = fit_to_child(strengths, scaling)
    assert sent.ceiling is not None
    candidates = [replace(sent, ceiling=sent.ceiling * factor) for factor in _COARSENESS.tolist()]
    sweeps = round(np.clip(_SWEEPS_PER_QUBIT * sent.chains.lengths.mean(), SWEEPS, DEFAULT_SWEEPS))
    energies = np.array(ShortAnneals(problem, scaling, 2 * READS, sweeps).energies(candidates))
    means = energies.mean(axis=1)
    means[0] -= _RESOLUTION * energies[0].std()  # Keep the closest rounding unless another gains.
    return float(_COARSENESS[means.argmin()])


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
