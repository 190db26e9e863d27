"""What all figures share, and the figure of a comparison. No global state of matplotlib is used."""

import io
from itertools import cycle, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ringembed._extras import require
from ringembed.formats._write import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ringembed.experiments._comparison import Comparison

SUFFIXES = (".png", ".svg", ".pdf")


def require_matplotlib() -> Any:
    """Return ``matplotlib.figure``, or say how to install it."""
    return require("matplotlib.figure", "plot")


def panels(rows: int, columns: int, width: float = 3.2) -> tuple["Figure", Any]:
    """Return a figure and its two-dimensional array of axes."""
    size = width * columns, 0.85 * width * rows + 0.5
    figure = require_matplotlib().Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.grid(alpha=0.25)
    return figure, grid


def plain_log(axis: Any) -> None:
    """Label a logarithmic axis at 1, 2 and 5 of each decade, in plain numbers."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def save(figure: "Figure", path: Path) -> None:
    """Write `figure` in the format in which `path` ends."""
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=100)
    write_atomically(path, image.getvalue())


def comparison_figure(comparison: "Comparison") -> "Figure":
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
