"""The cheapest pilots, which every call of one of our rules can afford."""

from collections.abc import Sequence
from dataclasses import replace

import dimod
import numpy as np

from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._run import Moves, Run
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.annealing._schedule import BetaSchedule
from ringembed.core._model import Model
from ringembed.embedding._reads import Reads
from ringembed.embedding._unembedding import Unembedding
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._scaling import divisor
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Problem

READS, SWEEPS = 32, 64
"""Twice as many of either would lower the final residual by less than 1%."""

_HOT, _COLD = 2.0, 0.15
"""The temperatures, in units of the mean bond, between which chains form and freeze."""

_GREEDY_SWEEPS = 2
"""So many at the end take out the last heat, unless the machine would leave it in."""

_WARMER = 1.5
"""An anneal ends at this many times the machine's temperature, in case that is understated."""

_ANNEALER = Child.of(HeatBathSampler())


class ShortAnneals(Pilots):
    """Pilots that are all annealed side by side, in one short run of our annealer.

    They know the child's limits, but nothing else of the call: not its seed, its parameters or its
    way of mending chains. So the same problem, embedding and child always give the same answer.
    """

    best_of, least = 1, 1.0

    def __init__(
        self, problem: Problem, scaling: ChildScaling, reads: int = READS, sweeps: int = SWEEPS
    ) -> None:
        self._reads, self._sweeps = reads, sweeps
        plain = replace(problem, controls={}, unembedding=Unembedding(None, (), None))
        scaled = scaling.auto_scale or scaling.composite is not None
        direct = replace(scaling, auto_scale=scaled, composite=None, scale_aware=False)
        super().__init__(plain, Call(_ANNEALER, direct, {}), seed=0)

    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[Reads | None]:
        divisors = [self._divisor(each) for each in models]
        scaled = (
            each.model.to_spin().scaled(1 / x) for each, x in zip(models, divisors, strict=True)
        )
        whole, middle = Model.side_by_side(list(scaled)), len(models) // 2
        bond = _mean_bond(models[middle]) / divisors[middle]
        run = Run(
            KernelModel(whole), self._schedule(bond), Moves.parse(), self._reads, None, seed, 1
        )
        response = _sampleset(run.collect())
        size = len(models[0].model)
        places = (
            replace(each.chains, qubits=range(k * size, (k + 1) * size))
            for k, each in enumerate(models)
        )
        return [Reads(response, self.problem.model, [chains]) for chains in places]

    def _divisor(self, physical: PhysicalModel) -> float:
        """Return what a model is divided by, so that all can share one schedule."""
        scaling = self.call.scaling
        if not scaling.limits.final_temperature:
            return _mean_bond(physical)
        if scaling.auto_scale and scaling.limits.bounded:  # As the machine itself would.
            return divisor(physical.model.to_spin(), scaling.limits) or 1
        return 1

    def _schedule(self, mean_bond: float) -> BetaSchedule:
        final = _WARMER * self.call.scaling.limits.final_temperature
        cold = max(_COLD * mean_bond, final)
        hot = max(_HOT * mean_bond, 2 * cold)
        betas = (hot / cold) ** (np.arange(self._sweeps) / (self._sweeps - 1)) / hot
        return BetaSchedule(betas, 1, None, _GREEDY_SWEEPS if final < cold else 0)


def _sampleset(up: np.ndarray) -> dimod.SampleSet:
    """Return samples of numbered qubits, without the copies and checks of ``from_samples``."""
    fields = [("sample", np.int8, up.shape[1:]), ("energy", float), ("num_occurrences", int)]
    record = np.ones(len(up), fields)
    record["sample"] = up
    return dimod.SampleSet(record.view(np.recarray), range(up.shape[1]), {}, dimod.BINARY)


def _mean_bond(physical: PhysicalModel) -> float:
    bonds = physical.strengths.bonds
    return physical.scale * float(bonds.sum()) / len(bonds)
