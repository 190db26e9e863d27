"""The comparisons of a whole set of problems, summed up as ratios to a baseline."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ringembed import metrics
from ringembed.experiments import _statistics
from ringembed.experiments._comparison import (
    SUFFIXES,
    WALL_CLOCK,
    Comparison,
    as_html,
    as_plain,
    as_text,
    name_of,
)
from ringembed.experiments._plotting import panels, plain_log, plain_text
from ringembed.formats._write import as_csv, as_json, check_destination, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERSION = 1

_LEAST_RESIDUAL = 1e-4
"""A smaller residual counts as this, since a ratio of two such would be noise, or infinite."""

_TIE = 1.01
"""Within this factor of the baseline, a rule neither wins nor loses."""


@dataclass(frozen=True)
class RuleSummary:
    """One rule at one scale against the baseline. :class:`ComparisonSet` explains the fields."""

    rule: str
    scale: float
    ratio: float
    ratio_low: float
    ratio_high: float
    worst_ratio: float
    worst_problem: Hashable
    wins: int
    ties: int
    losses: int
    time_ratio: float
    time_ratio_low: float
    time_ratio_high: float
    worst_time_ratio: float
    worst_time_problem: Hashable
    time_wins: int
    time_ties: int
    time_losses: int


class _Ratios(NamedTuple):
    """To the baseline, by row and problem."""

    residuals: np.ndarray
    times: np.ndarray


@dataclass(frozen=True, repr=False)
class ComparisonSet:
    """What :func:`compare_many` returns. It prints as a table, in a terminal or a notebook.

    Attributes:
        comparisons: For each problem's name or index, a :class:`Comparison` for each repeat. They
            share one reference energy.
        baseline: The name of the rule that the others are set against.
        left_out: Why each problem that lacks a repeat, or all of them, was left out.

    Examples:
        >>> from ringembed import compare_many, problems
        >>> bqms = [problems.scale_free(30, seed=k) for k in range(3)]
        >>> result = compare_many(bqms, ["length_and_weight"], num_reads=64, seed=1)
        >>> [(row.rule, row.wins) for row in result.rows]
        [('uniform_torque_compensation', 0), ('length_and_weight', 3)]
    """

    comparisons: Mapping[Hashable, Sequence[Comparison]]
    baseline: str
    left_out: Mapping[Hashable, str]

    @property
    def rows(self) -> tuple[RuleSummary, ...]:
        """A summary for each ``rule`` and ``scale``, the baseline included.

        ``ratio`` is the geometric mean over the problems of its residual over the baseline's, so
        lower is better. ``ratio_low`` and ``ratio_high`` are the 95% interval of that mean.
        ``worst_ratio`` is that of the ``worst_problem``. ``wins``, ``ties`` and ``losses`` count
        the problems, with a tie within 1%.

        For the time to solution there are ``time_ratio``, ``time_ratio_low``, ``time_ratio_high``,
        ``worst_time_ratio``, ``worst_time_problem``, ``time_wins``, ``time_ties`` and
        ``time_losses``.
        """
        return tuple(
            RuleSummary(row.rule, row.scale, *self._summed_up(residuals), *self._summed_up(times))
            for row, residuals, times in zip(self._first.rows, *self._ratios, strict=True)
        )

    def __repr__(self) -> str:
        return as_text(self._title(), list(map(_cells, self.rows)), self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._title(), list(map(_cells, self.rows)), self._notes())

    def to_csv(self) -> str:
        """Write the results as CSV.

        Returns:
            A header, and a line for each problem, repeat, rule and scale. It has the fields of a
            :class:`ComparisonRow`, some of its comparison's, and a ``format_version``.
        """
        rows = [row | {"format_version": VERSION} for row in self._tidy()]
        return as_csv([rows[0], *(row.values() for row in rows)])

    def to_json(self) -> str:
        """Write the results and their summary as JSON.

        Returns:
            The ``summary`` of each rule; the ``rows`` of the CSV; the ``baseline``, what was
            ``left_out``, and a ``format_version``. An infinite or undefined value is null.
        """
        summary = [
            {k: _plain(v) if k.endswith("problem") else v for k, v in vars(row).items()}
            for row in self.rows
        ]
        document = {
            "format": "ringembed-comparison-set",
            "format_version": VERSION,
            "baseline": self.baseline,
            "summary": summary,
            "left_out": [{"problem": _plain(k), "cause": v} for k, v in self.left_out.items()],
            "rows": self._tidy("penalties"),
        }
        return as_json(document, indent=2)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the results in a file. An old one is replaced whole or not at all.

        Args:
            path: Its name, which must end in ``.json`` or ``.csv``.
        """
        check_destination(path := Path(path), SUFFIXES)
        write_atomically(path, self.to_json() if path.suffix.lower() == ".json" else self.to_csv())

    def plot(self) -> "Figure":
        """Draw each rule's problems as points, with their geometric mean and its 95% interval.

        Returns:
            A matplotlib figure, for residuals and times to solution. This needs the ``plot`` extra.
        """
        shown = [k for k, row in enumerate(self.rows) if not self._is_baseline(row)]
        count = len(self.comparisons)
        figure, (both,) = panels(1, 2, width=4.8)
        figure.set_figheight(1.5 + 0.55 * len(shown))
        # Steps of the golden ratio spread any number of points evenly, in no visible order.
        jitter = 0.5 * ((np.arange(count) * 0.618 + 0.5) % 1 - 0.5)
        measures = "residual", f"time to solution, in {self._first.time_kind}"
        for axes, ratios, measure in zip(both, self._ratios, measures, strict=True):
            size, alpha = (24, 0.7) if count < 30 else (9, 0.45)
            for y, k in enumerate(shown):
                axes.scatter(ratios[k], y + jitter, size, f"C{y}", alpha=alpha, linewidths=0)
                mean, low, high = _geometric_mean(ratios[k])
                axes.plot(mean, y, "D", color="black", markersize=5)
                axes.hlines([y] * (count > 1), low, high, color="black")
            axes.axvline(1, color="grey", linestyle="--", linewidth=1)
            axes.set(xscale="log", xlabel=measure, ylim=(len(shown) - 0.4, -0.6))
            names = [plain_text(name_of(self.rows[k].rule, self.rows[k].scale)) for k in shown]
            axes.set_yticks(range(len(shown)), names if axes is both[0] else [""] * len(shown))
            plain_log(axes.xaxis)
        figure.suptitle(f"{self._count()}, as ratios to {plain_text(self.baseline)}")
        return figure

    @property
    def _first(self) -> Comparison:
        return next(iter(self.comparisons.values()))[0]

    def _is_baseline(self, row: Any) -> bool:
        return (row.rule, row.scale) == (self.baseline, 1)

    @cached_property
    def _ratios(self) -> _Ratios:
        base = list(map(self._is_baseline, self._first.rows)).index(True)
        by_problem = [(_residuals(each), _times(each, base)) for each in self.comparisons.values()]
        return _Ratios(*(x / x[base] for x in np.transpose(by_problem, (1, 2, 0))))

    def _summed_up(self, ratios: np.ndarray) -> tuple[Any, ...]:
        wins, losses = int((ratios < 1 / _TIE).sum()), int((ratios > _TIE).sum())
        worst = float(ratios.max()), list(self.comparisons)[ratios.argmax()]
        return *_geometric_mean(ratios), *worst, wins, len(ratios) - wins - losses, losses

    def _tidy(self, *more: str) -> list[dict[str, Any]]:
        shared = "reference", "reference_kind", "time_kind", "target", "num_variables", "num_spins"
        rows = []
        for problem, repeats in self.comparisons.items():
            for repeat, plain in enumerate(map(as_plain, repeats)):
                own = {name: plain[name] for name in (*shared, "longest_chain", "seed", *more)}
                where = {"problem": _plain(problem), "repeat": repeat}
                rows += [where | row | own for row in plain["rows"]]
        return rows

    def _count(self) -> str:
        return f"{len(self.comparisons):,} problem" + "s" * (len(self.comparisons) != 1)

    def _title(self) -> str:
        repeats = max(map(len, self.comparisons.values()))
        each = f", each embedded {repeats} times" * (repeats > 1)
        return f"{self._count()}{each}, as ratios to {self.baseline}: lower is better"

    def _notes(self) -> list[str]:
        kind = self._first.time_kind
        notes = [
            "Each ratio is a geometric mean over the problems, with its 95% interval.",
            f"W/T/L is wins, ties and losses. TTS is the time to solution, in {kind}"
            + (", which is noisy." if kind == WALL_CLOCK else "."),
        ]
        if self._first.descent:
            notes.append("Every read is judged after a steepest descent.")
        if self.left_out:
            names = [*map(str, self.left_out)][:5] + ["..."] * (len(self.left_out) > 5)
            notes.append(f"Left out, wholly or in part: {', '.join(names)}.")
        return notes


