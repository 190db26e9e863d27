"""The paper's figures, drawn from a finished study."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ringembed.experiments._plotting import panels, plain_log
from ringembed.experiments._statistics import Estimate, bootstrapped, median_of
from ringembed.experiments.study._claims import best_jc
from ringembed.experiments.study._protocol import (
    EMBEDDINGS,
    FAMILIES,
    SCATTER_SIZE,
    SCHEDULES,
    Cell,
)
from ringembed.experiments.study._study import Study
from ringembed.experiments.study._tasks import Instance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {"i": ("C3", "o"), "ii": ("C2", "s"), "iii": ("C0", "^")}
"""The colour and the marker of each embedding."""

_HISTOGRAM_SIZE = 1000
"""The N of the degree histograms, as in the paper."""

_ENERGY = "median energy / N"
"""The label of an energy axis."""


def degrees(study: Study) -> "Figure":
    """Degree histograms of the two kinds of graph."""
    figure, ((left, right),) = panels(1, 2, width=4.2)
    for axes, family in (left, FAMILIES[0]), (right, FAMILIES[2]):
        graphs = (
            Instance(study.seed, family, _HISTOGRAM_SIZE, k, 0) for k in range(study.profile.graphs)
        )
        counts = np.array(
            [np.bincount(g.bqm().degrees(array=True), minlength=_HISTOGRAM_SIZE) for g in graphs]
        )
        k = np.flatnonzero(counts.any(axis=0))
        axes.errorbar(k, counts.mean(axis=0)[k], counts.std(axis=0)[k], fmt=".", elinewidth=0.4)
        if axes is left:
            mean, variance = (_HISTOGRAM_SIZE - 1) / 2, (_HISTOGRAM_SIZE - 1) / 4
            density = np.exp(-((k - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
            axes.plot(k, _HISTOGRAM_SIZE * density, label="Gaussian")
        else:  # A guide to the slope. Its height and its end are chosen by eye.
            axes.loglog(k[k < 60], 18 * _HISTOGRAM_SIZE / k[k < 60] ** 3, label="$k^{-3}$")
        title = f"{family.partition('-')[0]}, N = {_HISTOGRAM_SIZE}"
        axes.set(title=title, xlabel="degree k", ylabel="variables")
        axes.legend()
    return figure


def against_jc(study: Study) -> "Figure":
    """R99 and energy against J_c, from the reads on which J_c was chosen."""
    sizes = study.profile.exact_sizes
    size = sizes[(len(sizes) - 1) // 2]
    figure, grid = _by_family(2, f"N = {size}, linear schedule")
    for column, family in enumerate(FAMILIES):
        for embedding in EMBEDDINGS:
            cell = Cell(family, size, embedding, "linear")
            tried = sorted({x for each in cell.objectives for x in study.tried(cell, each)})
            for axes, name in zip(grid[:, column], ("r99", "energy_density"), strict=True):
                medians = [np.median(study.values(cell, x, "choose", name)) for x in tried]
                points = [Estimate(median, median, median) for median in medians]
                _draw(axes, np.divide(tried, 10), points, embedding, _infinite_r99(study))
        _r99_axis(grid[0, column], _infinite_r99(study))
        grid[1, column].set_xlabel("$J_c$")
    grid[0, 0].set_ylabel("median R99")
    grid[1, 0].set_ylabel(_ENERGY)
    return _with_legend(figure)


def r99_against_size(study: Study) -> "Figure":
    """R99 against N under both schedules."""
    figure = _against_size(
        study,
        study.profile.exact_sizes,
        "median R99",
        lambda cell: median_of(study.reported(cell, "r99")),
    )
    for axes in figure.axes:
        _r99_axis(axes, _infinite_r99(study))
    return figure


def energy_against_size(study: Study) -> "Figure":
    """Energy density against N under both schedules."""
    return _against_size(
        study,
        study.profile.sizes,
        _ENERGY,
        lambda cell: median_of(study.reported(cell, "energy_density")),
    )


def scatter(study: Study) -> "Figure":
    """Each instance's energy density under two embeddings."""
    size = min(study.profile.sizes, key=lambda size: abs(size - SCATTER_SIZE))
    title = (
        f"energy / N of each instance, N = {size}, linear schedule; the lower side is the better"
    )
    figure, grid = _by_family(2, title)
    for row, pair in zip(grid, (("i", "ii"), ("ii", "iii")), strict=True):
        for axes, family in zip(row, FAMILIES, strict=True):
            x, y = study.paired(Cell(family, size, pair[0], "linear"), pair[1], "energy_density")
            ends = min(x.min(), y.min()), max(x.max(), y.max())
            axes.plot(ends, ends, color="grey", linewidth=1)
            axes.scatter(x, y, 14, color=_STYLES[pair[1]][0])
            axes.set(xlabel=f"ME {pair[0]}", ylabel=f"ME {pair[1]}")
    return figure


def jc_against_size(study: Study) -> "Figure":
    """The J_c of least energy against N."""
    return _against_size(
        study, study.profile.sizes, "best $J_c$", lambda cell: bootstrapped(*best_jc(study, cell))
    )


FIGURES: dict[str, Callable[[Study], "Figure"]] = {
    "degrees.png": degrees,
    "against-jc.png": against_jc,
    "r99.png": r99_against_size,
    "energy.png": energy_against_size,
    "scatter.png": scatter,
    "best-jc.png": jc_against_size,
}
"""Each figure's file and function. The function's docstring is its caption in the report."""


def _by_family(rows: int, title: str) -> tuple["Figure", Any]:
    figure, grid = panels(rows, len(FAMILIES))
    figure.suptitle(title)
    for axes, family in zip(grid[0], FAMILIES, strict=True):
        axes.set_title(family)
    return figure, grid


def _against_size(
    study: Study, sizes: Sequence[int], label: str, measure: Callable[[Cell], Estimate]
) -> "Figure":
    figure, grid = _by_family(len(SCHEDULES), f"{label} against N, with 95% intervals")
    for row, schedule in zip(grid, SCHEDULES, strict=True):
        row[0].set_ylabel(f"{schedule} schedule\n{label}")
        for axes, family in zip(row, FAMILIES, strict=True):
            for embedding in EMBEDDINGS:
                points = [measure(Cell(family, size, embedding, schedule)) for size in sizes]
                _draw(axes, sizes, points, embedding, _infinite_r99(study))
            if sizes[-1] > 5 * sizes[0]:
                axes.set_xscale("log")
                plain_log(axes.xaxis)
            axes.set_xlabel("N")
    return _with_legend(figure)


def _infinite_r99(study: Study) -> float:
    """Return where to draw an infinite R99: well above that of one success in all the reads."""
    return 20 * study.profile.small.report.reads


def _draw(axes: Any, x: Any, points: list[Estimate], embedding: str, infinity: float) -> None:
    value, low, high = np.minimum(points, infinity).T
    colour, marker = _STYLES[embedding]
    style = {"color": colour, "marker": marker, "markerfacecolor": "none", "linewidth": 1}
    axes.errorbar(x, value, [value - low, high - value], label=f"ME {embedding}", **style)


def _r99_axis(axes: Any, infinity: float) -> None:
    axes.set(yscale="log", ylim=(0.8, 1.5 * infinity))
    axes.axhline(infinity, color="grey", linestyle=":")
    axes.set_yticks([1, 10, 100, infinity], ["1", "10", "100", r"$\infty$"])
    axes.minorticks_off()


def _with_legend(figure: "Figure") -> "Figure":
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
