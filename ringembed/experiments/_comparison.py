"""The result of a comparison, and the ways to show and store it."""

import dataclasses
import html
import json
import math
import os
from dataclasses import dataclass
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ringembed.experiments._plotting import panels, plain_log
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
        """Write the whole comparison as JSON.

        Returns:
            Every field, and a ``format_version``. An infinite or undefined value is null.
        """
        fields = {"format": "ringembed-comparison", "format_version": VERSION}
        penalties = json.loads(json.dumps(self.penalties))  # This spells labels as they are read.
        return as_json(fields | dataclasses.asdict(self) | {"penalties": penalties}, indent=2)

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

    def _table(self) -> list[list[str]]:
        cells = [_cells(row) for row in self.rows]
        return [list(cells[0]), *(list(row.values()) for row in cells)]


def _cells(row: ComparisonRow) -> dict[str, str]:
    """Return the text of each column, by its heading."""
    margin = (row.mean_energy_high - row.mean_energy_low) / 2
    figures = {} if row.feasible_share is None else {"feasible": f"{row.feasible_share:.1%}"}
    figures |= {
        "best": f"{row.best_energy:.6g}",
        "mean (95%)": f"{row.mean_energy:.5g} +- {float(f'{margin:.2g}'):g}",
        "residual": f"{row.residual:.2%}",
        "success": f"{row.success_rate:.1%}",
        "R99": f"{row.r99:.0f}",
        "TTS, s": f"{row.time_to_solution:.2g}",
        "broken": f"{row.chain_break_fraction:.1%}",
        "strength": strength_range(row.min_strength, row.max_strength),
    }
    name = row.rule if row.scale == 1 else f"{row.rule}*{row.scale:.3g}"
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
            label = rule.lstrip("_").replace("$", r"\$")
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
