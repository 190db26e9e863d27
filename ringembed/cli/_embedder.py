"""The options of ``ringembed sample`` as a sampler, which a ``PenaltyComposite`` can call."""

from typing import Any

import dimod

from ringembed.cli import _summary
from ringembed.cli.options._target import TargetOptions
from ringembed.strengths._spec import DEFAULT


class Embedder(dimod.ComposedSampler):
    """Embeds `where` the options say, and describes the chains in ``info[SUMMARY]``."""

    SUMMARY = "ringembed_summary"

    children: list[dimod.Sampler] = None  # type: ignore[assignment]
    parameters: dict[str, Any] = None  # type: ignore[assignment]
    properties: dict[str, Any] = None  # type: ignore[assignment]

    def __init__(self, child: dimod.Sampler, where: TargetOptions, rule: Any) -> None:
        self.children, self.properties, self._where, self._rule = [child], {}, where, rule
        self.parameters = {name: [] for name in ("chain_strength", "seed", "progress")}

    def sample(self, bqm: dimod.BQM, **parameters: Any) -> dimod.SampleSet:
        location = self._where.locate(bqm, self.child)
        rule = location.calibration or DEFAULT if self._rule is None else self._rule
        job = location.job(self.child, parameters)
        plan = job.plan(job.check(bqm, rule))
        sampleset, copies = job.run(plan), plan.choice.chains
        chains = _summary.of_chains(bqm, copies[0].grown_to or location.name, copies)
        sampleset.info[self.SUMMARY] = chains | _summary.of_strengths(plan, rule)
        return sampleset
