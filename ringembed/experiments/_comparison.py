"""The result of a comparison, and the ways to show and store it."""

import dataclasses
import html
import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dimod
import numpy as np

from ringembed.experiments._plotting import panels, plain_log, plain_text
from ringembed.formats._write import as_csv, as_json, check_destination, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ringembed.penalties._plain import Plain

VERSION = 1
SUFFIXES = (".json", ".csv")
WALL_CLOCK, ACCESS_TIME = "wall-clock time", "access time"


@dataclass(frozen=True)
class ComparisonRow:
    """What one rule gave at one scale: a row of a :class:`Comparison`.

    For a constrained model, the energies are the objectives of the feasible reads. A figure that
    does not exist, such as the best of no reads or the strength of no chains, is NaN.

    Attributes:
        rule: The rule's name.
        scale: The factor by which its strengths were multiplied.
        choice: For a tuned rule, the ``chain_strength`` that it chose.
        best_energy: The least energy of any read.
        mean_energy: The mean over the reads.
        mean_energy_low: The lower end of the 95% confidence interval of that mean.
        mean_energy_high: Its upper end.
        residual: ``(mean_energy - reference) / abs(reference)``. For a binary model, energies are
            here taken in Ising form without the offset.
        success_rate: The share of all reads that reach the reference energy.
        r99: The reads needed for one success with 99% certainty.
        time_to_solution: `r99` times the seconds of a read, not counting any search or pilots.
        chain_break_fraction: The mean fraction of the chains that broke.
        min_strength: The weakest bond.
        mean_strength: The mean over all bonds.
        max_strength: The strongest bond.
        copies: How many copies ran under this rule. Random starts have none.
        feasible_share: For a constrained model, the share of the reads that are feasible.
        residual_low: The lower end of the residual's 95% interval.
        residual_high: Its upper end.
        success_rate_low: Likewise for the success rate.
        success_rate_high: Its upper end.
        r99_low: Likewise for R99.
        r99_high: Its upper end.
        time_to_solution_low: Likewise for the time to solution, without the noise of a wall clock.
        time_to_solution_high: Its upper end.
        num_reads: The reads of all its copies.
        time_per_read: In seconds.

    Examples:
        >>> from ringembed import compare, problems
        >>> (row,) = compare(problems.binomial(8, seed=1), [1.5], num_reads=10).rows
        >>> row.min_strength, row.best_energy <= row.mean_energy
        (1.5, True)
    """

    rule: str
    scale: float
    choice: str | None
    best_energy: float
    mean_energy: float
    mean_energy_low: float
    mean_energy_high: float
    residual: float
    success_rate: float
    r99: float
    time_to_solution: float
    chain_break_fraction: float
    min_strength: float
    mean_strength: float
    max_strength: float
    copies: int = 1
    feasible_share: float | None = None
    residual_low: float = math.nan
    residual_high: float = math.nan
    success_rate_low: float = math.nan
    success_rate_high: float = math.nan
    r99_low: float = math.nan
    r99_high: float = math.nan
    time_to_solution_low: float = math.nan
    time_to_solution_high: float = math.nan
    num_reads: int = 0
    time_per_read: float = math.nan


Row = ComparisonRow
"""The name under which older pickles hold a row."""


