"""The cheapest pilots, which every call of one of our rules can afford."""

from collections.abc import Sequence
from dataclasses import replace

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core._model import Model
from ringembed.embedding._reads import Reads
from ringembed.embedding._unembedding import Unembedding
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._dynamics import melting_beta_range
from ringembed.machines._scaling import divisor
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Problem

_READS, _SWEEPS = 32, 128

_WARMER = 1.5
"""An anneal ends at this many times the machine's temperature, in case that is understated."""

_ANNEALER = Child.of(HeatBathSampler())


class ShortAnneals(Pilots):
    """Pilots that are all annealed side by side, in one short run of our annealer.

    They know the child's limits, but nothing else of the call: not its seed, its parameters or its
    way of mending chains. So the same problem, embedding and child always give the same answer.
    """

    best_of, least = 1, 1.0

    def __init__(self, problem: Problem, scaling: ChildScaling) -> None:
        plain = replace(problem, controls={}, unembedding=Unembedding(None, (), None))
        scaled = scaling.auto_scale or scaling.composite is not None
        direct = replace(scaling, auto_scale=scaled, composite=None, scale_aware=False)
        super().__init__(plain, Call(_ANNEALER, direct, {}), seed=0)

    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[Reads | None]:
        scaling, size = self.call.scaling, len(models[0].model)
        held = [each.model.to_spin() for each in models]
        if scaling.shrinks:
            held = [each.scaled(1 / (divisor(each, scaling.limits) or 1)) for each in held]
        whole = replace(Model.side_by_side(held), labels=range(len(held) * size))
        temperature = _WARMER * scaling.limits.final_temperature
        response = _ANNEALER.sampler.sample(
            whole.to_bqm(),
            beta_range=melting_beta_range(whole, temperature) if temperature else None,
            num_reads=_READS,
            num_sweeps=_SWEEPS,
            seed=seed,
            num_threads=1,
        )
        places = (
            replace(each.chains, qubits=range(k * size, (k + 1) * size))
            for k, each in enumerate(models)
        )
        return [Reads(response, self.problem.model, [chains]) for chains in places]
