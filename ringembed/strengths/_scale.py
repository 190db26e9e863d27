"""Choose the scale of a rule's shape by a few short anneals.

Just below the best strength lies a cliff, at which many chains break together. No formula that we
have found puts it within a tenth on every kind of problem, but a very short anneal does.
"""

from collections.abc import Sequence

import numpy as np

from ringembed.embedding._strengths import Strengths
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._formulas import uniform_torque_compensation
from ringembed.strengths.pilots._short import ShortAnneals
from ringembed.submission._problem import Problem

_SCALES = 1.15 ** np.arange(-3, 4)
"""The scales that are tried. The cliff is about one step wide."""

_DOUBT = 0.2
"""How far the formula is usually off, as a logarithm. It decides where the energies cannot."""

_RESOLUTION = 0.18
"""A gain of this many deviations of the reads' energies makes a scale e times as likely."""

_MARGIN = 1.05
"""A full anneal wants this much more strength than a short one."""

_MOST_QUBITS = 10_000
"""Beyond the size of any chip, the anneals would no longer be quick."""


def best_scale(problem: Problem, shapes: Sequence[Strengths], scaling: ChildScaling) -> float:
    """Return the one factor for the `shapes` of all copies, as found on the first with a bond."""
    shape = next((each for each in shapes if each.bonds.size), None)
    if shape is None or len(shape.chains.qubits) > _MOST_QUBITS or not shape.model.quadratic.any():
        return 1.0
    pilots = ShortAnneals(problem, scaling)
    energies = np.array(pilots.energies([shape.scaled(scale) for scale in _SCALES]))
    means, logs = energies.mean(axis=1), np.log(_SCALES)
    error = _RESOLUTION * energies[means.argmin()].std() + 1e-9
    weights = np.exp(-(means - means.min()) / error - (logs / _DOUBT) ** 2 / 2)
    return _MARGIN * float(np.exp(np.average(logs, weights=weights)))


def safe_to_discard(problem: Problem, strengths: Strengths) -> Strengths:
    """Return `strengths`, but none below Ocean's if one broken chain loses a whole read.

    Our rules otherwise accept some breaks, for the sake of a lower energy.
    """
    if not (problem.unembedding.discards and strengths.bonds.size):
        return strengths
    return strengths.at_least(uniform_torque_compensation(problem.model.to_spin()))
