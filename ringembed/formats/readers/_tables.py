"""dimod's text form, and any table of two variables and a bias."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ringembed.formats._problem import Objective, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers import _doubts
from ringembed.formats.readers._attributes import with_weights
from ringembed.formats.readers._header import AS_TITLE, Header, Top, split_top, warn_of_skipped
from ringembed.formats.text._columns import bias_columns
from ringembed.formats.text._numbers import FAILED_FORMULA, MISSING, is_number, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows
from ringembed.formats.text._table import TERM, Table
from ringembed.formats.text._text import UNDECODED, Text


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

    Unless it must be `weighted`, it may have only the two columns of variables.
    """
    rows = Rows.of(with_weights(text))
    top = split_top(rows, pairs=not weighted)
    terms = top.header and _unless_an_edge(rows, top.header, top.data, weighted)
    if not terms:
        top = split_top(rows, pairs=True, headed=False) if top.header else top
        terms = _by_position(rows, top, weighted)

    width, expected = (2, "two nodes") if terms.biases is None else (3, TERM)
    # A header of two names may itself be an edge, if a row above it has one of them.
    nodes = [*terms.labels, *top.header.row.cells] if top.header and width == 2 else terms.labels
    for title in top.titles:
        if not terms.labels or _doubts.is_damaged_row(title, nodes):
            raise title.unexpected(expected, "; start a title with '# '")
    doubtful = [top.header.row] if top.header and top.header.may_be_title else []
    warn_of_skipped(top.titles + doubtful, AS_TITLE)
    _doubts.check_comments(rows, width, is_empty=not terms.labels)
    if top.header and not terms.labels:
        top.header.row.warn("is a header with no rows below it, so the problem is empty")
    return terms


def _unless_an_edge(rows: Rows, header: Header, data: list[Row], weighted: bool) -> Terms | None:
    """Read the table under `header`, unless its names are two of the nodes, such as v1 and v2."""
    row = header.row
    if weighted or not row.is_pair or not all(below.is_pair for below in data[:1]):
        return _by_name(rows, header, weighted)
    # The first rows mostly tell, which saves reading a large file twice.
    names = [cell for below in data for cell in below.cells]
    if header.is_advised or (names and not _doubts.is_like(row.cells, names)):
        terms = _by_name(rows, header, weighted)
        is_like = _doubts.is_like(row.cells, terms.labels)
        if header.is_advised or not is_like:
            has_names = any(isinstance(label, str) for label in terms.labels[:1])
            if is_like or (has_names and not header.is_advised):
                row.warn(f"is skipped as the header; {_doubts.advice_for_data(row)}")
            return terms
    row.warn("is read as an edge, as it is like the others; remove it if it is a header")
    return None


def _by_name(rows: Rows, header: Header, weighted: bool) -> Terms:
    names = header.row
    rows = replace(rows, position=names.end)
    keep = [header.u, header.v]
    if header.bias is not None and not _holds_remarks(header.bias, names, rows.peek()):
        keep.append(header.bias)
    elif weighted:
        raise names.error(
            "no column is known to be the bias: call it 'bias' or 'weight', "
            "or give --format edges for a graph without weights"
        )
    elif (row := rows.peek()) and any(map(is_number, row.fields[max(keep) + 1 :])):
        names.warn("names no weight, so each is 1 and the other columns are left out")

    def cells(row: Row) -> list[str]:
        fields = row.fields
        if row.delimiter not in (SPACES, "\t") or row.width == names.width:
            fields = fields + [""] * (names.width - len(fields))
        if len(fields) == names.width and all(fields[k] for k in keep):
            return fields
        # Tabs that only align, or a header that was typed above the rows.
        if len(row.cells) == len(names.cells) == len(keep) and all(row.cells):
            filled = iter(row.cells)
            return [name and next(filled) for name in names.fields]
        raise row.unexpected("the columns " + ", ".join(filter(None, names.fields))[:60])

    kind = dict(zip(keep, "vvd", strict=False))
    table = Table(rows, "".join(kind.get(k, "t") for k in range(names.width)), cells, keep)
    notes = ("columns " + ", ".join(names.fields[k] for k in keep),)
    return Terms(table, *_variables(table), table.numbers() if len(keep) == 3 else None, notes)


def _holds_remarks(column: int, names: Row, row: Row | None) -> bool:
    """Return whether neither the name of a `column` nor its first cell is like a bias."""
    if row is None or len(row.fields) <= column or column in bias_columns(names.fields):
        return False
    cell = row.fields[column]
    is_word = cell[:1].isalpha() and not re.search(r"\d", cell)
    return is_word and not (is_number(cell) or MISSING.fullmatch(cell))


def _by_position(rows: Rows, top: Top, weighted: bool) -> Terms:
    if top.titles:
        rows = replace(rows, position=top.titles[-1].end)
    weighted = weighted or any(row.is_term for row in top.data[:1])
    table = Table(rows, "vvd") if weighted else Table(rows, "vv", "two nodes")
    terms = Terms(table, *_variables(table), table.numbers() if weighted else None)
    if len(top.data) > 1:
        _doubts.check_first_row(top.data, terms.labels, terms.ends)
    return terms


def _variables(table: Table) -> tuple[list[Hashable], np.ndarray]:
    """Return the labels and the indices, unless the labels show that something else was read."""
    labels, ends = table.variables()
    if not labels or not isinstance(labels[0], str):
        return labels, ends
    names = list(map(str, labels))

    def first_row(name: str) -> Row:
        return table.row((ends == names.index(name)).any(axis=0).argmax())

    words = [name for name in names if name[0].isalpha() or read_integer(name) is None]
    if words and all(is_number(name) or MISSING.fullmatch(name) for name in words):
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