def _residuals(repeats: Sequence[Comparison]) -> np.ndarray:
    """Return each row's mean residual over the repeats of one problem: finite, and above zero."""
    rows = [comparison.rows for comparison in repeats]
    found = np.array([[row.residual for row in each] for each in rows])
    if np.isnan(found).all():  # A reference of zero gives no unit, so take the largest distance.
        found = (
            np.array([[row.mean_energy for row in each] for each in rows]) - repeats[0].reference
        )
        found /= np.fmax.reduce(found, axis=None, initial=0) or 1
    infeasible = max(2 * np.fmax.reduce(found, axis=None, initial=0), 1)
    return np.maximum(np.nan_to_num(found, nan=infeasible).mean(axis=0), _LEAST_RESIDUAL)


def _times(repeats: Sequence[Comparison], base: int) -> np.ndarray:
    """Return each row's time to solution over the repeats of one problem, likewise."""
    figures = [
        [(row.num_reads, row.num_reads * row.success_rate, row.time_per_read) for row in each.rows]
        for each in repeats
    ]
    reads, hits, seconds = np.sum(figures, axis=0).T
    r99s = list(map(metrics.r99, np.minimum(np.maximum(hits, 0.5) / reads, 1)))
    times = r99s * np.maximum(seconds, 1e-12)
    return np.where(hits + hits[base], times, times[base])  # Two rules that never succeed tie.


