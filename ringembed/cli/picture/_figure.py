"""Draw chains on the part of the target that they use, beside the whole and their lengths."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ringembed.cli.picture import _wires
from ringembed.core._graph import adjacency, starts_of
from ringembed.embedding._chains import Chains
from ringembed.targets._indexed import IndexedGraph

_INCHES = 7, 20
"""The least and the greatest size of the main panel."""

_INCHES_A_WIRE = 0.1
"""Within those limits, the panel's inches for each wire, so that wires can be told apart."""

_SIDE_INCHES = 2.6
"""The least width of the small panels, which their labels need."""

_MOST_LABELS = 100
"""More names than this would hide the chains."""

_IDLE, _COUPLER = "0.88", "0.45"
# Without the greys, which are for idle qubits. The strong shades come first.
_COLOURS = np.array([*colormaps["tab10"](np.r_[:7, 8:10]), *colormaps["tab20b"](np.r_[:20:4])])


def draw(copies: Sequence[Chains], target: nx.Graph | None, name: str) -> Figure:
    """Return the picture of `copies` on `target`, or without one on their own couplers.

    One copy is shown close up, with a colour for each chain. Several are shown on the whole target,
    with a colour for each copy.
    """
    chains, alone = _joined(copies), len(copies) == 1
    if not len(chains.qubits):
        raise ValueError("there is nothing to draw, as the problem has no variables")
    if target is None and name.partition(":")[0] == "ring":
        wires = chip = _wires.of_rings(chains)
    else:
        if target is None:
            target = nx.Graph([edge for each in copies for edge in each.structure.target_edges])
            target.add_nodes_from(chains.qubits)
        indexed = IndexedGraph(target)
        chip = _wires.of_target(target, indexed)
        wires = chip[indexed.indices(chains.qubits)]

    colours = _chain_colours(chains) if alone else _copy_colours(copies, wires)
    shown = wires if alone else chip
    low, high = shown.min(axis=(0, 1)), shown.max(axis=(0, 1))
    span = max(1.06 * (high - low).max() + 2, 6)
    corner, inches = (low + high - span) / 2, np.clip(span * _INCHES_A_WIRE, *_INCHES)
    side = max(_SIDE_INCHES, inches / 5)
    figure = Figure(figsize=(inches + side, inches + 0.4), layout="constrained")
    panels = figure.subplot_mosaic("ab;ac;ad", width_ratios=[inches, side])
    seen = ((chip[:, 1] >= corner) & (chip[:, 0] <= corner + span)).all(axis=1)
    _draw_chains(panels["a"], chains, colours, wires, chip[seen], min(72 * inches / span, 14))
    if alone and len(chains.variables) <= _MOST_LABELS:
        _draw_labels(panels["a"], chains, colours, wires)
    panels["a"].set(xlim=(corner[0], corner[0] + span), ylim=(corner[1] + span, corner[1]))
    _draw_whole(panels["b"], chip, wires, Rectangle(corner, span, span, fill=False))
    _draw_lengths(panels["c"], chains.lengths)
    _draw_key(panels["d"], _are_points(wires), "chain" if alone else "copy")
    title = (
        f"{len(copies):,} copies of "
        * (not alone)
        + f"{len(copies[0].variables):,} variables on {len(wires):,} qubits of {name}, "
        f"longest chain {chains.lengths.max()}"
    )
    figure.suptitle(title, parse_math=False, fontsize=max(12, inches))
    return figure


def _joined(copies: Sequence[Chains]) -> Chains:
    """Return all copies as the chains of one model."""
    firsts = starts_of(np.array([len(each.qubits) for each in copies]))
    shifted = list(zip(copies, firsts, strict=False))
    return Chains(
        [v for each in copies for v in each.variables],
        [q for each in copies for q in each.qubits],
        starts_of(np.concatenate([each.lengths for each in copies])),
        np.hstack([each.bonds + first for each, first in shifted]),
        np.hstack([each.couplers + first for each, first in shifted]),
        np.concatenate([each.carried for each in copies]),
    )


