"""dimod's text form, and any table of two variables and a bias."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ringembed.formats._problem import Objective, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers import _doubts
from ringembed.formats.readers._attributes import has_attributes, with_weights
from ringembed.formats.readers._header import AS_TITLE, Header, Top, split_top, warn_of_skipped
from ringembed.formats.text._columns import bias_columns
from ringembed.formats.text._numbers import FAILED_FORMULA, MISSING, is_number, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows
from ringembed.formats.text._table import TERM, Table
from ringembed.formats.text._text import UNDECODED, Text

# A cell that opens a bracket and does not close it, as the first of '(0, 1)' does.
_CUT_TUPLE = re.compile(r"[(\[{][^)\]}]*$")


class Terms(NamedTuple):
    """A table, its variables, each row's two as indices, and its biases if it has any."""

    table: Table
    labels: list[Hashable]
    ends: np.ndarray
    biases: np.ndarray | None
    notes: tuple[str, ...] = ()


def read_coo(source: Source) -> Objective:
    """Read rows of ``u v bias``, or columns with such names in any order."""
    _, labels, ends, biases, notes = read_terms(source.text, weighted=True)
    assert biases is not None
    return Objective(add_up(labels, ends, biases, source.needed_vartype()), notes=notes)


def read_terms(text: Text, weighted: bool) -> Terms:
    """Read a table by the names of its columns, or else by position.

    Unless `weighted` is set, the column of biases may be missing.
    """
    rows = Rows.of(with_weights(text))
    # A line that ends in one of networkx's dictionaries cannot be a title or a header.
    is_all_data = has_attributes(text, from_top=True)
    titles, header, data = Top([], None, []) if is_all_data else split_top(rows, not weighted)
    for row in data or titles:
        if _CUT_TUPLE.search(row.fields[0]):
            raise row.unexpected("plain cells", "; remove the brackets of printed tuples or lists")
    if header:
        terms = _by_name(replace(rows, position=header.row.end), header, weighted)
        _doubts.check_header(header.row, terms.labels)
    else:
        terms = _by_position(replace(rows, position=titles[-1].end if titles else 0), weighted)
        if data:
            _doubts.check_first_row(data, terms.labels, terms.ends)

    width, expected = (2, "two nodes") if terms.biases is None else (3, TERM)
    # A header of two names may itself be an edge, if a row above it has one of them.
    nodes = [*terms.labels, *header.row.cells] if header and width == 2 else terms.labels
    for title in titles:
        if not terms.labels or _doubts.is_damaged_row(title, nodes):
            raise title.unexpected(expected, "; start a title with '# '")
    warn_of_skipped([*titles, header.row] if header and header.may_be_title else titles, AS_TITLE)
    _doubts.check_comments(rows, width, is_empty=not terms.labels)
    return terms


def _by_name(rows: Rows, header: Header, weighted: bool) -> Terms:
    names, first, keep = header.row, rows.peek(), [header.u, header.v]
    is_named = header.bias in bias_columns(names.fields)
    if header.bias is not None and (is_named or not _is_remark(first, header.bias)):
        keep.append(header.bias)
        if not is_named:
            column = names.fields[header.bias]
            names.warn(f"names no weight, so {column!r} is used: call it 'weight', or remove it")
    elif weighted:
        raise names.error(
            "no column is known to be the bias: call it 'bias' or 'weight', "
            "or give --format edges for a graph without weights"
        )
    elif first and any(map(is_number, first.fields[max(keep) + 1 :])):
        names.warn("names no weight, so each is 1 and the other columns are left out")

    def cells(row: Row) -> list[str]:
        fields = row.fields
        if row.delimiter not in (SPACES, "\t") or row.width == names.width:
            fields = fields + [""] * (names.width - len(fields))
        if len(fields) == names.width and all(fields[k] for k in keep):
            return fields
        # The row does not line up with the header. Its tabs may only align the columns, or the
        # header may have been typed with another delimiter. So match the cells that are filled.
        if len(row.cells) == len(names.cells) == len(keep) and all(row.cells):
            filled = iter(row.cells)
            return [name and next(filled) for name in names.fields]
        raise row.unexpected("the columns " + ", ".join(filter(None, names.fields))[:60])

    kind = dict(zip(keep, "vvd", strict=False))
    table = Table(rows, "".join(kind.get(k, "t") for k in range(names.width)), cells, keep)
    notes = ("columns " + ", ".join(names.fields[k] for k in keep),)
    return Terms(table, *_variables(table), table.numbers() if len(keep) == 3 else None, notes)


def _is_remark(row: Row | None, column: int) -> bool:
    """Return whether `row` has a word in `column`, rather than a bias or a missing one."""
    cell = row.fields[column] if row and column < len(row.fields) else ""
    is_word = cell[:1].isalpha() and not re.search(r"\d", cell)
    return is_word and not (is_number(cell) or MISSING.fullmatch(cell))


def _by_position(rows: Rows, weighted: bool) -> Terms:
    has_biases = weighted or ((first := rows.peek()) and first.is_term)
    table = Table(rows, "vvd") if has_biases else Table(rows, "vv", "two nodes")
    return Terms(table, *_variables(table), table.numbers() if has_biases else None)


def _variables(table: Table) -> tuple[list[Hashable], np.ndarray]:
    """Return the labels and the indices. Raise if the labels suggest misread columns."""
    labels, ends = table.variables()
    if not labels or not isinstance(labels[0], str):
        return labels, ends
    names = list(map(str, labels))

    def first_row(name: str) -> Row:
        return table.row((ends == names.index(name)).any(axis=0).argmax())

    words = [name for name in names if name[0].isalpha() or read_integer(name) is None]
    if words and all(is_number(w) or MISSING.fullmatch(w) or w in ("->", "--") for w in words):
        raise first_row(words[0]).error(
            f"the variable {words[0]!r} is neither a name nor a whole number; "
            "the columns must be variable, variable, bias"
        )
    for name in filter(FAILED_FORMULA.fullmatch, words):
        raise first_row(name).error(f"{name!r} is a spreadsheet's error, not a name or a number")
    for name in filter(UNDECODED.search, words):
        row = first_row(name)
        row.text.require_unicode(row.line, name)
    return labels, ends
