"""Reuse a stored calibration, possibly with more copies or on a child that scales differently."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringembed.embedding._calibration import Calibration, strengths_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import Document, copies_in
from ringembed.embedding._strengths import Strengths
from ringembed.strengths._feedback import with_placed_fields
from ringembed.strengths._rules import safe_to_discard
from ringembed.submission._physical import as_sent
from ringembed.submission._problem import Call, Problem

_IMPLAUSIBLE = 6
"""Calibrating never changes the mean bond by this factor. Stored bonds that are further than this
from their starting point must have been saved at another scale."""


def reuse(
    calibration: Calibration, problem: Problem, copies: Sequence[Chains], call: Call
) -> list[Strengths]:
    """Return the strengths of `copies`, of which the first are the calibration's own.

    Each further copy starts from ``bond_torque``'s formula on its own chains. Each chain is then
    multiplied by the factor by which that variable's bonds in the first copy differ from the
    formula.
    """
    stored = zip(copies_in(calibration), copies, strict=False)
    own = [_in_problem_units(copy, problem, chains, call) for copy, chains in stored]
    result = list(own)
    if len(copies) > len(own):
        owners, size = own[0].chains.bond_owners, len(problem.model)
        start = with_placed_fields(problem.model, own[0].chains)
        before, after = (np.bincount(owners, each.bonds, size) for each in (start, own[0]))
        changes = np.divide(after, before, out=np.ones(size), where=before > 0)
        for chains in copies[len(own) :]:
            start = with_placed_fields(problem.model, chains)
            changed = replace(start, bonds=start.bonds * changes[chains.bond_owners])
            result.append(safe_to_discard(problem, changed))
    return result


def _in_problem_units(copy: Document, problem: Problem, chains: Chains, call: Call) -> Strengths:
    """Read one copy, and undo the factor ``bond_scale`` that its bonds were sent with."""
    strengths = strengths_of(copy, problem.model, chains)
    if "bond_scale" in copy or not strengths.bonds.any():
        return strengths.scaled(1 / copy.get("bond_scale", 1))

    # Some files of version 0.1.0 do not record the factor. It was probably either 1 or this call's,
    # so take the one that brings the bonds nearer to where a calibration starts.
    (start,) = as_sent(problem, [with_placed_fields(problem.model, chains)], call)
    today = call.scaling.bond_scale(strengths)
    ratio = strengths.bonds.sum() / start.bonds.sum() * today
    scale = min(1, today, key=lambda each: abs(np.log(ratio / each)))
    if not 1 / _IMPLAUSIBLE < ratio / scale < _IMPLAUSIBLE:
        warnings.warn(
            f"the calibration does not record its scale, and its bonds are {ratio:.3g} times what "
            "this problem needs, as if it was made with scale_aware=True; they have been rescaled",
            stacklevel=2,
        )
        scale = ratio
    return strengths.scaled(1 / scale)
