"""Numbers as people and spreadsheets spell them."""

import re
from decimal import Decimal, InvalidOperation

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_TIDY = str.maketrans({"\u2212": "-", "\xa0": None, "\u202f": None, "_": "?"})
_MOST_DIGITS = 30


def read_number(cell: str, decimal_mark: str) -> float | None:
    """Return the value of `cell`, in which the other mark may group thousands, or None."""
    grouping = "," if decimal_mark == "." else "."
    whole, mark, fraction = cell.translate(_TIDY).partition(decimal_mark)
    if grouping in fraction or (grouping in whole and not _GROUPED[grouping].fullmatch(whole)):
        return None
    try:
        return float(whole.replace(grouping, "") + (mark and ".") + fraction)
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number with either decimal mark. NaN counts."""
    return any(read_number(cell, mark) is not None for mark in ".,")


def read_integer(cell: str) -> int | None:
    """Return the value of a whole number such as ``7``, ``7.0`` or ``7e0``, or else None."""
    if cell.isdecimal() and len(cell) < _MOST_DIGITS:
        return int(cell)
    try:
        value = Decimal(re.sub(r",(?=0{1,2}$|\d+[eE])", ".", cell.translate(_TIDY)))
    except InvalidOperation:
        return None
    if not value.is_finite() or value.adjusted() > _MOST_DIGITS:
        return None
    return int(value) if value == value.to_integral_value() else None