@dataclass(frozen=True, repr=False)
class Comparison:
    """What :func:`compare` returns. It prints as a table, in a terminal or a notebook.

    Attributes:
        rows: A :class:`ComparisonRow` for each rule and scale.
        reference: The energy that counts as a success.
        reference_kind: ``"optimum"`` if that was given, or else ``"best seen"``.
        target: The name of the graph that the problem was embedded on.
        num_variables: The problem's binary variables.
        num_spins: The qubits of all `copies`, which the rows share.
        longest_chain: The most qubits in a chain.
        num_reads: The reads of one copy.
        seed: The seed that was given.
        copies: How many copies a programming held.
        time_kind: What the time to solution is in: ``"wall-clock time"`` or ``"access time"``.
        descent: Whether the reads were judged after a steepest descent.
        pilots_best: For a constrained model, the best objective that the pilots for its penalties
            found by themselves.
        penalties: Those penalties, as in ``info["penalties"]``.
        samplesets: With ``return_samplesets``, the reads of each row, before any descent. They are
            not saved with the rest.

    Examples:
        >>> from ringembed import compare, problems
        >>> comparison = compare(problems.binomial(8, seed=1), ["scaled", 1.5], num_reads=10)
        >>> comparison.num_variables, [row.rule for row in comparison.rows]
        (8, ['scaled', '1.5'])
    """

    rows: tuple[ComparisonRow, ...]
    reference: float
    reference_kind: str
    target: str
    num_variables: int
    num_spins: int
    longest_chain: int
    num_reads: int
    seed: int | None
    copies: int = 1
    time_kind: str = WALL_CLOCK
    descent: bool = False
    pilots_best: float | None = None
    penalties: "Plain | None" = dataclasses.field(default=None, hash=False)
    samplesets: tuple[dimod.SampleSet, ...] | None = dataclasses.field(default=None, compare=False)

    def __repr__(self) -> str:
        return as_text(self._title(), list(map(_cells, self.rows)), self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._title(), list(map(_cells, self.rows)), self._notes())

    def to_json(self) -> str:
        """Write the whole comparison as JSON.

        Returns:
            Every field but `samplesets`, and a ``format_version``. An infinite or undefined value
            is null.
        """
        fields = {"format": "ringembed-comparison", "format_version": VERSION}
        return as_json(fields | as_plain(self), indent=2)

    def to_csv(self) -> str:
        """Write the rows as CSV.

        Returns:
            A header, and a line for each row that also has the reference and a ``format_version``.
        """
        shared = {
            "reference": self.reference,
            "reference_kind": self.reference_kind,
            "time_kind": self.time_kind,
        }
        rows = [dataclasses.asdict(row) | shared | {"format_version": VERSION} for row in self.rows]
        if not self._is_constrained:
            for row in rows:
                del row["feasible_share"]
        return as_csv([rows[0], *(row.values() for row in rows)])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the comparison in a file. An old one is replaced whole or not at all.

        Args:
            path: Its name, which must end in ``.json`` or ``.csv``.
        """
        check_destination(path := Path(path), SUFFIXES)
        write_atomically(path, self.to_json() if path.suffix.lower() == ".json" else self.to_csv())

    def plot(self) -> "Figure":
        """Draw the residual, any feasible share and the chain breaks against the mean strength.

        Each residual has its 95% interval.

        Returns:
            A matplotlib figure. This needs the ``plot`` extra.
        """
        return _figure(self)

    @property
    def _is_constrained(self) -> bool:
        return self.rows[0].feasible_share is not None

    def _title(self) -> str:
        copies, each = (f"{self.copies:,} copies of ", "copy") if self.copies > 1 else ("", "row")
        return (
            f"{copies}{self.num_variables:,} variables as {self.num_spins:,} spins on "
            f"{self.target}, longest chain {self.longest_chain}, {self.num_reads:,} reads a {each}"
        )

    def _notes(self) -> list[str]:
        notes = [
            f"Residual, success, R99 and time to solution (TTS) are against the "
            f"{self.reference_kind} energy, {self.reference:.10g}."
        ]
        if math.isnan(self.reference):
            notes = ["No read is feasible."]
        elif self._is_constrained:
            notes.append("Best, mean and residual are those of the feasible reads.")
        if self.pilots_best is not None:
            notes.append(f"The pilots for the penalties found {self.pilots_best:.10g} themselves.")
        if self.copies > 1:
            notes.append(f"TTS is {self.time_kind}, with every copy given to that row's rule.")
        elif self.time_kind != WALL_CLOCK:
            notes.append(f"TTS is {self.time_kind}.")
        if self.descent:
            timed = "" if self.time_kind == WALL_CLOCK else " Random starts are timed on the CPU."
            notes.append(f"Every read is judged after a steepest descent.{timed}")
        if self.copies > 1 and all(row.copies <= 1 for row in self.rows):
            notes.append(
                "Each row had one copy, whose luck its interval leaves out: try fewer rules."
            )
        choices = {row.rule: row.choice for row in self.rows if row.choice}
        return notes + [f'{rule} chose "{choice}".' for rule, choice in choices.items()]


def as_plain(comparison: Comparison) -> dict[str, Any]:
    """Return all that is saved of `comparison`, as plain data."""
    plain = {name: getattr(comparison, name) for name in Comparison.__dataclass_fields__}
    del plain["samplesets"]
    penalties = json.loads(json.dumps(comparison.penalties))  # This spells labels as they are read.
    return plain | {"rows": list(map(dataclasses.asdict, comparison.rows)), "penalties": penalties}


def from_plain(plain: dict[str, Any]) -> Comparison:
    """Undo :func:`as_plain`."""
    rows: Any = tuple(ComparisonRow(**row) for row in plain["rows"])
    return Comparison(**plain | {"rows": rows})


def name_of(rule: str, scale: float) -> str:
    """Return how a rule at a scale is shown."""
    return rule if scale == 1 else f"{rule}*{scale:.3g}"


def as_text(title: str, rows: Sequence[dict[str, str]], notes: Sequence[str]) -> str:
    """Return a table for a terminal. Each of its `rows` has the text of each column, by heading."""
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([rule.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for rule, *cells in table
    ]
    return "\n".join([title, "", *lines, "", *notes])


def as_html(title: str, rows: Sequence[dict[str, str]], notes: Sequence[str]) -> str:
    """Return the same for a notebook."""
    head = "".join(f"<th>{html.escape(name)}</th>" for name in rows[0])
    cells = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row.values()) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    below = "<br>".join(map(html.escape, notes))
    return f"<p>{html.escape(title)}</p><table><tr>{head}</tr>{body}</table><p>{below}</p>"


def _cells(row: ComparisonRow) -> dict[str, str]:
    """Return the text of each column, by its heading."""
    margin = (row.mean_energy_high - row.mean_energy_low) / 2
    figures = {} if row.feasible_share is None else {"feasible": f"{row.feasible_share:.1%}"}
    figures |= {
        "best": f"{row.best_energy:.6g}",
        "mean (95%)": f"{row.mean_energy:.5g} +- {float(f'{margin:.2g}'):g}",
        "residual": f"{row.residual:.2%}",
        "success": f"{row.success_rate:.1%}",
        "(95%)": f"{100 * row.success_rate_low:.1f} to {100 * row.success_rate_high:.1f}",
        "R99": f"{row.r99:.0f}",
        "TTS, s": f"{row.time_to_solution:.2g}",
        "broken": f"{row.chain_break_fraction:.1%}",
        "strength": strength_range(row.min_strength, row.max_strength),
    }
    name = name_of(row.rule, row.scale)
    return {"rule": name} | {k: "-" if v.startswith("nan") else v for k, v in figures.items()}


def strength_range(low: float, high: float) -> str:
    """Return the ends of a range of strengths, or the one value if they look the same."""
    return " to ".join(dict.fromkeys(f"{float(f'{value:.3g}'):g}" for value in (low, high)))


def _figure(comparison: Comparison) -> "Figure":
    """Draw each measure against strength, with a large mark at each rule's own scale."""
    measures = {
        "residual": f"residual against the {comparison.reference_kind}, %",
        **({"feasible_share": "feasible reads, %"} if comparison._is_constrained else {}),
        "chain_break_fraction": "broken chains, %",
    }
    figure, (all_axes,) = panels(1, len(measures), width=4.6)
    embedded = [row for row in comparison.rows if row.copies]
    for axes, (field, name) in zip(all_axes, measures.items(), strict=True):
        by_rule = groupby(embedded, lambda row: row.rule)
        for k, ((rule, group), marker) in enumerate(zip(by_rule, cycle("sDPo^v*Xh"), strict=False)):
            rows = sorted(group, key=lambda row: row.scale)
            strengths = [row.mean_strength for row in rows]
            values = [100 * getattr(row, field) for row in rows]
            sizes = [70 if row.scale == 1 else 10 for row in rows]
            axes.plot(strengths, values, color=f"C{k}", linewidth=1)
            if field == "residual":
                ends = 100 * np.array([(row.residual_low, row.residual_high) for row in rows])
                axes.vlines(strengths, *ends.T, color=f"C{k}", linewidth=1, alpha=0.7)
            label = plain_text(rule)
            axes.scatter(
                strengths, values, sizes, color=f"C{k}", marker=marker, label=label, zorder=3
            )
        for row in (row for row in comparison.rows if not row.copies):
            axes.axhline(100 * getattr(row, field), color="grey", linestyle="--", label=row.rule)
        axes.set(xlabel="mean bond strength", ylabel=name)
        if all(row.mean_strength > 0 for row in embedded) and np.isfinite(axes.dataLim.x1):
            axes.set_xscale("log")
            plain_log(axes.xaxis)
    all_axes[0].set_ylim(bottom=min(0, all_axes[0].dataLim.y0))
    all_axes[-1].legend(fontsize="small")
    figure.suptitle(f"{comparison.num_variables:,} variables on {comparison.target}")
    return figure