def _draw_chains(
    axes: Any, chains: Chains, colours: np.ndarray, wires: np.ndarray, chip: np.ndarray, unit: float
) -> None:
    """Draw each chain in its colour, with a dot at each bond. Wires are `unit` points apart."""
    of_qubits, of_bonds = colours[chains.owners], colours[chains.bond_owners]
    bonds, couplers = (_wires.joints(wires, pairs) for pairs in (chains.bonds, chains.couplers))
    if _are_points(wires):
        axes.scatter(*chip[:, 0].T, (0.3 * unit) ** 2, _IDLE, linewidths=0)
        axes.scatter(*wires[:, 0].T, (0.75 * unit) ** 2, of_qubits, linewidths=0, zorder=3)
    else:
        axes.add_collection(LineCollection(list(chip), colors=_IDLE, lw=0.12 * unit))
        axes.add_collection(LineCollection(list(wires), colors=of_qubits, lw=0.33 * unit))
        axes.scatter(*bonds.mean(axis=1).T, (0.85 * unit) ** 2, of_bonds, linewidths=0, zorder=3)
        axes.scatter(*couplers.mean(axis=1).T, (0.3 * unit) ** 2, "k", linewidths=0, zorder=3)
    axes.add_collection(LineCollection(list(couplers), colors=_COUPLER, lw=0.07 * unit, zorder=1.5))
    axes.add_collection(LineCollection(list(bonds), colors=of_bonds, lw=0.33 * unit))
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_labels(axes: Any, chains: Chains, colours: np.ndarray, wires: np.ndarray) -> None:
    for v, start, colour in zip(chains.variables, chains.starts[:-1], colours, strict=True):
        box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": colour}
        place = wires[start].mean(axis=0)
        axes.text(*place, str(v)[:12], size=7, ha="center", va="center", bbox=box, parse_math=False)


def _draw_whole(axes: Any, chip: np.ndarray, wires: np.ndarray, window: Rectangle) -> None:
    for qubits, colour in (chip, _IDLE), (wires, "C0"):
        size = min(12000 / len(chip), 12)
        axes.scatter(*qubits.mean(axis=1).T, max(size, 1), colour, linewidths=0, rasterized=True)
    axes.add_patch(window)
    axes.set(title=f"{len(wires):,} of {len(chip):,} qubits", aspect="equal")
    axes.invert_yaxis()
    axes.set_axis_off()


def _draw_lengths(axes: Any, lengths: np.ndarray) -> None:
    axes.bar(*np.unique(lengths, return_counts=True))
    axes.set(xlabel="chain length", ylabel="chains", box_aspect=1)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))


def _draw_key(axes: Any, points: bool, coloured_by: str) -> None:
    qubit, joint = ("o", "-") if points else ("-", "o")
    axes.plot([], [], qubit, color="C0", lw=3, label=f"qubit, in its {coloured_by}'s colour")
    axes.plot([], [], joint, color="C0", lw=3, label="bond within a chain")
    axes.plot([], [], joint, color=_COUPLER if points else "k", ms=3, lw=1, label="coupler in use")
    axes.plot([], [], qubit, color=_IDLE, label="idle qubit")
    axes.legend(loc="upper center", frameon=False)
    axes.set_axis_off()


def _are_points(wires: np.ndarray) -> bool:
    return bool((wires[:, 0] == wires[:, 1]).all())


def _copy_colours(copies: Sequence[Chains], wires: np.ndarray) -> np.ndarray:
    """Give the chains of each copy the colour whose nearest other use is farthest away."""
    firsts = starts_of(np.array([len(each.qubits) for each in copies]))
    centres = np.array([part.mean(axis=(0, 1)) for part in np.split(wires, firsts[1:-1])])
    chosen = np.zeros(len(copies), dtype=int)
    for k in range(1, len(copies)):
        nearest = np.full(len(_COLOURS), np.inf)
        np.minimum.at(nearest, chosen[:k], np.linalg.norm(centres[:k] - centres[k], axis=1))
        chosen[k] = nearest.argmax()
    return _COLOURS[np.repeat(chosen, len(copies[0].variables))]


def _chain_colours(chains: Chains) -> np.ndarray:
    """Give each chain the colour that the chains coupled to it have least of."""
    starts, neighbours, _ = adjacency(len(chains.variables), chains.owners[chains.couplers])
    chosen, count = np.full(len(chains.variables), len(_COLOURS)), len(_COLOURS)
    for v in range(len(chosen)):
        taken = np.bincount(chosen[neighbours[starts[v] : starts[v + 1]]], minlength=count + 1)
        chosen[v] = (np.roll(taken[:count], -v).argmin() + v) % count
    return _COLOURS[chosen]
