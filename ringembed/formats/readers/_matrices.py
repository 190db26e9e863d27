"""Dense square matrices, which are read as x'Qx."""

import io
import re
import tokenize
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace

import dimod
import numpy as np

from ringembed.formats._problem import Objective, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers._header import AS_TITLE, warn_of_skipped
from ringembed.formats.text._numbers import as_labels, is_number, read_biases, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows
from ringembed.formats.text._text import Text

# What NumPy raises for a damaged header or too short a file.
_DAMAGE = (ValueError, TypeError, ArithmeticError, MemoryError, SyntaxError, tokenize.TokenError)


def read_npy(source: Source) -> Objective:
    """Read what ``numpy.save`` writes, unless it is a pickle."""
    file = io.BytesIO(source.data)
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of old or odd headers.
            matrix = np.lib.format.read_array(file, allow_pickle=False)
    except _DAMAGE as error:
        raise ValueError(f"{source.name} is not a whole .npy file of numbers: {error}") from None
    if file.read(1):
        raise ValueError(f"{source.name} holds more than one array")
    if matrix.dtype.kind not in "biuf" or matrix.shape != matrix.shape[:1] * 2 or not matrix.ndim:
        found = f"{matrix.dtype} in the shape {matrix.shape}"
        raise ValueError(f"{source.name} holds {found}, not a square matrix of real numbers")
    for i, j in np.argwhere(~np.isfinite(matrix)):
        raise ValueError(f"{source.name}: the entry ({i}, {j}) is {matrix[i, j]}, not finite")
    return dense_form(range(len(matrix)), matrix, source.needed_vartype())


def read_matrix(source: Source) -> Objective:
    """Read rows of numbers, with or without labels for the rows and for the columns."""
    labels, matrix = _parse(source.text, list(Rows.of(source.text)))
    return dense_form(labels, matrix, source.needed_vartype())


def is_matrix(text: Text, rows: list[Row]) -> bool:
    """Return whether `rows` make a whole matrix, counting only labels that cannot be data."""
    trial = replace(text, warnings=[])
    try:
        _parse(trial, [replace(row, text=trial) for row in rows], given=False)
    except ValueError:
        return False
    return True


def dense_form(labels: Sequence[Hashable], matrix: np.ndarray, vartype: dimod.Vartype) -> Objective:
    """Return x'Qx for the `matrix` Q."""
    ends = np.array(np.nonzero(matrix), dtype=np.int32)
    return quadratic_form(labels, ends, matrix[*ends].astype(np.float64), vartype)


def quadratic_form(
    labels: Sequence[Hashable], ends: np.ndarray, entries: np.ndarray, vartype: dimod.Vartype
) -> Objective:
    """Return x'Qx for the Q that has `entries` at `ends`."""
    model = add_up(labels, ends, entries, vartype)
    if vartype is dimod.BINARY or not model.linear.any():
        return Objective(model)
    model = replace(model, linear=np.zeros(len(model)), offset=float(model.linear.sum()))
    return Objective(model, notes=("the diagonal is in the offset, since a spin squared is 1",))


