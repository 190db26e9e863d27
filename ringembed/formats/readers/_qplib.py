"""The format of QPLIB, the library of quadratic programs."""

import re
from dataclasses import replace

import dimod
import numpy as np

from ringembed.formats._problem import Objective, Sense, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers._counted import check_count, counts
from ringembed.formats.text._numbers import is_number, read_biases, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows
from ringembed.formats.text._table import Table

# The three letters of a problem's type: its objective, its variables and its constraints.
_KIND = re.compile("[LDCQ][CBMIG][NBLDCQ]", re.IGNORECASE)
# Keyed by the first six letters, which "minimise" and "minimize" share.
_SENSES = {"minimi": Sense.MINIMUM, "maximi": Sense.MAXIMUM}


def read_qplib(source: Source) -> Objective:
    """Read a binary problem without constraints.

    Each quadratic entry is halved and not mirrored, which gives the values that QPLIB publishes.
    The starting point and the names at the end are no part of the function.
    """
    text = replace(source.text, content=re.sub("[#!].*", "", source.text.content))
    rows = Rows.of(text, SPACES)
    rows.expect("the problem's name")
    kind = rows.expect("the problem's type")
    if not _KIND.fullmatch(letters := kind.words[0].upper()):
        raise kind.unexpected("the problem's type, such as QBN")
    if letters[2] not in "NB":
        raise kind.error("the problem has constraints, which are read only from LP and CQM files")
    if letters[1] != "B":
        raise kind.error(f"the variables of the type {letters} are not binary")
    row = rows.expect("minimize or maximize")
    if (sense := _SENSES.get(row.words[0].lower()[:6])) is None:
        raise row.unexpected("minimize or maximize")
    row = _single(rows, "the number of variables")
    labels = range(1, counts(row, row.words[:1])[0] + 1)

    ends, biases = np.zeros((2, 0), dtype=np.int32), np.zeros(0)
    if letters[0] != "L":
        table = _section(rows, "iid", "quadratic terms")
        ends, biases = table.indices(labels), table.numbers() / 2
    model = add_up(labels, ends, biases, dimod.BINARY)
    linear = np.full(len(labels), _number(rows, "the default linear coefficient"))
    table = _section(rows, "id", "linear terms")
    linear[table.indices(labels, [0])[0]] = table.numbers()
    offset = _number(rows, "the objective's constant")
    _single(rows, "the value for infinity")
    for row in rows:
        if not is_number(row.words[0]) or any(map(is_number, row.words[2:3])):
            raise row.unexpected("a starting point or names")
    return Objective(replace(model, linear=model.linear + linear, offset=offset), sense)


def _single(rows: Rows, what: str) -> Row:
    """Return a row of one number, which words may follow."""
    row = rows.expect(what)
    if [is_number(word) for word in row.words[:2]] not in ([True], [True, False]):
        raise row.unexpected(what)
    return row


def _number(rows: Rows, what: str) -> float:
    row = _single(rows, what)
    return read_biases(row.words[:1], SPACES, lambda _, cause: row.error(cause)).item()


def _section(rows: Rows, kinds: str, what: str) -> Table:
    header = _single(rows, f"the number of {what}")
    if (count := read_integer(header.words[0])) is None or count < 0:
        raise header.unexpected(f"the number of {what}")
    check_count(header, count, table := Table(rows.take(count), kinds, f"one of the {what}"))
    return table
