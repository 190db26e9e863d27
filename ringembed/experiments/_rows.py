"""Sum up what each rule of a comparison gave."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed import metrics
from ringembed.experiments import _statistics
from ringembed.experiments._comparison import ACCESS_TIME, WALL_CLOCK, Comparison, ComparisonRow
from ringembed.experiments._entries import Entry
from ringembed.experiments._judge import Judge, Outcome
from ringembed.pipeline import Request

RANDOM_STARTS = "random_starts"


def summarise(
    placed: Request,
    judge: Judge,
    optimum: float | None,
    target: str,
    seed: int | None,
    entries: Sequence[Entry],
) -> Comparison:
    """Return the comparison of those `entries` that have samples, for the problem as `placed`."""
    model, entries = placed.problem.model, _with_samples([e for e in entries if e.outcomes])
    outcomes = [[entry.outcomes[k] for k in sorted(entry.outcomes)] for entry in entries]
    num_reads = max(len(copy.energies) for copies in outcomes for copy in copies)
    time_kind = ACCESS_TIME if outcomes[0][0].charged else WALL_CLOCK
    if judge.descent:
        entries.append(Entry(RANDOM_STARTS, 1.0))
        outcomes.append([judge.random_starts(num_reads * max(map(len, outcomes)), seed)])

    feasible = _feasible([copy for copies in outcomes for copy in copies])
    best = float(feasible.min()) if len(feasible) else math.nan
    optimum = unless_beaten(optimum, best, f"optimum={optimum}", stacklevel=3)
    reference = best if optimum is None else float(optimum)
    constrained = judge.penalised is not None
    unit = abs(reference - (0 if constrained else model.to_spin().offset))
    spread, freedom = _spread_between_copies(outcomes, best)
    hits = [[_successes(copy, reference) for copy in copies] for copies in outcomes]
    redundancy = _redundancy(outcomes, hits)

    def row(entry: Entry, copies: Sequence[Outcome], successes: Sequence[int]) -> ComparisonRow:
        energies, reads = _feasible(copies), sum(len(copy.energies) for copy in copies)
        mean = _statistics.mean_of(energies) if len(energies) else (math.nan, math.nan, math.nan)
        # A copy's reads share its luck, so they are not independent.
        if freedom and entry.outcomes and len(energies):
            error = spread * (energies.mean() - best) / math.sqrt(len(copies))
            mean = _statistics.around(energies.mean(), error, freedom + 1)
        bonds = np.concatenate([copy.bonds for copy in copies])
        bonds = bonds if bonds.size else np.zeros(1)
        measured = ComparisonRow(
            entry.rule,
            entry.scale,
            None if entry.choice is None else entry.choice.tuned,
            float(energies.min()) if len(energies) else math.nan,
            *mean,
            residual=math.nan,
            success_rate=math.nan,
            r99=math.nan,
            time_to_solution=math.nan,
            chain_break_fraction=float(np.concatenate([copy.broken for copy in copies]).mean()),
            min_strength=float(bonds.min()),
            mean_strength=float(bonds.mean()),
            max_strength=float(bonds.max()),
            copies=len(entry.outcomes),
            feasible_share=len(energies) / reads if constrained else None,
            num_reads=reads,
            time_per_read=sum(copy.seconds for copy in copies) / reads,
        )
        success = _statistics.share_of(sum(successes) / reads, reads / redundancy)
        return against(measured, reference, unit, success)

    return Comparison(
        tuple(map(row, entries, outcomes, hits)),
        reference,
        "best seen" if optimum is None else "optimum",
        target,
        num_variables=len(model),
        num_spins=sum(len(chains.qubits) for chains in placed.copies),
        longest_chain=int(max(chains.lengths.max(initial=0) for chains in placed.copies)),
        num_reads=num_reads,
        seed=seed,
        copies=len(placed.copies),
        time_kind=time_kind,
        descent=judge.descent,
        pilots_best=None if judge.penalised is None else judge.penalised.pilots_best,
        penalties=judge.penalties,
        samplesets=tuple(map(_joined, outcomes)) if judge.keeps_reads else None,
    )


def unless_beaten(optimum: float | None, best: float, claim: str, stacklevel: int) -> float | None:
    """Return `optimum`, or None with a warning about the user's `claim` if `best` is below it."""
    if optimum is not None and best < optimum and not metrics.success_rate([optimum], best):
        beaten = f"{claim} is not the least energy: {best} was found"
        warnings.warn(f"{beaten}, and the rows are judged by that", stacklevel=stacklevel + 1)
        return None
    return optimum


