"""dimod's text form, and any three-column table."""

import re
import unicodedata
from collections.abc import Hashable
from itertools import chain

import dimod
import numpy as np

from ringembed.formats._numbers import is_number, read_integer
from ringembed.formats._table import Table, build
from ringembed.formats._text import Text, is_row

_VARTYPE = re.compile(r"^[ \t\"]*#.*?vartype[ \t]*[=:][ \t]*(\w+)", re.MULTILINE | re.IGNORECASE)
_BIAS_COLUMN = re.compile(
    r"bias|weight|val|coef|coupl|cost|strength|^[jqwh](_?ij)?$", re.IGNORECASE
)
_DAMAGED_BIAS = re.compile(r"[-+.#\d]|(n/?a|null|none)$", re.IGNORECASE)


def read_coo(text: Text, vartype: dimod.Vartype | None) -> dimod.BQM:
    """Read rows of ``u v bias``. A ``# vartype=SPIN`` comment overrules `vartype`."""
    rows, headings = text.rows(), []
    first = []
    for line, cells in rows:
        if is_row(cells):
            first.append((line, cells))
            break
        headings.append((line, cells))
    table = Table(text, chain(first, rows))
    for line, cells in headings:
        if not first or _is_damaged_row(cells, table):
            found = text.lines[line - 1][:60]
            raise text.error(line, f"expected two variables and a bias, not {found!r}")

    labels: dict[Hashable, int] = {}
    positions = [labels.setdefault(label, len(labels)) for label in _labels(table)]
    ends, biases = np.array(positions, dtype=np.int64)[table.ends], table.biases()
    return build(list(labels), ends, biases, _vartype(text, vartype))


def _vartype(text: Text, given: dimod.Vartype | None) -> dimod.Vartype:
    if "#" in text.content and (stated := _VARTYPE.search(text.content)):
        if stated[1].upper() not in ("SPIN", "BINARY"):
            line = text.content.count("\n", 0, stated.end()) + 1
            raise text.error(line, f"the vartype must be SPIN or BINARY, not {stated[1]!r}")
        return dimod.Vartype[stated[1].upper()]
    if given is None:
        raise ValueError(
            f"{text.name} does not say whether its variables are spin or binary: "
            "give --vartype spin or --vartype binary (vartype= in Python)"
        )
    return given


def _is_damaged_row(cells: list[str], table: Table) -> bool:
    """Tell a bad first row from a title or the columns' names, which may be passed over."""
    if len(cells) > 1 and all(map(is_number, cells[:2])):
        return True
    if len(cells) not in (2, 3, 4) or _BIAS_COLUMN.search(cells[-1]):
        return False
    spaced_title = table.text.delimiter == " " or table.text.delimiter not in table.text.lines[0]
    if len(cells) > 2 and not spaced_title and _DAMAGED_BIAS.match(cells[2]):
        return True
    return not is_number(cells[1]) and (cells[0] in table.names or cells[1] in table.names)


def _labels(table: Table) -> list[Hashable]:
    """Return the names as integers if all are, or else as they are spelt."""
    names = table.names
    numbers = [read_integer(name) for name in names]
    odd = [k for k, number in enumerate(numbers) if number is None]
    if not odd:
        # An identifier such as 007, or one too long for dimod's integers, is a name.
        coded = any(re.match(r"0\d", name) for name in names)
        return list(names if coded or any(abs(n or 0) >= 2**63 for n in numbers) else numbers)
    if all(is_number(names[k]) for k in odd):
        raise table.error(
            table.first_row(odd[0]),
            f"the variable {names[odd[0]]!r} is neither a name nor a whole number; "
            "the columns must be variable, variable, bias",
        )
    if odd == [0, 1] and len(names) > 2 and table.ends[:, 1:].min() > 1:
        raise table.error(0, "this may be a title or a row of data; start a title with '# '")
    for k, name in enumerate(names):
        if not name.isprintable() or name.endswith('"'):
            line = table.lines[table.first_row(k)]
            table.text.require_unicode(line, name)
            if table.text.lines[line - 1].count('"') % 2:
                raise table.text.error(line, "a quote is unmatched; a name cannot span two lines")
    return [unicodedata.normalize("NFC", name) for name in names]
