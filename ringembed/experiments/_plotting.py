"""Helpers for all figures. They use none of matplotlib's global state."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ringembed.core._extras import require
from ringembed.formats._write import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
"""The image formats that the commands write."""


def require_matplotlib() -> Any:
    """Return ``matplotlib.figure``, or raise an error that says how to install it."""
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
    """Label a logarithmic axis at 1, 2 and 5 of each decade, in plain numbers.

    An axis that spans a factor of 300 or more gets only the decades, so that its labels fit.
    One that spans less than a factor of 5 gets more labels.
    """
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    marks = (1, 1.5, 2, 3, 4, 5, 7) if high < 5 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=marks))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def save(figure: "Figure", path: Path) -> None:
    """Write `figure` in the format that the suffix of `path` names."""
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=100)
    write_atomically(path, image.getvalue())


def plain_text(name: str) -> str:
    """Return `name` so that matplotlib neither hides it from a legend nor reads it as a formula."""
    return name.lstrip("_").replace("$", r"\$")
