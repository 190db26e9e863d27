"""Graphs, which are read as Max-Cut."""

from collections.abc import Hashable, Sequence

import dimod
import numpy as np

from ringembed.formats._problem import Objective, Sense, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers._counted import check_count, counts
from ringembed.formats.readers._header import skip_titles, warn_of_skipped
from ringembed.formats.readers._tables import read_terms
from ringembed.formats.text._numbers import is_number
from ringembed.formats.text._rows import Row, Rows
from ringembed.formats.text._table import Table

# What each row of a DIMACS file should hold, for errors.
_EDGE = "an edge, 'e i j' with an optional weight"


def read_dimacs(source: Source) -> Objective:
    """Read ``p edge n m`` and then ``e i j``, with an optional weight."""
    rows, expected = Rows.of(source.text), "the header 'p edge nodes edges'"
    skip_titles(rows)
    header = rows.expect(expected)
    words = [word.lower() for word in header.words]
    if len(words) != 4 or words[0] != "p" or words[1] not in ("edge", "edges", "col"):
        raise header.unexpected(expected)
    size, count = counts(header, words[2:])
    try:
        table, weighted = Table(rows, "tii"), False
    except ValueError:
        table, weighted = Table(rows, "tiid", _with_weight), True
    kinds = table.letters(0)
    for row in np.flatnonzero((kinds != "e") & (kinds != "E")):
        raise table.row(row).error(f"expected {_EDGE}, not a line that starts with '{kinds[row]}'")
    labels = range(1, size + 1)
    weights = table.numbers() if weighted else None
    objective = as_cut(table, labels, table.indices(labels, (1, 2)), weights)
    # A file that lists each edge in both directions may count its edges or its rows.
    if count != len(objective.terms.quadratic):
        check_count(header, count, table)
    return objective


def _with_weight(row: Row) -> list[str]:
    if len(cells := row.cells) not in (3, 4) or "" in cells:
        raise row.unexpected(_EDGE, "; is the file cut off?" * (len(cells) < 3))
    return [*cells, "1"][:4]


def read_edges(source: Source) -> Objective:
    """Read rows of two nodes, with a weight in all or in none."""
    table, labels, ends, weights, notes = read_terms(source.text, weighted=False)
    if weights is None and not notes and len(table) > 1 and isinstance(labels[0], str):
        numeric = np.array([is_number(str(label)) for label in labels])
        if numeric[ends[1]].all() and not numeric[ends[0]].any():
            raise table.row(0).error(
                "the second column may be nodes or biases: call the columns 'source' and "
                "'target', or write a linear bias as 'u u bias'"
            )
    objective = as_cut(table, labels, ends, weights)
    return objective._replace(notes=notes + objective.notes)


def as_cut(
    table: Table, labels: Sequence[Hashable], ends: np.ndarray, weights: np.ndarray | None
) -> Objective:
    """Return the cut of a graph in which an edge that is listed again is the same edge."""
    weights = np.ones(len(table)) if weights is None else weights
    first, again = _repeats(ends, len(labels))
    for k in np.flatnonzero(weights[first] != weights[again]):
        line = table.row(first[k]).line
        raise table.row(again[k]).error(f"line {line} gives this edge another weight")
    kept = ends[0] != ends[1]
    # An edge that is listed once in each direction is the usual way to write one.
    loops, repeats = np.flatnonzero(~kept), again[ends[0, first] == ends[0, again]]
    warn_of_skipped(map(table.row, loops), "as a loop, which no cut crosses", len(loops))
    warn_of_skipped(map(table.row, repeats), "as a repeated edge", len(repeats))
    kept[again] = False
    notes = [f"{len(again):,} repeated edges count once"] * bool(len(again))
    model = add_up(labels, ends.compress(kept, axis=1), weights[kept], dimod.SPIN)
    return Objective(model, Sense.CUT, tuple(notes))


def _repeats(ends: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row that repeats an edge, return the row that first listed it, and itself."""
    keys = (lower := np.minimum(*ends)) * np.int64(size) + np.maximum(*ends)
    ordered = np.sort(keys)
    # Only rows that share a node with a repeated edge need the slower, stable sort.
    rows = np.flatnonzero(np.isin(lower, ordered[1:][ordered[1:] == ordered[:-1]] // size))
    _, first, edges = np.unique(keys[rows], return_index=True, return_inverse=True)
    first = rows[first[edges]]
    is_repeat = (first != rows) & (ends[0, rows] != ends[1, rows])
    return first[is_repeat], rows[is_repeat]
