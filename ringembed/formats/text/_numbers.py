"""Numbers as people and spreadsheets spell them."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal, InvalidOperation
from itertools import chain, islice

import numpy as np

_Error = Callable[[int, str], ValueError]

# What programs write for a value that they lack.
MISSING = re.compile(r"n/?a|nan|null|none|<na>", re.IGNORECASE)
# What a spreadsheet writes for a formula that failed.
FAILED_FORMULA = re.compile(r"#(?:N/A|[A-Z]+(?:/0)?!|NAME\?)")

# A whole number whose thousands are grouped, by each of the two marks.
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
# Translate typeset minus signs, and drop the spaces between thousands. An underscore is made
# invalid, because Python would read 1_0 as ten.
_TYPESET = str.maketrans({"\u2212": "-", "\xa0": None, "\u202f": None, "_": "?"})
# A number with more digits counts as a name. The limit is beyond any 64-bit integer, and it keeps
# 1e999999 from being expanded.
_MAX_DIGITS = 30


def _read_number(cell: str, decimal_mark: str) -> float | None:
    """Return the value of `cell`, in which the other mark may group thousands, or None."""
    grouping = "," if decimal_mark == "." else "."
    whole, mark, fraction = cell.translate(_TYPESET).partition(decimal_mark)
    if grouping in fraction or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
        return None
    try:
        return float(whole.replace(grouping, "") + (mark and ".") + fraction)
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number with either decimal mark. NaN counts."""
    return any(_read_number(cell, mark) is not None for mark in ".,")


def read_integer(cell: str) -> int | None:
    """Return the value of a whole number such as ``7``, ``7.0`` or ``7e0``, or else None."""
    if cell.isdecimal() and len(cell) < _MAX_DIGITS:
        return int(cell)
    try:
        value = Decimal(re.sub(r",(?=0{1,2}$|\d+[eE])", ".", cell.translate(_TYPESET)))
    except InvalidOperation:
        return None
    if not value.is_finite() or value.adjusted() > _MAX_DIGITS:
        return None
    return int(value) if value == value.to_integral_value() else None


def as_labels(names: list[str]) -> list[Hashable]:
    """Return `names` as integers if all are, or else as they are spelt."""
    numbers: list[Hashable] = []
    for name in names:
        number = read_integer(name)
        # An identifier such as 007, or one too long for dimod's integers, is a name.
        if number is None or abs(number) >= 2**63 or (name[0] == "0" and name[1:2].isdigit()):
            return [unicodedata.normalize("NFC", name) for name in names]
        numbers.append(number)
    return numbers


def read_biases(blocks: list[str], delimiter: str, error: _Error) -> np.ndarray:
    """Return the lines of `blocks` as finite numbers.

    For a bad one, `error` is called with its index and the cause, and its result is raised.
    """

    def cells() -> Iterable[str]:
        return chain.from_iterable(block.split("\n") for block in blocks)

    values = None
    if delimiter != ";" and not any("_" in block for block in blocks):
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, cells()), np.float64)
    if values is None:
        values = _regional_numbers(list(cells()), delimiter, error)
    for k in np.flatnonzero(~np.isfinite(values)).tolist():
        raise error(k, f"the bias {next(islice(cells(), k, None))!r} is not a finite number")
    return values


def _regional_numbers(cells: list[str], delimiter: str, error: _Error) -> np.ndarray:
    """Read `cells` with the one decimal mark that suits them all."""
    distinct = dict.fromkeys(cells)
    readings, unreadable = {}, []
    for mark in ",.":
        reading = {}
        for cell in distinct:
            if (value := _read_number(cell, mark)) is None:
                unreadable.append(cells.index(cell))
                break
            reading[cell] = value
        else:
            readings[mark] = np.array([reading[cell] for cell in cells], dtype=np.float64)
    if not readings:
        cell = cells[k := max(unreadable)]
        cause = "mixes the decimal marks . and ," if is_number(cell) else "is not a number"
        if FAILED_FORMULA.fullmatch(cell):
            raise error(k, f"{cell!r} is a spreadsheet's error, not a number")
        raise error(k, f"the bias {cell!r} {cause}")

    # Between semicolons a comma is decimal. Otherwise 1,234 may be either of two numbers.
    settled = delimiter == ";" and any("," in cell for cell in distinct)
    if len(readings) == 2 and not settled:
        for k in np.flatnonzero(np.abs(readings[","] - readings["."]) > 0).tolist():
            raise error(
                k,
                f"the bias {cells[k]!r} is ambiguous: its mark may be decimal or group "
                "thousands; save the file with commas between cells, and decimal points",
            )
    return next(iter(readings.values()))