def against(
    row: ComparisonRow, reference: float, unit: float, success: _statistics.Estimate
) -> ComparisonRow:
    """Return `row` with the figures that depend on a `reference`, which `success` has reached."""
    means = np.array([row.mean_energy, row.mean_energy_low, row.mean_energy_high])
    r99s = [metrics.r99(rate) for rate in (success.value, success.high, success.low)]
    figures = {
        "residual": ((means - reference) / (unit or math.nan)).tolist(),
        "success_rate": success,
        "r99": r99s,
        "time_to_solution": [x if x == math.inf else x * row.time_per_read for x in r99s],
    }
    ends = "", "_low", "_high"
    fields: Any = {k + end: x for k in figures for end, x in zip(ends, figures[k], strict=True)}
    return replace(row, **fields)


def _successes(copy: Outcome, reference: float) -> int:
    energies = _feasible([copy])
    return round(len(energies) * metrics.success_rate(energies, reference)) if len(energies) else 0


def _redundancy(outcomes: Sequence[Sequence[Outcome]], hits: Sequence[Sequence[int]]) -> float:
    """Return how many reads tell as much of a success rate as one independent read would.

    That is above one if a rule's copies differ by more than chance. It is pooled over the rules.
    """
    squares, freedom = 0.0, 0
    for copies, successes in zip(outcomes, hits, strict=True):
        reads = np.array([len(copy.energies) for copy in copies])
        if 0 < (rate := sum(successes) / reads.sum()) < 1:
            variances = np.maximum(reads, 1) * rate * (1 - rate)
            squares += ((successes - reads * rate) ** 2 / variances).sum()
            freedom += len(copies) - 1
    return max(squares / max(freedom, 1), 1)


def _joined(copies: Sequence[Outcome]) -> dimod.SampleSet:
    """Return the reads of a row. Those of several `copies` are numbered in the vector ``copy``."""
    parts: Any = [copy.sampleset for copy in copies]
    if len(parts) == 1:
        return parts[0]
    joined = dimod.concatenate(
        dimod.append_data_vectors(part, copy=np.full(len(part), k)) for k, part in enumerate(parts)
    )
    joined.info.update(parts[0].info)
    return joined


def _feasible(copies: Sequence[Outcome]) -> np.ndarray:
    """Return the energies of the feasible reads of all `copies`."""
    energies = np.concatenate([copy.energies for copy in copies])
    return energies[energies < np.inf]


def _with_samples(entries: Sequence[Entry]) -> list[Entry]:
    """Leave out the entries that lost every read, as to ``discard``, and keep what was paid for."""
    kept = []
    for entry in entries:
        if any(len(copy.energies) for copy in entry.outcomes.values()):
            kept.append(entry)
        elif any(len(copy.energies) for each in entries for copy in each.outcomes.values()):
            warnings.warn(f"{entry} gave no samples, and has no row", stacklevel=4)
        else:
            raise ValueError(f"the rule {entry.rule!r} gave no samples, nor did any other")
    return kept


def _spread_between_copies(outcomes: Sequence[Sequence[Outcome]], best: float) -> tuple[float, int]:
    """Return the relative deviation of one rule's copies' residuals, and its degrees of freedom.

    It is pooled over the rules, as each has too few copies to tell its own.
    """
    squares, freedom = 0.0, 0
    for copies in outcomes:
        by_copy = [_feasible([copy]) for copy in copies]
        residuals = np.array([energies.mean() - best for energies in by_copy if len(energies)])
        if residuals.sum() > 0:
            squares += ((residuals / residuals.mean() - 1) ** 2).sum()
            freedom += len(residuals) - 1
    return math.sqrt(squares / max(freedom, 1)), freedom
