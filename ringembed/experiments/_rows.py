"""Sum up what each rule of a comparison gave."""

import math
import warnings
from collections.abc import Sequence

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
    model, entries = (
        placed.problem.model,
        _with_samples([each for each in entries if each.outcomes]),
    )
    outcomes = [[entry.outcomes[k] for k in sorted(entry.outcomes)] for entry in entries]
    num_reads = max(len(copy.energies) for copies in outcomes for copy in copies)
    time_kind = ACCESS_TIME if outcomes[0][0].charged else WALL_CLOCK
    if judge.descent:
        entries.append(Entry(RANDOM_STARTS, 1.0))
        outcomes.append([judge.random_starts(num_reads * max(map(len, outcomes)), seed)])

    feasible = _feasible([copy for copies in outcomes for copy in copies])
    best = float(feasible.min()) if len(feasible) else math.nan
    if optimum is not None and best < optimum and not metrics.success_rate([optimum], best):
        beaten = f"optimum={optimum} is not the least energy: {best} was found"
        warnings.warn(f"{beaten}, and the rows are judged by that", stacklevel=3)
        optimum = None
    reference = best if optimum is None else float(optimum)
    constrained = judge.penalised is not None
    unit = abs(reference if constrained else reference - model.to_spin().offset)
    spread, freedom = _spread_between_copies(outcomes, best)

    def row(entry: Entry, copies: Sequence[Outcome]) -> ComparisonRow:
        energies, reads = _feasible(copies), sum(len(copy.energies) for copy in copies)
        share, success, mean = len(energies) / reads, 0.0, _statistics.Estimate(*[math.nan] * 3)
        if share:
            success = share * metrics.success_rate(energies, reference)
            mean = _statistics.mean_of(energies)
        if (
            freedom and entry.outcomes
        ):  # A copy's reads share its luck, so they are not independent.
            error = spread * (mean.value - best) / math.sqrt(len(copies))
            mean = _statistics.around(mean.value, error, freedom + 1)
        seconds = sum(copy.seconds for copy in copies) / reads
        bonds = np.concatenate([copy.bonds for copy in copies])
        bonds = bonds if bonds.size else np.zeros(1)
        return ComparisonRow(
            entry.rule,
            entry.scale,
            None if entry.choice is None else entry.choice.tuned,
            float(energies.min()) if share else math.nan,
            *mean,
            residual=float((mean.value - reference) / unit) if unit else math.nan,
            success_rate=success,
            r99=metrics.r99(success),
            time_to_solution=metrics.time_to_solution(success, seconds),
            chain_break_fraction=float(np.concatenate([copy.broken for copy in copies]).mean()),
            min_strength=float(bonds.min()),
            mean_strength=float(bonds.mean()),
            max_strength=float(bonds.max()),
            copies=len(entry.outcomes),
            feasible_share=share if constrained else None,
        )

    return Comparison(
        tuple(map(row, entries, outcomes)),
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
    )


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
