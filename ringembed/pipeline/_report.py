"""What a sample set's ``info`` says about how it came to be."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dimod

from ringembed.embedding._reads import Reads
from ringembed.pipeline._checking import Options
from ringembed.pipeline._choosing import Choice
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Problem
from ringembed.submission._submit import access_time


def of_choice(choice: Choice) -> dict[str, Any]:
    """Return the entries that tell where a problem lay and what pilots found."""
    entries = {
        "target": choice.copies[0].chains.grown_to,
        "chain_strength": choice.tuned,
        "calibration": choice.calibration,
        "tuning": choice.tuning,
    }
    return {name: value for name, value in entries.items() if value is not None}


def embedding_context(
    problem: Problem, models: Sequence[PhysicalModel], reads: Reads, options: Options
) -> dict[str, Any]:
    """Return ``info["embedding_context"]``, with Ocean's entries and ours.

    Entries that describe a single embedding, such as ``"embedding"``, are those of the first copy.
    """
    from ringembed.embedding._structure import Sent  # Slow to load.

    first, strengths = models[0], [model.strengths.chain_strength() for model in models]
    embeddings = [
        model.chains.structure.reporting(Sent(stated, problem.model, model.model))
        for model, stated in zip(models, strengths, strict=True)
    ]
    context = {
        "embedding": embeddings[0],
        "chain_break_method": None if first.chains.one_to_one else problem.unembedding.name,
        "embedding_parameters": options.embedding_parameters,
        "chain_strength": strengths[0],
        "chain_break_frequency": reads.chain_break_frequency(),
        "bond_break_frequency": reads.bond_break_frequency(),
    }
    if not options.copies.lone:
        scales = [model.scale for model in models]
        context |= {"embeddings": embeddings, "chain_strengths": strengths, "scales": scales}
    if (rounding := first.rounding) is not None:
        context["rounding"] = {
            "unit": rounding.unit,
            "loss": rounding.loss,
            "zeroed": first.zeroed(),
        }
    elif first.scale != 1:
        context["scale"] = first.scale
    if first.chains.grown_to is not None:
        context["target"] = first.chains.grown_to
    if inner := reads.response.info.get("embedding_context"):
        below = inner.get("composed_embedding", inner["embedding"])
        context["composed_embedding"] = _composed(first.chains.as_dict(), below)
    return context


def joint_info(responses: Sequence[dimod.SampleSet]) -> dict[str, Any]:
    """Return the child's ``info``. For several calls it has all their ids and their access time."""
    info = dict(responses[0].info) if responses else {}
    if len(responses) > 1 and "problem_id" in info:
        info["problem_ids"] = [response.info.get("problem_id") for response in responses]
    if len(responses) > 1 and access_time(responses[0]) is not None:
        info["timing"] = {"qpu_access_time": sum(access_time(each) or 0 for each in responses)}
    return info


def _composed(
    outer: Mapping[Hashable, Any], inner: Mapping[Hashable, Any]
) -> dict[Hashable, tuple[Hashable, ...]]:
    # A composite between the two may have fixed some spins, which then have no qubits.
    return {v: tuple(q for p in chain for q in inner.get(p, ())) for v, chain in outer.items()}
