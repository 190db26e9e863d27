"""The result of a comparison, and the ways to show and store it."""

import dataclasses
import html
import os
from dataclasses import dataclass
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING

from ringembed.experiments._plotting import panels, plain_log
from ringembed.formats._write import as_csv, as_json, check_destination, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERSION = 1
SUFFIXES = (".json", ".csv")
WALL_CLOCK, ACCESS_TIME = "wall-clock time", "access time"


@dataclass(frozen=True)
class Row:
    """What one rule gave at one scale.

    Attributes:
        choice: For a tuned rule, the ``chain_strength`` that it chose.
        mean_energy_low: With `mean_energy_high`, the 95% confidence interval of the mean.
        residual: (mean energy - reference) / |reference|, in Ising form without the offset.
        time_to_solution: R99 x the seconds of a read, not counting any tuning.
        chain_break_fraction: The mean fraction of the chains that broke.
        min_strength: With `mean_strength` and `max_strength`, over all bonds.
        copies: How many copies ran under this rule.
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


@dataclass(frozen=True, repr=False)
class Comparison:
    """Rules compared on one embedding. It prints as a table, in a terminal or a notebook.

    Attributes:
        reference: The energy that counts as a success.
        reference_kind: ``"optimum"`` if that was given, or else ``"best seen"``.
        num_spins: Those of all `copies`, which the rows share.
        num_reads: Those of one copy.
        time_kind: What the time to solution is in: ``"wall-clock time"`` or ``"access time"``.
    """

    rows: tuple[Row, ...]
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

    def __repr__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([rule.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for rule, *cells in table
        ]
        return "\n".join([self._title(), "", *lines, "", *self._notes()])

    def _repr_html_(self) -> str:
        names, *rows = self._table()
        head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
        cells = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in rows)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        notes = "<br>".join(map(html.escape, self._notes()))
        return (
            f"<p>{html.escape(self._title())}</p><table><tr>{head}</tr>{body}</table><p>{notes}</p>"
        )

    def to_json(self) -> str:
        """Return every field as JSON, with a ``format_version``. An infinite value is null."""
        fields = {"format": "ringembed-comparison", "format_version": VERSION}
        return as_json(fields | dataclasses.asdict(self), indent=2)

    def to_csv(self) -> str:
        """Return the rows as CSV, each with the reference and a ``format_version``."""
        shared = {
            "reference": self.reference,
            "reference_kind": self.reference_kind,
            "time_kind": self.time_kind,
        }
        rows = [dataclasses.asdict(row) | shared | {"format_version": VERSION} for row in self.rows]
        return as_csv([rows[0], *(row.values() for row in rows)])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON or CSV, as `path` ends. An old file is replaced whole or not at all."""
        check_destination(path := Path(path), SUFFIXES)
        write_atomically(path, self.to_json() if path.suffix.lower() == ".json" else self.to_csv())

    def plot(self) -> "Figure":
        """Draw the residual and the chain breaks against the mean strength. Needs matplotlib."""
        return _figure(self)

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
        if self.copies > 1 or self.time_kind != WALL_CLOCK:
            notes.append(f"TTS is {self.time_kind}, with every copy given to that row's rule.")
        if self.copies > 1 and all(row.copies == 1 for row in self.rows):
            notes.append(
                "Each row had one copy, whose luck its interval leaves out: try fewer rules."
            )
        choices = {row.rule: row.choice for row in self.rows if row.choice}
        return notes + [f'{rule} chose "{choice}".' for rule, choice in choices.items()]

    def _table(self) -> list[list[str]]:
        names = ["rule", "best", "mean (95%)", "residual", "success", "R99", "TTS, s", "broken"]
        return [[*names, "strength"], *map(_cells, self.rows)]


def _cells(row: Row) -> list[str]:
    margin = (row.mean_energy_high - row.mean_energy_low) / 2
    return [
        row.rule if row.scale == 1 else f"{row.rule}*{row.scale:.3g}",
        f"{row.best_energy:.6g}",
        f"{row.mean_energy:.5g} +- {float(f'{margin:.2g}'):g}",
        f"{row.residual:.2%}",
        f"{row.success_rate:.1%}",
        f"{row.r99:.0f}",
        f"{row.time_to_solution:.2g}",
        f"{row.chain_break_fraction:.1%}",
        strength_range(row.min_strength, row.max_strength),
    ]


def strength_range(low: float, high: float) -> str:
    """Return the ends of a range of strengths, or the one value if they look the same."""
    return " to ".join(dict.fromkeys(f"{float(f'{value:.3g}'):g}" for value in (low, high)))


def _figure(comparison: Comparison) -> "Figure":
    """Draw residual and breaks against strength, with a large mark at each rule's own scale."""
    figure, ((left, right),) = panels(1, 2, width=4.6)
    by_rule = groupby(comparison.rows, lambda row: row.rule)
    for k, ((rule, group), marker) in enumerate(zip(by_rule, cycle("sDPo^v*X"), strict=False)):
        rows = sorted(group, key=lambda row: row.scale)
        strengths = [row.mean_strength for row in rows]
        sizes = [70 if row.scale == 1 else 10 for row in rows]
        for axes, field in (left, "residual"), (right, "chain_break_fraction"):
            values = [100 * getattr(row, field) for row in rows]
            axes.plot(strengths, values, color=f"C{k}", linewidth=1)
            label = rule.lstrip("_").replace("$", r"\$")
            axes.scatter(
                strengths, values, sizes, color=f"C{k}", marker=marker, label=label, zorder=3
            )
    for axes in left, right:
        axes.set_xlabel("mean bond strength")
        if all(row.mean_strength > 0 for row in comparison.rows):
            axes.set_xscale("log")
            plain_log(axes.xaxis)
    left.set_ylabel(f"residual against the {comparison.reference_kind}, %")
    left.set_ylim(bottom=min(0, left.dataLim.y0))
    right.set_ylabel("broken chains, %")
    right.legend(fontsize="small")
    figure.suptitle(f"{comparison.num_variables:,} variables on {comparison.target}")
    return figure