def _geometric_mean(ratios: np.ndarray) -> list[float]:
    """Return the mean and its interval, which for one ratio is from zero to infinity."""
    return np.exp(_statistics.mean_of(np.log(ratios))).tolist()


def _plain(problem: Hashable) -> Any:
    return problem if isinstance(problem, str | int) else str(problem)


def _cells(row: RuleSummary) -> dict[str, str]:
    def mean(ratio: float, low: float, high: float) -> str:
        return f"{ratio:.2f}" + f" ({low:.2f} to {high:.2f})" * (low < high < math.inf)

    def worst(ratio: float, problem: Hashable, ties: int) -> str:
        return "" if ties == row.wins + row.ties + row.losses else f"{ratio:.2f} on {problem}"

    return {
        "rule": name_of(row.rule, row.scale),
        "residual": mean(row.ratio, row.ratio_low, row.ratio_high),
        "worst": worst(row.worst_ratio, row.worst_problem, row.ties),
        "W/T/L": f"{row.wins}/{row.ties}/{row.losses}",
        "TTS": mean(row.time_ratio, row.time_ratio_low, row.time_ratio_high),
        "worst TTS": worst(row.worst_time_ratio, row.worst_time_problem, row.time_ties),
        "TTS W/T/L": f"{row.time_wins}/{row.time_ties}/{row.time_losses}",
    }
