"""The rows of two variables and a bias that every text format is made of."""

import contextlib
from array import array
from collections.abc import Hashable, Iterable, Sequence

import dimod
import numpy as np

from ringembed import _checks
from ringembed._model import Model
from ringembed.formats._numbers import is_number, read_number
from ringembed.formats._text import Text


class Table:
    """Three columns of a file.

    Attributes:
        lines: The line of each row.
        names: The distinct cells of the first two columns, in order of appearance.
        ends: For each of those two columns, its cells as indices into `names`.
    """

    def __init__(self, text: Text, rows: Iterable[tuple[int, list[str]]]) -> None:
        self.text = text
        self.lines, self._cells = array("q"), list[str]()
        index: dict[str, int] = {}
        ends = array("q")
        for line, cells in rows:
            if len(cells) != 3 or not (cells[0] and cells[1]):
                raise text.error(
                    line,
                    f"expected two variables and a bias, not {text.lines[line - 1][:60]!r}"
                    + ("; is the file cut off?" if len(cells) < 3 else ""),
                )
            self.lines.append(line)
            ends.append(index.setdefault(cells[0], len(index)))
            ends.append(index.setdefault(cells[1], len(index)))
            self._cells.append(cells[2])
        self.names = list(index)
        self.ends = np.array(ends, dtype=np.int64).reshape(-1, 2).T

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int | np.integer, message: str) -> ValueError:
        """Return the error to raise for something wrong in `row`."""
        return self.text.error(self.lines[row], message)

    def first_row(self, name: int) -> int:
        """Return the first row that holds ``names[name]``."""
        return int((self.ends == name).any(axis=0).argmax())

    def biases(self) -> np.ndarray:
        """Return the third column, all finite."""
        values = None
        if self.text.delimiter != ";" and "_" not in "".join(self._cells):
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, self._cells), np.float64, len(self))
        if values is None:
            values = self._regional_numbers()
        for row in np.flatnonzero(~np.isfinite(values)):
            raise self.error(row, f"the bias {self._cells[row]!r} is not a finite number")
        return values

    def _regional_numbers(self) -> np.ndarray:
        """Read the biases with the one decimal mark that suits them all."""
        distinct = dict.fromkeys(self._cells)
        readings, misfits = {}, []
        for mark in ",.":
            reading = {}
            for cell in distinct:
                if (value := read_number(cell, mark)) is None:
                    misfits.append(self._cells.index(cell))
                    break
                reading[cell] = value
            else:
                readings[mark] = np.array([reading[cell] for cell in self._cells])
        if not readings:
            cell = self._cells[row := max(misfits)]
            cause = "mixes the decimal marks . and ," if is_number(cell) else "is not a number"
            raise self.error(row, f"the bias {cell!r} {cause}")

        # Between semicolons a comma is decimal. Otherwise 1,234 may be either of two numbers.
        settled = self.text.delimiter == ";" and any("," in cell for cell in distinct)
        if len(readings) == 2 and not settled:
            for row in np.flatnonzero(np.abs(readings[","] - readings["."]) > 0).tolist():
                raise self.error(
                    row,
                    f"the bias {self._cells[row]!r} is ambiguous: its mark may be decimal or group "
                    "thousands; save the file with commas between cells, and decimal points",
                )
        return next(iter(readings.values()))


def build(
    labels: Sequence[Hashable], ends: np.ndarray, biases: np.ndarray, vartype: dimod.Vartype
) -> dimod.BQM:
    """Return the model in which repeated pairs add up, and a pair of equals is a linear bias."""
    _checks.within_limit(len(labels), _checks.MAX_VARIABLES, "variables")
    linear = ends[0] == ends[1]
    fields = np.bincount(ends[0, linear], biases[linear], len(labels)).astype(np.float64)
    return Model(labels, fields, ends[:, ~linear], biases[~linear], 0, vartype).to_bqm()
