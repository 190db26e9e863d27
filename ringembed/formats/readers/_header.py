"""Where a table's data starts, and what the lines above it mean.

A line that could be data is read as data, unless it names the columns; where that is in doubt, a
warning or an error says so. Any other line above the data is skipped, and a warning quotes it.
"""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from ringembed.formats.text import _columns
from ringembed.formats.text._numbers import is_number
from ringembed.formats.text._rows import SPACES, Row, Rows

# The header that the manual and the messages advise. It is a header whatever the nodes are called.
_ADVISED_HEADER = ["source", "target"]
# The reason for skipping a line above the data.
AS_TITLE = "as a title or a header"

# Skipped rows that one warning names, which is about a paragraph. The rest are counted.
_MAX_NAMED = 20
# Rows that are searched for a header or the first row of numbers: more than a file has titles.
_ROWS_SEARCHED = 200


class Header(NamedTuple):
    """A row that names the columns, and the positions of the two variables and of any bias.

    Attributes:
        may_be_title: Whether it is three words separated by spaces, of which only the bias has a
            known name. 'Table of weights' is such a line.
    """

    row: Row
    u: int
    v: int
    bias: int | None
    may_be_title: bool = False


class Top(NamedTuple):
    """The first rows of a table: its titles, any header, and the start of its data."""

    titles: list[Row]
    header: Header | None
    data: list[Row]


def split_top(rows: Rows, pairs: bool) -> Top:
    """Find where the data starts. With `pairs`, two names without a bias may be a row of it."""
    top = list(islice(replace(rows), _ROWS_SEARCHED))
    numeric = next((k for k, row in enumerate(top) if row.is_numeric or row.is_term), len(top))
    is_weighted = numeric < len(top) and top[numeric].is_term
    edges = [k for k, row in enumerate(top) if row.is_pair and pairs and not is_weighted]
    start = min([numeric, *edges])
    for k, row in enumerate(top[:numeric]):
        header = read_header(row)
        if header is None or (header.may_be_title and not (is_weighted and k + 1 == numeric)):
            continue
        if k not in edges or not _is_edge([top[edge] for edge in edges], edges.index(k)):
            return Top(top[:k], header, top[k + 1 :])
    return Top(top[:start], None, top[start:])


def _is_edge(pairs: list[Row], k: int) -> bool:
    """Return whether ``pairs[k]``, which could be a header, is more likely to be an edge."""
    row, names = pairs[k], [name for pair in pairs for name in pair.cells]
    so_far, below = names[: 2 * k + 2], names[2 * k + 2 :]
    # CSV mostly starts with a header, so there u,v is one even if a node is called u.
    is_csv_header = k == 0 and row.delimiter != SPACES and not re.search(r"\d", row.content)
    if is_advised(row) or (is_csv_header and below):
        return False
    return not below or len(set(so_far)) < len(so_far) or is_like(so_far, below)


def is_like(names: list[str], labels: Iterable[Hashable]) -> bool:
    """Return whether one of `names` is among `labels`, or differs from one only in its digits."""
    forms = [r"\d+".join(map(re.escape, re.split(r"\d+", n))) for n in names if not is_number(n)]
    pattern = re.compile("|".join([*forms, *map(re.escape, names)]))
    return any(pattern.fullmatch(label) for label in labels if isinstance(label, str))


def is_advised(row: Row) -> bool:
    """Return whether `row` is ``source target``."""
    return [cell.lower() for cell in row.cells] == _ADVISED_HEADER


def advice_for_data(first: Row) -> str:
    """Return how to say that the `first` row is data."""
    header = first.delimiter.join([*_ADVISED_HEADER, "weight"][: sum(map(bool, first.cells))])
    return f"put the line {header!r} above it if it is data"


def read_header(row: Row) -> Header | None:
    """Return the columns that `row` names, or None if it is not known to name any."""
    names = row.fields
    pairs, filled = _columns.variable_columns(names), [k for k, name in enumerate(names) if name]
    if len(pairs) > 1:
        raise row.error("more than two of these columns may be the variables; rename the others")
    others = [k for k in filled if not pairs or k not in pairs[0]]
    biases = [k for k in _columns.bias_columns(names, _columns.SURE_BIAS) if k in others]
    biases = biases or [k for k in _columns.bias_columns(names) if k in others]
    if not pairs:
        return _header_by_its_bias(row, filled, biases) if biases and len(filled) == 3 else None
    if len(biases) > 1:
        choices = " or ".join(repr(names[k]) for k in biases)
        raise row.error(f"the bias may be {choices}; call one column 'bias', and no other")
    if not biases and others == filled[2:] and len(others) == 1:
        biases = others
    return Header(row, *pairs[0], biases[0] if biases else None)


def _header_by_its_bias(row: Row, filled: list[int], biases: list[int]) -> Header | None:
    """Return the header of three columns in which only the bias has a name that we know."""
    bias, spaced = biases[-1], row.delimiter == SPACES
    is_last = bias == filled[-1]
    is_word = bias in _columns.bias_columns(row.fields, _columns.BIAS_WORD)
    if spaced and not (is_last or is_word) and len(row.fields[bias]) > 1:
        return None  # A title, such as 'Couplings of G1'.
    if not is_last and (spaced or len(biases) > 1 or not is_word):
        raise row.error(
            f"the column {row.fields[bias]!r} may be the bias: call the columns source, "
            "target and weight, in any order, or start a title with '# '"
        )
    u, v = (k for k in filled if k != bias)
    return Header(row, u, v, bias, spaced)


def _is_counts(row: Row) -> bool:
    """Return whether `row` is numbers, after any letter such as the p of ``p edge 3 2``."""
    return row.is_numeric and (len(row.words[0]) == 1 or is_number(row.words[0]))


def skip_titles(rows: Rows, is_end: Callable[[Row], bool] = _is_counts) -> list[Row]:
    """Skip the titles above the header of a format that counts its rows, and return them."""
    titles = []
    while (row := rows.peek()) and not is_end(row):
        titles.append(next(rows))
    warn_of_skipped(titles, AS_TITLE)
    return titles


def warn_of_skipped(rows: Iterable[Row], reason: str, count: int | None = None) -> None:
    """Name `rows` in one warning. Give their `count` if it is slow to find them all."""
    named = list(rows if count is None else islice(rows, _MAX_NAMED))
    if not named:
        return
    others, line = [], named[0].line
    for above, row in pairwise(named[:_MAX_NAMED]):
        line += row.text.content.count("\n", above.position, row.position)
        others.append(f"line {line} ({row.content.strip()[:30]!r})")
    if (unnamed := (count or len(named)) - _MAX_NAMED) > 0:
        others.append(f"and {unnamed:,} more")
    named[0].warn(f"is skipped {reason}" + f"; likewise {', '.join(others)}" * bool(others))
