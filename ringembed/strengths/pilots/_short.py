"""The cheapest pilots, which every call of one of our rules can afford."""

from collections.abc import Sequence
from dataclasses import replace

import dimod
import numpy as np

from ringembed.annealing._energies import energies_of
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._run import Moves, Run
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.annealing._schedule import BetaSchedule
from ringembed.core._model import Model
from ringembed.embedding._reads import add_up
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._scaling import divisor
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Call, Problem

READS, SWEEPS = 32, 64
"""Twice as many of either would lower the final residual by less than 1%."""

_HOT, _COLD = 2.0, 0.15
"""The temperatures, in units of the mean bond, between which chains form and freeze."""

_GREEDY_SWEEPS = 2
"""So many at the end take out the last heat, unless the machine would leave it in."""

_WARMER = 1.5
"""An anneal ends at this many times the machine's temperature, in case that is understated."""

_ANNEALER, _MOVES, _SEED = Child.of(HeatBathSampler()), Moves.parse(), 0


def short_anneals(
    problem: Problem,
    candidates: Sequence[Strengths],
    scaling: ChildScaling,
    reads: int = READS,
    sweeps: int = SWEEPS,
) -> tuple[np.ndarray, np.ndarray]:
    """Anneal `candidates` for the same chains side by side, in one short run of our annealer.

    They know the child's limits, but nothing else of the call: not its seed, its parameters or its
    way of mending chains. So the same problem, embedding and child always give the same answer.

    Returns:
        The mean and the deviation of each one's logical energies, above the lowest of all and in
        units of the largest coupling.
    """
    if scaling.composite is not None or scaling.scale_aware:
        scaled = scaling.auto_scale or scaling.composite is not None
        scaling = replace(scaling, auto_scale=scaled, composite=None, scale_aware=False)
    plain = replace(problem, controls={}) if problem.controls else problem
    built = build([(plain, each) for each in candidates], Call(_ANNEALER, scaling, {}))
    models = [each.model.to_spin() for each in built]
    divisors = np.array([[_divisor(*each, scaling)] for each in zip(built, models, strict=True)])
    count, size, middle = len(models), len(models[0]), len(models) // 2
    whole = Model(
        range(count * size),
        (np.array([each.linear for each in models]) / divisors).ravel(),
        (models[0].edges[:, np.newaxis] + size * np.arange(count)[:, np.newaxis]).reshape(2, -1),
        (np.array([each.quadratic for each in models]) / divisors).ravel(),
        0.0,
        dimod.SPIN,
    )
    schedule = _schedule(_mean_bond(built[middle]) / divisors[middle, 0], sweeps, scaling)
    up = Run(KernelModel(whole), schedule, _MOVES, reads, None, _SEED, 1).collect()

    chains, ising = candidates[0].chains, problem.model.to_spin()
    counts = np.zeros((reads * count, len(ising)), dtype=np.int32)
    add_up(up.reshape(-1, size), np.arange(size), chains.owners, counts)
    energies = energies_of(ising, 2 * counts >= chains.lengths)
    residuals = (energies - energies.min()).reshape(reads, count) / ising.unit()
    means = residuals.sum(axis=0) / reads
    return means, np.sqrt(np.square(residuals - means).sum(axis=0) / reads)


def _divisor(physical: PhysicalModel, ising: Model, scaling: ChildScaling) -> float:
    """Return what a model is divided by, so that all can share one schedule."""
    if not scaling.limits.final_temperature:
        return _mean_bond(physical)
    if scaling.auto_scale and scaling.limits.bounded:  # As the machine itself would.
        return divisor(ising, scaling.limits, may_repeat=physical.chains.are_rings) or 1
    return 1


def _schedule(mean_bond: float, sweeps: int, scaling: ChildScaling) -> BetaSchedule:
    final = _WARMER * scaling.limits.final_temperature
    cold = max(_COLD * mean_bond, final)
    hot = max(_HOT * mean_bond, 2 * cold)
    betas = (hot / cold) ** (np.arange(sweeps) / (sweeps - 1)) / hot
    return BetaSchedule(betas, 1, None, _GREEDY_SWEEPS if final < cold else 0)


def _mean_bond(physical: PhysicalModel) -> float:
    bonds = physical.strengths.bonds
    return physical.scale * float(bonds.sum()) / len(bonds)
