"""What `sample` and `embed` print, for a program or for a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import dimod
    import numpy as np

    from ringembed.embedding._chains import Chains
    from ringembed.formats._problem import ProblemFile
    from ringembed.pipeline import Plan

_VERSION = 1
_VALUES_SHOWN = 12


def of_samples(problem: "ProblemFile", sampleset: "dimod.SampleSet") -> dict[str, Any]:
    """Describe the best and the mean of the feasible reads, in the problem's own values."""
    import numpy as np

    from ringembed.formats._problem import Sense
    from ringembed.formats._write import distinct_names

    if not len(record := sampleset.record):
        if len(problem.model.variables):
            raise ValueError("the sampler returned no samples")
        record = type(sampleset).from_samples_bqm([{}], problem.model).record
    reads = record.num_occurrences
    summary: dict[str, Any] = {
        **dict.fromkeys(["energy", "sample"]),
        "vartype": sampleset.vartype.name,
        "mean_energy": None,
        "num_reads": reads.sum(),
        "chain_break_fraction": None,
    }
    if "chain_break_fraction" in record.dtype.names:
        summary["chain_break_fraction"] = np.average(record.chain_break_fraction, weights=reads)
    if problem.is_constrained:
        record = record[record.is_feasible]
        found = sampleset.info.get("penalty_pilots", {}).get("best_objective")
        summary["num_feasible"] = record.num_occurrences.sum()
        summary["feasible_share"] = record.num_occurrences.sum() / reads.sum()
        summary["pilots_best"] = None if found is None else problem.own(found)
        if not len(record):
            return summary
    best, names = record.energy.argmin(), distinct_names(sampleset.variables)
    summary["energy"] = problem.own(record.energy[best])
    summary["sample"] = dict(zip(names, record.sample[best].tolist(), strict=True))
    summary["mean_energy"] = problem.own(np.average(record.energy, weights=record.num_occurrences))
    if problem.sense is Sense.CUT:
        summary["cut"] = problem.cut(record.energy[best])
    return summary


def of_chains(bqm: "dimod.BQM", target: str, copies: "Sequence[Chains]") -> dict[str, Any]:
    """Describe where a problem lies. Without any `copies`, each variable is its own spin."""
    size = len(bqm.variables)
    return {
        "target": target,
        "num_variables": size,
        "copies": max(len(copies), 1),
        "num_spins": sum(len(chains.qubits) for chains in copies) if copies else size,
        "chain_lengths": _spread([chains.lengths for chains in copies]),
    }


def of_strengths(plan: "Plan | None", rule: Any) -> dict[str, Any]:
    """Describe the bonds that a `rule` gave."""
    if plan is None:
        return {"strengths": None, "chain_strength": None}
    named = rule if isinstance(rule, str | float) else "calibration"
    bonds = [model.strengths.bonds for model in plan.models]
    return {"strengths": _spread(bonds), "chain_strength": plan.choice.tuned or named}


def as_text(summary: dict[str, Any], as_json: bool) -> str:
    """Return a `summary` as versioned JSON, or as a few lines."""
    from ringembed.formats import _write

    if as_json:
        return _write.as_json({"format_version": _VERSION, **summary})
    shown = summary | {key: _range(summary.get(key)) for key in ("chain_lengths", "strengths")}
    values = [f"{v}={value}" for v, value in (summary.get("sample") or {}).items()]
    rest = ["... (--json prints all)"] if len(values) > _VALUES_SHOWN else []
    shown["sample"] = " ".join(values[:_VALUES_SHOWN] + rest)
    embedded = "{num_variables:,} variables as {num_spins:,} spins on {target}"
    embedded = "{copies:,} copies of " * (summary["copies"] > 1) + embedded
    feasible = "none of {num_reads:,} reads"
    if summary.get("num_feasible"):
        feasible = "{num_feasible:,} of {num_reads:,} reads ({feasible_share:.1%})"
    counted = "the feasible reads" if "num_feasible" in summary else "{num_reads:,} reads"
    lines = [
        ("feasible", "num_feasible", feasible),
        ("best energy", "energy", "{energy:.12g}"),
        ("pilots' best", "pilots_best", "{pilots_best:.12g}, found while learning the penalties"),
        ("cut", "cut", "{cut:.12g}"),
        ("mean energy", "mean_energy", "{mean_energy:.8g} over " + counted),
        ("embedding", "target", "none" if summary["target"] == "none" else embedded),
        ("chain lengths", "chain_lengths", "{chain_lengths}"),
        ("chain strengths", "chain_strength", "{strengths} ({chain_strength})"),
        ("chain breaks", "chain_break_fraction", "{chain_break_fraction:.2%} of chains"),
        ("best sample", "sample", "{sample}"),
    ]
    return "\n".join(
        f"{name:17}{text.format_map(shown)}"
        for name, needed, text in lines
        if summary.get(needed) is not None
    )


def _spread(parts: "Sequence[np.ndarray]") -> dict[str, float] | None:
    import numpy as np

    if not sum(map(len, parts)):
        return None
    values = np.concatenate(parts)
    return {"min": values.min(), "mean": values.mean(), "max": values.max()}


def _range(spread: dict[str, float] | None) -> str:
    return "{min:.4g} to {max:.4g}, mean {mean:.4g}".format(**spread) if spread else "none"
