"""Matrix Market files.

``scipy.io.mmread`` is not used: it reads ``1,5`` as 1, ignores what follows a row's last cell, and
adds up both triangles of a symmetric matrix.
"""

import re

import numpy as np

from ringembed.formats._problem import Objective
from ringembed.formats._source import Source
from ringembed.formats.readers._counted import check_count, check_one_triangle, counts
from ringembed.formats.readers._graphs import as_cut
from ringembed.formats.readers._header import skip_titles
from ringembed.formats.readers._matrices import quadratic_form
from ringembed.formats.text._rows import Rows
from ringembed.formats.text._table import Table

# The first line, with the layouts, fields and symmetries that make a real quadratic form.
_BANNER = re.compile(
    r"%+ ?MatrixMarket\W+matrix\W+(coordinate|array(?!\W+pattern))"
    r"\W+(real|double|integer|unsigned-integer|pattern)\W+(general|symmetric)\b",
    re.IGNORECASE,
)


def read_mtx(source: Source) -> Objective:
    """Read a matrix as x'Qx, or a ``pattern`` as a cut. Variables are numbered from 1."""
    text = source.text
    if not (banner := _BANNER.search(text.content)):
        raise text.error(
            1,
            "expected '%%MatrixMarket matrix', then coordinate or array; real, integer or pattern; "
            "and general or symmetric",
        )
    layout, field, symmetry = (word.lower() for word in banner.groups())
    rows, dense, symmetric = Rows.of(text), layout == "array", symmetry == "symmetric"
    expected = "the numbers of rows and columns" + ("" if dense else ", and of entries")
    skip_titles(rows)
    header = rows.expect(expected)
    if len(header.words) != (2 if dense else 3):
        raise header.unexpected(expected)
    size, columns, *entries = counts(header, header.words)
    if size != columns:
        raise header.error(f"a matrix of {size:,} rows and {columns:,} columns is not square")
    labels = range(1, size + 1)

    if field == "pattern":
        check_count(header, entries[0], table := Table(rows, "ii", "a row and a column"))
        return as_cut(table, labels, table.indices(labels), None)
    if dense:
        table = Table(rows, "d", "one entry")
        check_count(header, size * (size + 1) // 2 if symmetric else size * size, table)
        ends = np.array(np.triu_indices(size) if symmetric else np.indices((size, size)))
        stored = (values := table.numbers()) != 0
        ends, values = ends.reshape(2, -1)[:, stored], values[stored]
    else:
        table = Table(rows, "iid", "a row, a column and an entry")
        check_count(header, entries[0], table)
        ends, values = table.indices(labels), table.numbers()
    if symmetric:
        check_one_triangle(table, ends, size)
        values[ends[0] != ends[1]] *= 2
    return quadratic_form(labels, ends, values, source.needed_vartype())
