"""Warn or raise where a line of a table could be data, but also a title, header or comment."""

import re
from collections.abc import Hashable

import numpy as np

from ringembed.formats.readers._header import (
    advice_for_data,
    is_advised,
    is_like,
    read_header,
    warn_of_skipped,
)
from ringembed.formats.text._columns import bias_columns
from ringembed.formats.text._numbers import MISSING, is_number
from ringembed.formats.text._rows import SPACES, Row, Rows

# The rest of a line from a '#' with no space after it, which may start a name.
_UNSPACED_COMMENT = re.compile(r"#[^\s#].*")


def check_header(header: Row, labels: list[Hashable]) -> None:
    """Warn of a `header` that has no rows, or that could be an edge among named nodes."""
    names = [name for name in header.fields if name]
    if not labels:
        header.warn("is a header with no rows below it, so the problem is empty")
    elif len(names) == 2 and isinstance(labels[0], str):
        is_unusual = header.is_pair and not is_advised(header)
        if is_unusual or is_like(names, labels):
            header.warn(f"is skipped as the header; {advice_for_data(header)}")


def check_first_row(rows: list[Row], labels: list[Hashable], ends: np.ndarray) -> None:
    """Check a first row that could be a title or a header.

    Raise if it is clearly unlike the rows below it, and warn if it is only somewhat unlike them.
    """
    first, width = rows[0], len(rows[0].cells)
    if width == 2 and read_header(first):
        first.warn("is read as an edge, as it is like the others; remove it if it is a header")
    if len(rows) > 1 and first.cells == ["0", "1", "2"][:width]:  # pandas' default header.
        _check_numbered_header(rows)
    if len(rows) == 1 or not isinstance(labels[0], str):
        return
    below = [labels[k] for k in np.flatnonzero(np.bincount(ends[:, 1:].ravel())).tolist()]
    words = {cell for cell in first.cells[:2] if not is_number(cell)}
    is_unlike = not is_like(first.cells[:2], below)
    is_above_numbers = words and all(is_number(str(label)) for label in below)
    advice = f"start a title with '# ', or {advice_for_data(first)}"
    if is_unlike and (width == 2 or (is_above_numbers and len(words) == 2)):
        raise first.error(f"this may be a title, a header or data: {advice}")
    if is_above_numbers or (is_unlike and first.cells[0] != first.cells[1]):
        first.warn(f"is read as data, though it may be a title: {advice}")


def _check_numbered_header(rows: list[Row]) -> None:
    first, width = rows[0], len(rows[0].cells)
    has_names = not any(is_number(cell) for row in rows[1:] for cell in row.cells[:2])
    has_floats = width == 3 and not any(row.cells[-1].lstrip("+-").isdecimal() for row in rows[1:])
    is_spaced = " " in first.content  # As pandas seldom writes it.
    advice = f"remove it if it is pandas' default header, or {advice_for_data(first)}"
    if has_names or (has_floats and not is_spaced):
        raise first.error(f"{first.content[:60]!r} is unlike the rows below it: {advice}")
    # Most lists of edges start with the edge 0 1. So warn of that only if it is on the first line
    # and has no spaces, as pandas would write it.
    if width == 3 or (first.position == 0 and not is_spaced):
        first.warn(f"is read as data: {advice}")


def is_damaged_row(title: Row, labels: list[Hashable]) -> bool:
    """Return whether a supposed `title` is really a row with a missing, extra or damaged cell."""
    cells = title.cells
    is_spaced = title.delimiter == SPACES or title.delimiter not in title.content
    has_variable = any(cell in labels for cell in cells[:2])
    if len(cells) > 3 and is_number(cells[2]):
        return has_variable or not is_spaced or cells[3].startswith("#")
    if len(cells) not in (2, 3, 4) or len(cells) - 1 in bias_columns(cells):
        return False
    bias = "" if is_spaced or len(cells) == 2 else cells[2]
    return has_variable or bool(re.match(r"[-+.#\d]", bias) or MISSING.fullmatch(bias))


def check_comments(rows: Rows, width: int, is_empty: bool) -> None:
    """Refuse or warn of comments that could be rows of `width`, whose first name starts with #."""
    content, doubtful = rows.text.content, []
    if "#" not in content:  # Far quicker than the search below.
        return
    for found in _UNSPACED_COMMENT.finditer(content):
        if content[content.rfind("\n", 0, found.start()) + 1 : found.start()].strip():
            continue
        row = rows.split(found)
        if {"=", ":"} & set(row.words) or row.words[0].endswith(("=", ":")):  # As in #offset = 2.
            continue
        has_bias = len(row.fields) > 2 and any(map(is_number, row.fields[1:]))
        is_all_data = is_empty and re.search(r"[\s,;|]\S", row.content) and "=" not in found[0]
        if (has_bias and rows.delimiter != SPACES) or is_all_data:
            raise row.error(
                f"{row.cells[0]!r} may be a name or start a comment; "
                "put a name in double quotes, or a space after a comment's '#'"
            )
        if len(row.cells) == width and (has_bias or width == 2):
            doubtful.append(row)
    warn_of_skipped(doubtful, "as a comment (a name that starts with '#' needs double quotes)")
