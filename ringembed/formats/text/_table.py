"""Rows of equal width, read as columns."""

import re
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ringembed.formats.text._numbers import as_labels, read_biases, read_integer
from ringembed.formats.text._rows import SPACES, Row, Rows

# What each row of a table should hold, for errors.
TERM = "two variables and a bias"

# NumPy's type for each kind of column.
_DTYPES = {"i": "i4", "v": "i4", "d": "f8", "t": "U2"}
# A number with a leading zero. As a variable it is a name, which NumPy would not keep.
_PADDED = re.compile(r"0(?<![\d.+-]0)\d")


class _Places(dict[str, int]):
    """Gives each distinct cell a number when it is first looked up. A blank cell raises."""

    def __missing__(self, cell: str) -> int:
        if not cell.strip():
            raise ValueError("a cell is blank")
        return self.setdefault(cell, len(self))


class Table:
    """All of `rows`, as numbers if NumPy can read them so, and otherwise as text.

    Args:
        kinds: A letter for each column: i for an index, v for a variable, d for the bias, and t
            for any text.
        cells: A function that splits an irregular row into cells, or raises. Or else a string that
            describes a row, for the error that an irregular one then causes.
        keep: The columns to keep, in their new order, with any bias last. By default all.
    """

    def __init__(
        self,
        rows: Rows,
        kinds: str,
        cells: Callable[[Row], list[str]] | str = TERM,
        keep: Sequence[int] | None = None,
    ) -> None:
        self._delimiter, self._blocks = rows.delimiter, list(rows.blocks())
        self._kinds, self._cells, self._keep = kinds, cells, keep or range(len(kinds))
        # If the table is read as text, each block's biases are kept as one string, to save memory.
        # Every other cell is kept as its number in `_places`.
        self._biases: list[str] = []
        self._places = _Places()
        parts = self._read_numbers() or list(map(self._read_text, self._blocks))
        self._starts = np.cumsum([0, *(len(part[0]) for part in parts)])
        self._columns = list(map(np.concatenate, zip(*parts, strict=True)))

    def __len__(self) -> int:
        return int(self._starts[-1])

    def _read_numbers(self) -> list[list[np.ndarray]]:
        """Return the columns of each block, unless some cell is no plain, finite number."""
        # Files with semicolons may use a decimal comma, so 1.234 may mean 1234.
        if self._delimiter == ";":
            return []
        try:
            parts = [self._load(block, self._kinds) for block in self._blocks]
        except ValueError:
            return []
        if "v" in self._kinds and any(_PADDED.search(block.content) for block in self._blocks):
            return []
        return parts if all(np.isfinite(part[-1]).all() for part in parts) else []

    def _read_text(self, block: Rows) -> list[np.ndarray]:
        """Keep the biases of `block`, and return its other columns as places."""
        named = [k for k in self._keep if self._kinds[k] != "d"]
        kinds = ["i" if k in named else "O" for k in range(len(self._kinds))]
        try:
            columns = self._load(block, kinds, dict.fromkeys(named, self._places.__getitem__))
            biases = list(map(str.strip, columns[-1].tolist())) if "d" in self._kinds else []
            is_plain = all(biases)
        except ValueError:
            is_plain = False
        if not is_plain:
            rows = list(map(self._cells_of, replace(block)))
            columns = [np.array([self._places[row[k]] for row in rows], np.int32) for k in named]
            biases = [row[k] for k in self._keep[len(named) :] for row in rows]
        if biases:
            self._biases.append("\n".join(biases))
        # Copy the columns, as views would keep the biases' strings in memory. If there are only
        # biases, return a dummy column that gives the number of rows.
        return [column.copy() for column in columns[: len(named)]] or [np.empty(len(biases))]

    def _load(self, block: Rows, kinds: Sequence[str], converters: Any = None) -> list[np.ndarray]:
        """Return the columns that NumPy finds in `block`, or raise ValueError."""
        content = block.content
        if any(letter in content for letter in block.text.comment + "%"):
            content = "\n".join(block.lines())
        if '"' in content:
            raise ValueError("NumPy would let a quoted cell span lines")
        dtype = np.dtype([("", _DTYPES.get(kind, kind)) for kind in kinds])
        delimiter = None if self._delimiter == SPACES else self._delimiter
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of a block without rows.
            # Before 2.3, NumPy only warns of a fraction that it cuts to an integer.
            warnings.simplefilter("error", DeprecationWarning)
            table = np.loadtxt(content.split("\n"), dtype, None, delimiter, converters, ndmin=1)
        return [table[f"f{k}"] for k in self._keep]

    def _cells_of(self, row: Row) -> list[str]:
        if row.content.count('"') % 2 and re.search(r'(^|[,;|\s])"|"($|[,;|\s])', row.content):
            raise row.error("a quote is unmatched; a cell cannot span two lines")
        if not isinstance(self._cells, str):
            return self._cells(row)
        cells, width = row.cells, len(self._kinds)
        if len(cells) != width or "" in cells:
            raise row.unexpected(self._cells, "; is the file cut off?" * (len(cells) < width))
        return cells

    def row(self, index: int | np.integer) -> Row:
        """Return the row at `index`, for a message."""
        k = self._starts.searchsorted(index, "right") - 1
        rows = replace(self._blocks[k])
        rows.take(int(index - self._starts[k]))
        return next(rows)

    def _names(self) -> list[str]:
        return list(map(str.strip, self._places))

    def letters(self, column: int) -> np.ndarray:
        """Return the first two letters of each cell of `column`."""
        cells = self._columns[column]
        return np.array(self._names(), "U2")[cells] if self._places else cells

    def numbers(self) -> np.ndarray:
        """Return the biases as finite numbers."""
        if self._biases or not len(self):
            return read_biases(self._biases, self._delimiter, lambda k, why: self.row(k).error(why))
        return self._columns[-1]

    def indices(self, allowed: range, columns: Sequence[int] = (0, 1)) -> np.ndarray:
        """Return `columns` as positions in `allowed`."""
        numbers = np.array([self._columns[k] for k in columns])
        if self._places:
            numbers = np.fromiter(map(_index, self._names()), np.int32)[numbers]
        for index, k in np.argwhere(((numbers < allowed.start) | (numbers >= allowed.stop)).T):
            cell = self._cells_of(row := self.row(index))[self._keep[columns[k]]]
            raise row.error(
                f"the index {cell!r} is out of range: "
                f"the header allows the whole numbers from {allowed.start} to {allowed.stop - 1}"
            )
        return numbers - allowed.start

    def variables(self) -> tuple[list[Hashable], np.ndarray]:
        """Return the labels in the first two columns, as they appear, and both as indices."""
        if not len(self):
            return [], np.zeros((2, 0), np.int32)
        numbers, ends = _in_order_of_appearance(np.stack(self._columns[:2], axis=1).ravel())
        if not self._places:
            return numbers, ends
        labels = as_labels(list(map(self._names().__getitem__, numbers)))
        # Two spellings, such as 7 and 7.0, may be one variable.
        places = {label: k for k, label in enumerate(dict.fromkeys(labels))}
        return list(places), np.array([places[label] for label in labels], np.int32)[ends]


def _index(cell: str) -> int:
    """Return `cell` as an index, or -1, which is outside every range, if it is not one."""
    number = read_integer(cell)
    return number if number is not None and 0 <= number < 2**31 else -1


def _in_order_of_appearance(numbers: np.ndarray) -> tuple[list[Any], np.ndarray]:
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
