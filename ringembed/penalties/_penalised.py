"""A constrained model made ready for a sampler of binary models."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any, Self

import dimod
import numpy as np

from ringembed.machines._child import Child, embeds
from ringembed.penalties._encoded import Encoded
from ringembed.penalties._learning import learn
from ringembed.penalties._plain import Plain, from_plain, to_plain

_NAMED = 3
"""How many broken constraints a warning names."""


@dataclass(frozen=True, eq=False)
class Penalised:
    """The `bqm` that stands for an `encoded` model, and what ``info`` says of its penalties."""

    encoded: Encoded
    bqm: dimod.BQM
    info: dict[str, Any]

    @classmethod
    def of(
        cls,
        cqm: dimod.CQM,
        penalties: Plain | None,
        seed: int | None,
        *,
        warm: bool,
        progress: bool = False,
    ) -> Self:
        """Apply `penalties` to `cqm`, or else learn them for a `warm` or a cold sampler."""
        encoded = Encoded.of(cqm)
        info: dict[str, Any] = {}
        if penalties is None:
            learnt = learn(encoded, warm, seed, progress)
            penalties, info = to_plain(learnt.penalties, encoded), {"penalty_pilots": learnt.report}
        # Learnt penalties go through plain data too, so that passing it back gives the same model.
        terms = from_plain(penalties, encoded.constraints)
        info["penalties"] = copy.deepcopy(dict(penalties))
        return cls(encoded, encoded.penalised(terms).to_bqm(), info)

    @property
    def pilots_best(self) -> float | None:
        """The best objective of any feasible state that a pilot found."""
        return self.info.get("penalty_pilots", {}).get("best_objective")

    def read(self, response: dimod.SampleSet) -> dimod.SampleSet:
        """Return samples of `bqm` as samples of the constrained model. Warn if none is feasible."""
        sampleset = self.encoded.judge(response)
        sampleset.info.update(self.info)
        if len(sampleset) and not sampleset.record.is_feasible.any():
            warnings.warn(_all_infeasible(sampleset, self.encoded.cqm), stacklevel=5)
        return sampleset


def _all_infeasible(sampleset: dimod.SampleSet, cqm: dimod.CQM) -> str:
    record = sampleset.record
    shares = np.average(~record.is_satisfied, axis=0, weights=record.num_occurrences)
    broken = [
        (label, share)
        for (label, constraint), share in zip(cqm.constraints.items(), shares, strict=True)
        if share and not constraint.lhs.is_soft()
    ]
    most = sorted(broken, key=lambda pair: -pair[1])[:_NAMED]
    return (
        f"none of the {record.num_occurrences.sum():,} reads is feasible. The constraints that "
        f"broke most: {', '.join(f'{label!r} in {share:.0%}' for label, share in most)}"
    )


def is_warm(child: Child) -> bool:
    """Return whether `child` stops short of freezing, as a machine or an embedded anneal does."""
    return child.machine is not None or any(map(embeds, child.samplers))
