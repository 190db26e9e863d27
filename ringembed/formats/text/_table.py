"""Rows of equal width, read as columns."""

import contextlib
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import chain, count

import numpy as np

from ringembed.formats.text._numbers import as_labels, read_biases, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows

# What each row of a table should hold, for errors.
TERM = "two variables and a bias"

# NumPy's type for each kind of column.
_DTYPES = {"i": "i4", "v": "i4", "d": "f8", "t": "U2"}
# A number with a leading zero. As a variable it is a name, which NumPy would not keep.
_PADDED = re.compile(r"0(?<![\d.+-]0)\d")


class Table:
    """All of `rows`, as arrays if NumPy can read them as numbers, and otherwise as text.

    Args:
        kinds: A letter for each column: i for an index, v for a variable, d for a number, and t
            for any text.
        cells: Gives the cells of a row that is not plainly of that width, or raises. Or, for the
            error, what such a row should hold.
        keep: The columns to keep, in their new order. By default all.
    """

    def __init__(
        self,
        rows: Rows,
        kinds: str,
        cells: Callable[[Row], list[str]] | str = TERM,
        keep: Sequence[int] | None = None,
    ) -> None:
        self.rows, self._width, self._cells = rows, len(kinds), cells
        self._keep = keep or range(len(kinds))
        self._arrays = self._read_numbers(kinds)
        # Each column of each block is one string, which takes far less memory than its cells.
        self._blocks = [] if self._arrays else list(filter(None, map(self._split, rows.blocks())))

    def __len__(self) -> int:
        if self._arrays:
            return len(self._arrays[0])
        return sum(columns[0].count("\n") + 1 for columns in self._blocks)

    def _read_numbers(self, kinds: str) -> list[np.ndarray]:
        rows = self.rows
        if rows.delimiter == ";":  # There, 1.234 may be a thousand and more.
            return []
        # NumPy warns of an empty table, and before 2.3 of a fraction that it cuts to an integer.
        with contextlib.suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
            table = self._load(chain.from_iterable(map(_lines, rows.blocks())), kinds)
            padded = "v" in kinds and _PADDED.search(rows.text.content, rows.position, rows.stop)
            if not padded and all(np.isfinite(c).all() for c in table if c.dtype.kind == "f"):
                return table
        return []

    def _split(self, block: Rows) -> list[str]:
        with contextlib.suppress(ValueError):
            table = self._load(lines, "O" * self._width) if (lines := _lines(block)) else []
            columns = [list(map(str.strip, column.tolist())) for column in table]
            if all(map(all, columns)):
                return list(map("\n".join, columns))
        cells = list(map(self._cells_of, block))
        return ["\n".join(row[k] for row in cells) for k in self._keep if cells]

    def _load(self, lines: Iterable[str], kinds: str) -> list[np.ndarray]:
        dtype = np.dtype([("", _DTYPES.get(kind, kind)) for kind in kinds])
        delimiter = None if self.rows.delimiter == SPACES else self.rows.delimiter
        table = np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=1)
        return [table[f"f{k}"] for k in self._keep]

    def _cells_of(self, row: Row) -> list[str]:
        if row.content.count('"') % 2 and re.search(r'(^|[,;|\s])"|"($|[,;|\s])', row.content):
            raise row.error("a quote is unmatched; a cell cannot span two lines")
        if not isinstance(self._cells, str):
            return self._cells(row)
        if len(cells := row.cells) != self._width or "" in cells:
            raise row.unexpected(self._cells, "; is the file cut off?" * (len(cells) < self._width))
        return cells

    def row(self, index: int | np.integer) -> Row:
        """Return the row at `index`, for a message."""
        return next(self.rows.select([int(index)]))

    def _text(self, column: int) -> Iterator[str]:
        return chain.from_iterable(columns[column].split("\n") for columns in self._blocks)

    def letters(self, column: int) -> np.ndarray:
        """Return the first two letters of each cell of `column`."""
        return self._arrays[column] if self._arrays else np.fromiter(self._text(column), "U2")

    def numbers(self) -> np.ndarray:
        """Return the last column as finite numbers."""
        if self._arrays:
            return self._arrays[-1].copy()
        blocks = [columns[-1] for columns in self._blocks]
        return read_biases(blocks, self.rows.delimiter, lambda k, cause: self.row(k).error(cause))

    def indices(self, allowed: range, columns: Sequence[int] = (0, 1)) -> np.ndarray:
        """Return `columns` as positions in `allowed`."""
        if self._arrays:
            numbers = np.array([self._arrays[k] for k in columns])
        else:
            numbers = np.array([np.fromiter(map(_index, self._text(k)), np.int32) for k in columns])
        for index, k in np.argwhere(((numbers < allowed.start) | (numbers >= allowed.stop)).T):
            cell = self._cells_of(row := self.row(index))[self._keep[columns[k]]]
            raise row.error(
                f"the index {cell!r} is out of range: "
                f"the header allows the whole numbers from {allowed.start} to {allowed.stop - 1}"
            )
        return numbers - allowed.start

    def variables(self) -> tuple[list[Hashable], np.ndarray]:
        """Return the labels in the first two columns, as they appear, and both as indices."""
        if self._arrays:
            return _in_order_of_appearance(np.stack(self._arrays[:2], axis=1).ravel())
        index: dict[str, int] = defaultdict(count().__next__)
        cells = chain.from_iterable(zip(self._text(0), self._text(1), strict=True))
        ends = np.fromiter(map(index.__getitem__, cells), np.int32).reshape(-1, 2).T
        if len(set(labels := as_labels(list(index)))) == len(labels):
            return labels, ends
        places: dict[Hashable, int] = defaultdict(count().__next__)  # 7 and 7.0 are one variable.
        merged = np.array([places[label] for label in labels], dtype=np.int32)
        return list(places), merged[ends]


def _lines(block: Rows) -> list[str]:
    """Return the lines of `block` for NumPy, which passes over empty ones but not comments."""
    content = block.text.content[block.position : block.stop]
    if any(letter in content for letter in block.text.comment + "%"):
        content = "\n".join(block.lines())
    if '"' in content:
        raise ValueError("NumPy would let a quoted cell span lines")
    return content.split("\n") if content.strip() else []


def _index(cell: str) -> int:
    """Return `cell` as a number. Whatever can be no index is out of any range."""
    number = read_integer(cell)
    return number if number is not None and 0 <= number < 2**31 else -1


def _in_order_of_appearance(numbers: np.ndarray) -> tuple[list[Hashable], np.ndarray]:
    """Return the distinct `numbers`, and each pair as indices of those."""
    if 0 <= numbers.min() <= numbers.max() <= 2 * len(numbers):
        values = np.arange(numbers.max() + 1)
    else:
        values, numbers = np.unique(numbers, return_inverse=True)
    first = np.full(len(values), len(numbers), dtype=np.int32)
    np.minimum.at(first, numbers, np.arange(len(numbers), dtype=np.int32))
    order = first.argsort()[: np.count_nonzero(first < len(numbers))]
    first[order] = np.arange(len(order))
    return values[order].tolist(), first[numbers].reshape(-1, 2).T
