"""The formats whose header counts numbered variables and rows: maxcut, biqmac and qbsolv."""

from collections.abc import Iterator

import dimod
import numpy as np

from ringembed import _checks
from ringembed.formats._numbers import is_number, read_integer
from ringembed.formats._table import Table, build
from ringembed.formats._text import Text

_Rows = Iterator[tuple[int, list[str]]]


def read_maxcut(text: Text) -> dimod.BQM:
    """Read ``n m`` and then ``i j w``, as the Ising model with J = w and no fields."""
    table, ends, size = _counted_table(text)
    for row in np.flatnonzero(ends[0] == ends[1]):
        raise table.error(row, "a maxcut edge cannot join a node to itself; is the format biqmac?")
    return build(range(1, size + 1), ends, table.biases(), dimod.SPIN)


def read_biqmac(text: Text) -> dimod.BQM:
    """Read ``n nnz`` and then one triangle of a symmetric Q, as the QUBO x'Qx."""
    table, (i, j), size = _counted_table(text)
    upper, lower = i < j, np.flatnonzero(i > j)
    for row in lower[np.isin(j[lower] * size + i[lower], i[upper] * size + j[upper])]:
        raise table.error(row, "this entry's mirror image is listed too; biqmac takes one triangle")
    biases = table.biases() * np.where(i == j, 1, 2)
    return build(range(1, size + 1), np.array([i, j]), biases, dimod.BINARY)


def read_qbsolv(text: Text) -> dimod.BQM:
    """Read ``p qubo 0 size diagonal couplers`` and then ``i j q``, each counted once."""
    rows = ((line, cells) for line, cells in text.rows() if not cells[0].startswith(("c", "C")))
    line, cells = next((row for row in rows if _is_numeric(row[1]) or is_qbsolv(row[1])), (1, []))
    words = " ".join(cells).split()
    if not is_qbsolv(cells) or len(words) != 6:
        raise text.error(line, "expected the header 'p qubo 0 maxNodes nDiagonal nCouplers'")
    size, diagonal, couplers = _counts(text, line, words[3:])
    table = Table(text, rows)
    ends = _indices(table, range(size))
    found = int((ends[0] == ends[1]).sum())
    _check_count(table, line, diagonal + couplers, len(table), "rows")
    _check_count(table, line, diagonal, found, "diagonal entries")
    return build(range(size), ends, table.biases(), dimod.BINARY)


def is_qbsolv(cells: list[str]) -> bool:
    """Return whether `cells` are the header of a qbsolv file."""
    return " ".join(cells).lower().split()[:2] == ["p", "qubo"]


def is_count_header(cells: list[str]) -> bool:
    """Return whether `cells` are two whole numbers, with no third number after them."""
    words = " ".join(cells).split()
    return _is_numeric(words) and not any(map(is_number, words[2:3]))


def _is_numeric(cells: list[str]) -> bool:
    words = " ".join(cells).split()
    return len(words) > 1 and None not in map(read_integer, words[:2])


def _counted_table(text: Text) -> tuple[Table, np.ndarray, int]:
    """Return the rows below an ``n m`` header, their variables counted from zero, and n."""
    rows = text.rows()
    line, cells = next((row for row in rows if _is_numeric(row[1])), (1, []))
    if not is_count_header(cells):
        raise text.error(line, "expected a header with the numbers of variables and of rows")
    size, count = _counts(text, line, " ".join(cells).split()[:2])
    table = Table(text, _without_column_names(rows))
    _check_count(table, line, count, len(table), "rows")
    return table, _indices(table, range(1, size + 1)), size


def _without_column_names(rows: _Rows) -> _Rows:
    for line, cells in rows:
        if any(map(is_number, cells)):
            yield line, cells
            break
    yield from rows


def _counts(text: Text, line: int, words: list[str]) -> list[int]:
    """Return a header's counts, of which the first is of variables."""
    counts = []
    for word in words:
        if (count := read_integer(word)) is None or count < 0:
            raise text.error(line, f"the header's count {word!r} is not a whole number from 0 up")
        counts.append(count)
    try:
        _checks.within_limit(counts[0], _checks.MAX_VARIABLES, "variables")
    except ValueError as error:
        raise text.error(line, str(error)) from None
    return counts


def _check_count(table: Table, line: int, promised: int, found: int, what: str) -> None:
    if found != promised:
        message = f"the header counts {promised:,} {what}, but the file has {found:,}"
        if found < promised and what == "rows":
            message += f"; is it cut off after line {table.lines[-1] if len(table) else line}?"
        raise table.text.error(line, message)


def _indices(table: Table, allowed: range) -> np.ndarray:
    """Return the first two columns as positions in `allowed`."""
    positions = np.empty(len(table.names), dtype=np.int64)
    for k, name in enumerate(table.names):
        if (number := read_integer(name)) is None or number not in allowed:
            raise table.error(
                table.first_row(k),
                f"the index {name!r} is out of range: the header allows the whole numbers "
                f"from {allowed.start} to {allowed.stop - 1}",
            )
        positions[k] = number - allowed.start
    return positions[table.ends]
