"""The formats whose header counts numbered variables and rows."""

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.formats._problem import Objective, Sense, add_up
from ringembed.formats._source import Source
from ringembed.formats.readers._header import read_header, skip_titles
from ringembed.formats.text._numbers import is_number, read_integer
from ringembed.formats.text._rows import Row, Rows
from ringembed.formats.text._table import TERM, Table

# The advice for a file that starts with two counts, which several formats do.
CONVENTIONS = (
    "Give --format maxcut for a graph numbered from 1; --format qubist for an Ising model "
    "numbered from 0; or --format biqmac only for one triangle of a symmetric Q, whose entries "
    "off the diagonal count twice (format= in Python). For a QUBO whose entries count once, "
    "start the header with '# ' and give --format coo --vartype binary"
)


def read_maxcut(source: Source) -> Objective:
    """Read ``n m`` and then ``i j w``, or ``i j`` for weights of 1, as a cut."""
    rows = Rows.of(source.text)
    header, size, count = _header(rows)
    unweighted = (first := rows.peek()) is not None and len(first.cells) == 2
    table = Table(rows, "ii", "two nodes") if unweighted else Table(rows, "iid")
    check_count(header, count, table)
    ends = table.indices(labels := range(1, size + 1))
    for row in np.flatnonzero(ends[0] == ends[1]):
        raise table.row(row).error(f"a maxcut edge cannot join a node to itself. {CONVENTIONS}")
    weights = np.ones(count) if unweighted else table.numbers()
    notes = ("every weight is 1",) * unweighted
    return Objective(add_up(labels, ends, weights, dimod.SPIN), Sense.CUT, notes)


def read_biqmac(source: Source) -> Objective:
    """Read ``n nnz`` and then one triangle of a symmetric Q, as the QUBO x'Qx."""
    rows = Rows.of(source.text)
    header, size, count = _header(rows)
    table = Table(rows, "iid")
    if not _counts_entries(count, biases := table.numbers()):
        check_count(header, count, table)
    return Objective(_symmetric(table, biases, size))


def read_orlib(source: Source) -> Objective:
    """Read the number of problems and then each as in biqmac, to be maximised."""
    rows = Rows.of(source.text)
    skip_titles(rows)
    first = rows.expect("the number of problems")
    if len(first.words) != 1:
        raise first.unexpected("the number of problems")
    (problems,) = counts(first, first.words)
    chosen = source.instance or int(problems == 1)
    if not 1 <= chosen <= problems:
        raise first.error(
            f"the set has {problems:,} problems: give --instance, from 1 to {problems} "
            "(instance= in Python)"
        )
    for number in range(1, problems + 1):
        header, size, count = _header(rows)
        check_count(header, count, table := Table(rows.take(count), "iid"))
        if number == chosen:
            model = _symmetric(table, table.numbers(), size)
    if extra := rows.peek():
        raise extra.unexpected(f"the end, after {problems:,} problems")
    return Objective(model, Sense.MAXIMUM, (f"problem {chosen} of {problems}",))


def read_qubist(source: Source) -> Objective:
    """Read ``sites lines`` and then ``i j w`` from 0, as an Ising model. Each counts once."""
    rows = Rows.of(source.text)
    header, size, count = _header(rows)
    check_count(header, count, table := Table(rows, "iid"))
    return Objective(add_up(range(size), table.indices(range(size)), table.numbers(), dimod.SPIN))


def read_qbsolv(source: Source) -> Objective:
    """Read ``p qubo 0 size diagonal couplers`` and then ``i j q``, each counted once."""
    rows, expected = Rows.of(source.text), "the header 'p qubo 0 maxNodes nDiagonal nCouplers'"
    skip_titles(rows)
    header = rows.expect(expected)
    if " ".join(header.words[:2]).lower() != "p qubo" or len(header.words) != 6:
        raise header.unexpected(expected)
    size, diagonal, couplers = counts(header, header.words[3:])
    table = Table(rows, "iid")
    ends, biases = table.indices(range(size)), table.numbers()
    on_diagonal = ends[0] == ends[1]
    is_diagonal_right = _counts_entries(diagonal, biases[on_diagonal])
    if not (is_diagonal_right and _counts_entries(couplers, biases[~on_diagonal])):
        check_count(header, diagonal + couplers, table)
        found = np.count_nonzero(on_diagonal)
        raise header.error(
            f"the header counts {diagonal:,} diagonal entries, but the file has {found:,}"
        )
    return Objective(add_up(range(size), ends, biases, dimod.BINARY))


def is_count_header(row: Row) -> bool:
    """Return whether `row` is two whole numbers, with no third number after them."""
    words = row.words
    whole = len(words) > 1 and None not in map(read_integer, words[:2])
    return whole and not any(map(is_number, words[2:3]))


def counts(header: Row, words: list[str]) -> list[int]:
    """Return a header's counts, of which the first is of variables."""
    numbers = []
    for word in words:
        if (count := read_integer(word)) is None or count < 0:
            raise header.error(f"the header's count {word!r} is not a whole number from 0 up")
        numbers.append(count)
    try:
        _checks.within_limit(numbers[0], _checks.MAX_VARIABLES, "variables")
    except ValueError as error:
        raise header.error(str(error)) from None
    return numbers


def check_count(header: Row, count: int, table: Table) -> None:
    """Raise unless `table` has the `count` rows that its `header` promises."""
    if (found := len(table)) != count:
        message = f"the header counts {count:,} rows, but the file has {found:,}"
        if found < count:
            last = table.row(found - 1) if found else header
            message += f"; is it cut off after line {last.line}?"
        raise header.error(message)


def _counts_entries(count: int, biases: np.ndarray) -> bool:
    """Return whether a header's `count` of non-zero entries is right. It may count zeros too."""
    return count in (len(biases), np.count_nonzero(biases))


def check_one_triangle(table: Table, ends: np.ndarray, size: int) -> None:
    """Refuse an entry whose mirror image is listed too."""
    i, j = ends
    upper, lower = i < j, np.flatnonzero(i > j)
    if upper.any() and len(lower):
        keys = np.sort(i[upper] * np.int64(size) + j[upper])
        mirrored = j[lower] * np.int64(size) + i[lower]
        for row in lower[keys.take(keys.searchsorted(mirrored), mode="clip") == mirrored]:
            raise table.row(row).error("this entry's mirror image is listed too; give one triangle")


def _header(rows: Rows) -> tuple[Row, int, int]:
    """Read the header ``n m``, and skip any titles above it and names of columns below it."""
    expected = "a header with the numbers of variables and of rows"
    skip_titles(rows)
    if not is_count_header(header := rows.expect(expected)):
        raise header.unexpected(expected)
    size, count = counts(header, header.words[:2])
    for row in skip_titles(rows, lambda row: any(map(is_number, row.cells))):
        if (names := read_header(row)) and names.bias not in (None, len(row.fields) - 1):
            raise row.unexpected(f"{TERM}, in that order")
    return header, size, count


def _symmetric(table: Table, biases: np.ndarray, size: int) -> Model:
    ends = table.indices(labels := range(1, size + 1))
    check_one_triangle(table, ends, size)
    biases[ends[0] != ends[1]] *= 2
    return add_up(labels, ends, biases, dimod.BINARY)