def _parse(
    text: Text, rows: list[Row], given: bool = True
) -> tuple[Sequence[Hashable], np.ndarray]:
    """Return the labels and the entries.

    If the user has not `given` the format, labels that could be a term are not accepted. The row
    ``0 1 2`` is then no header, and ``a b 1`` has no row label.
    """
    titles, rows = _split_titles(text, rows)
    rows, grid = _grid(rows, titles[-1].end if titles else 0)
    height, width = len(grid), len(grid[-1])
    for row, cells in zip(rows, grid, strict=True):
        if len(cells) != len(grid[0]):
            raise row.unexpected(f"{len(grid[0]):,} cells, as on line {rows[0].line}")

    both = height == width > 1 and _has_corner(rows[0], grid)
    headed = given or rows[0].delimiter != SPACES or not rows[0].is_numeric
    above = both or (height == width + 1 and headed and _may_be_labels(grid[0]))
    left = [cells[0] for cells in grid[above:]]
    beside = both or (height == width - 1 and given and _may_be_labels(left))
    if (size := height - above) != width - beside:
        counted = "" if all(map(all, grid[1:])) else ", with the blank ones,"
        raise rows[-1].error(
            f"{height:,} rows of {width:,} cells{counted} are no square matrix; is the file cut "
            "off? A table of terms has three columns, or some called source, target and weight"
        )
    entries = [cells[beside:] for cells in grid[above:]]
    matrix = read_biases(
        ["\n".join([cell or "0" for cell in cells]) for cells in entries],
        rows[0].delimiter,
        lambda k, cause: rows[above + k // size].error(cause),
    ).reshape(size, size)
    warn_of_skipped([row for row in titles if not _is_size(row, size)], AS_TITLE)
    _warn_of_blanks(rows[above:], entries)
    if above and not beside and rows[0].delimiter == SPACES and not rows[0].is_numeric:
        rows[0].warn("is read as the names of the variables; start a title with '# '")

    across = _labels(rows[0], grid[0][beside:]) if above else None
    down = _labels(rows[above], left) if beside else None
    if across and down and set(across) == set(down):
        place = {label: k for k, label in enumerate(down)}
        return across, matrix[[place[label] for label in across]]
    named = [labels for labels in (across, down) if labels and not _counts_up(labels)]
    if len(named) > 1:
        raise rows[0].error("the rows and the columns have different labels")
    return named[0] if named else across or down or range(size), matrix


def _split_titles(text: Text, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the titles, with any line that gives the size, and then the matrix with its labels."""
    start = next((k for k, row in enumerate(rows) if row.is_numeric), None)
    if start is None:
        start = next((k for k, row in enumerate(rows) if is_number(row.fields[-1])), None)
    if start is None:
        raise text.error(rows[0].line if rows else 1, "expected the rows of a matrix")
    while start and _starts_triangle(rows[max(start - 2, 0)], *rows[start - 1 : start + 1]):
        start -= 1
    if start:
        names = sum(map(bool, rows[start - 1].fields))
        last = rows[-1].fields if rows[-1].fields[0] else rows[-1].cells
        start -= names in (len(rows) - start, len(last))
    # A line with one number may give the size, or be the first row of a lower triangle. The
    # triangle's row has as many cells as the others, but the rest are blank.
    is_triangle = len(rows) - start == rows[start].width == len(rows[-1].fields)
    is_triangle &= len(rows[start].fields) == 1
    if _is_size(rows[start], len(rows) - start - 1) and len(rows) - start > 2 and not is_triangle:
        start += 1
    return rows[:start], rows[start:]


def _starts_triangle(above: Row, row: Row, below: Row) -> bool:
    """Return whether `row` starts a lower triangle, with a label and at most one entry."""
    is_step = row.width == below.width and len(row.fields) + 1 == len(below.fields) <= 3
    return is_step and (row.fields[0] in above.fields[1:] or is_number(row.fields[-1]))


def _is_size(row: Row, size: int) -> bool:
    return len(row.words) == 1 and read_integer(row.words[0]) == size


def _grid(rows: list[Row], start: int) -> tuple[list[Row], list[list[str]]]:
    """Return the rows of a matrix, which may begin at the position `start`, and their cells.

    Blank rows and columns around a matrix without blank cells are margins, and are dropped. If the
    matrix has blank cells, they are rows and columns of zeros.
    """
    margin = min(next(k for k, field in enumerate(row.fields) if field) for row in rows)
    grid = [row.fields[margin:] for row in rows]
    is_short = rows[0].width < rows[-1].width or not rows[0].is_numeric
    if is_short and len(grid) == len(grid[-1]) == len(grid[0]) + 1:
        grid[0] = ["", *grid[0]]  # R leaves out the corner.
    is_full = len(set(map(len, grid))) == 1 and all(grid[0][1:]) and all(map(all, grid[1:]))
    text, delimiter, width = rows[0].text, rows[0].delimiter, rows[-1].width
    if delimiter == SPACES or (is_full and width == len(grid[-1])):
        return rows, grid
    blank = re.compile(rf'^[ "]*+[{delimiter}][ "{delimiter}]*$', re.MULTILINE)
    blank_rows = list(map(Rows.of(text, delimiter).split, blank.finditer(text.content, start)))
    if is_full:
        if blank_rows and len(rows) + len(blank_rows) == width:
            blank_rows[0].warn("is skipped with the blank columns; write 0 if these are entries")
        return rows, grid
    rows = sorted(rows + blank_rows, key=lambda row: row.position)
    return rows, [row.fields + [""] * (row.width - len(row.fields)) for row in rows]


def _has_corner(first: Row, grid: list[list[str]]) -> bool:
    """Return whether the first row and the first column of a square `grid` are labels."""
    if corner := grid[0][0]:
        return not is_number(corner)
    labels = [cells[0] for cells in grid[1:]]
    if not (all(labels) and all(grid[0][1:])):
        return any(label and not is_number(label) for label in labels + grid[0])
    is_full = all(map(all, grid[1:]))
    has_diagonal = any(cells[k] for k, cells in enumerate(grid))
    if is_full or not all(map(is_number, labels + grid[0][1:])):
        return True
    if has_diagonal and _counts_up(as_labels(labels)):
        return True
    raise first.error(
        "the first row and column may be labels or entries: in the blank corner, write a word "
        "such as id if they are labels, or 0"
    )


def _warn_of_blanks(rows: list[Row], entries: list[list[str]]) -> None:
    """Warn of blank cells, which may be missing values, unless they are just one triangle."""
    if all(map(all, entries)):
        return
    blank = np.array([[not cell for cell in cells] for cells in entries])
    np.fill_diagonal(blank, blank.diagonal() & ~blank.diagonal().all())
    for triangle in np.tri(len(blank), k=-1, dtype=bool), ~np.tri(len(blank), dtype=bool):
        if blank[triangle].all():
            blank[triangle] = False
            break
    if count := int(blank.sum()):
        others = f", as are {count - 1:,} more" * (count > 1)
        rows[blank.any(axis=1).argmax()].warn(f"has a blank cell, which is read as 0{others}")


def _may_be_labels(cells: list[str]) -> bool:
    return all(cells) and (not any(map(is_number, cells)) or _counts_up(as_labels(cells)))


def _counts_up(labels: list[Hashable] | None) -> bool:
    """Return whether `labels` only number the rows, as pandas does from 0 and R from 1."""
    return labels is not None and any(labels == list(range(k, k + len(labels))) for k in (0, 1))


def _labels(row: Row, names: list[str]) -> list[Hashable]:
    row.text.require_unicode(row.line, "".join(names))
    if "" in names or len(set(labels := as_labels(names))) < len(names):
        raise row.error("a label of the matrix is missing, or is given twice")
    return labels
