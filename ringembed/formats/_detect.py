"""Tell a file's format from its content, then its extension, then its shape; or ask."""

import re
from dataclasses import replace
from itertools import islice

from ringembed.formats import FORMATS
from ringembed.formats._directives import Directives
from ringembed.formats._source import Source
from ringembed.formats.readers._attributes import has_attributes
from ringembed.formats.readers._counted import CONVENTIONS, is_count_header
from ringembed.formats.readers._header import split_top
from ringembed.formats.readers._matrices import is_matrix
from ringembed.formats.text._numbers import is_number, read_integer
from ringembed.formats.text._rows import Row, Rows
from ringembed.formats.text._table import Table
from ringembed.formats.text._text import Text

# How many rows are read to tell a table's shape. A matrix with more rows than this is too wide to
# be mistaken for another format.
_ROWS_SNIFFED = 50
# How messages describe each of the formats that a file's shape may not tell apart.
_READINGS = {
    "coo": "rows of two variables and a bias",
    "edges": "a list of edges",
    "matrix": "a square matrix",
    "maxcut": "the numbers of nodes and edges, and then the edges",
}


def choose_format(source: Source, given: str | None) -> str:
    """Return the format of `source`. One that is `given` must not contradict the content."""
    proven = next((name for name in FORMATS if _is_signed(source, name)), None)
    if given and proven and FORMATS[given].reader != FORMATS[proven].reader:
        raise ValueError(f"{source.name} is in the format {proven}, not {given}")
    by_suffix = {format.suffix: name for name, format in FORMATS.items()}.get(source.suffix)
    if by_suffix == "maxcut" and not (given or proven):
        return _by_shape(source.text, counted="maxcut")
    return given or proven or by_suffix or _by_shape(source.text)


def graph_format(source: Source) -> str:
    """Return the format of a file that can only be a graph, and that no option describes."""
    proven = next((name for name in FORMATS if _is_signed(source, name)), None)
    if proven not in (None, "dimacs", "mtx"):
        raise ValueError(f"{source.name} is in the format {proven}, which is no list of edges")
    if proven or has_attributes(source.text):
        return proven or "edges"
    if len(rows := list(islice(Rows.of(source.text), 2))) == 2 and is_count_header(rows[0]):
        if rows[1].is_term:
            return "maxcut"
        if _may_count_edges(source.text, rows[0]):
            if source.suffix == FORMATS["maxcut"].suffix:
                return "maxcut"
            raise rows[0].error(
                "this may be an edge, or count the nodes and edges: remove a count, or put the "
                "line 'source target' above an edge"
            )
    return "edges"


def _is_signed(source: Source, format: str) -> bool:
    signature, content = FORMATS[format].signature, source.content
    if isinstance(content, bytes):
        return isinstance(signature, bytes) and content.startswith(signature)
    return isinstance(signature, str) and bool(re.match(signature, content.content, re.IGNORECASE))


def _by_shape(text: Text, counted: str | None = None) -> str:
    """Return the format that the shape of the rows implies, or raise if that is ambiguous.

    `counted` is the format to assume if the file starts with two counts.
    """
    directives = Directives(text)
    text = directives.rest
    if has_attributes(text):
        return "coo" if directives.vartype else "edges"
    titles, header, body = split_top(Rows.of(text), pairs=True)
    rows = [*titles, *([header.row] if header else []), *body[:_ROWS_SNIFFED]]
    if header:
        names = header.row
        is_labelled = any(row.fields[0] in names.fields[1:] for row in body[:1])
        if is_labelled and not names.is_pair and (not names.fields[0] or is_matrix(text, rows)):
            return "matrix"  # Its variables are called u and v, or the like.
        is_edges = len(names.cells) == 2 and header.bias is None
        return "matrix" if _numbers_a_matrix(names, body) else "edges" if is_edges else "coo"
    start = next((k for k, row in enumerate(body) if row.is_numeric or row.is_term), 0)
    if not (body := body[start : start + _ROWS_SNIFFED]):
        return "coo"

    first, width = body[0], len(body[min(2, len(body) - 1)].cells)
    if counted and is_count_header(first) and (width == 3 or _may_count_edges(text, first)):
        return counted
    if not first.fields[0] and (_numbers_a_matrix(first, body[1:]) or is_matrix(text, rows)):
        return "matrix"
    if _has_blank_entries(body):
        return "matrix"
    if len(first.cells) == 1 and len(body) > 1 and is_count_header(body[1]) and width != 2:
        raise first.error(
            "this may count the problems of an OR-Library set: give --format orlib and "
            "--instance (format= and instance= in Python), or --format matrix for a triangle"
        )
    if is_count_header(first) and width == 3:
        raise first.error(f"two numbers without a bias head several formats. {CONVENTIONS}")
    if width > 3 and not first.is_term:
        return "matrix"

    pairs = width == 2 and not any(row.is_term for row in body) and directives.vartype is None
    readings = ["edges" if pairs else "coo"]
    if pairs and is_count_header(first) and _may_count_edges(text, first):
        readings.append("maxcut")
    if width > 1 and is_matrix(text, rows):
        if not all(_are_variables(row.cells[:2]) for row in body):
            if len(body) > 1 and all(_are_variables(row.cells[:2], signed=True) for row in body):
                first.warn(
                    "is read as a row of a matrix: give --format matrix if it is, "
                    f"or --format {readings[0]} for {_READINGS[readings[0]]}"
                )
            return "matrix"
        if directives.vartype is None or width == 2:
            readings.append("matrix")
    if len(readings) > 1:
        choices = " or ".join(f"--format {name} for {_READINGS[name]}" for name in readings)
        raise first.error(f"the file can be read in more ways than one: give {choices}")
    return readings[0]


def _numbers_a_matrix(header: Row, below: list[Row]) -> bool:
    """Return whether `header` only numbers a matrix's columns: 0, 1, 2 in pandas, V1, V2 in R."""
    names = [name for name in header.fields if name]
    size, stem = len(names), names[0].removesuffix("1")
    if names not in ([str(k) for k in range(size)], [f"{stem}{k + 1}" for k in range(size)]):
        return False
    is_square = len(below) == size and all(row.is_numeric and row.cells[2:] for row in below)
    if is_square and size <= 3 and all(_are_variables(row.fields[-size:][:2]) for row in below):
        header.warn(
            "is read as the labels of a matrix: give --format matrix if it is, or save a table "
            "of terms without row numbers, and with the header source,target,weight"
        )
    return is_square or size > 3


def _has_blank_entries(rows: list[Row]) -> bool:
    """Return whether `rows` may be a square of cells, some blank, and are no table of terms."""
    width, below = rows[-1].width, rows[2:]
    patterns = [tuple(map(bool, row.fields)) for row in rows]
    is_square = all(row.width == width for row in rows) and len(rows) - 1 <= width
    # Below any counts, a table of terms has its blanks in the same columns in every row. Tabs that
    # only align the columns break that pattern, so it is required only of a square of cells.
    are_terms = all(row.is_term and all(row.cells) for row in below)
    is_table = are_terms and (len(set(patterns[2:])) <= 1 or len(rows) != width)
    lacks_biases = width == 3 and all(
        pattern[:2] == (True, True) and _are_variables(row.fields[:2])
        for row, pattern in zip(rows, patterns, strict=True)
    )
    return is_square and len(set(patterns)) > 1 and not (is_table or lacks_biases)


def _are_variables(cells: list[str], signed: bool = False) -> bool:
    """Return whether `cells` are names, or whole numbers: from 0 up, unless `signed`."""
    numbers = [read_integer(cell) for cell in cells if is_number(cell)]
    return all(number is not None and (signed or number >= 0) for number in numbers)


def _may_count_edges(text: Text, header: Row) -> bool:
    """Return whether `header` may count the nodes and edges below it, even if some are cut off."""
    size, count = (read_integer(cell) or 0 for cell in header.words[:2])
    rows = replace(Rows.of(text, header.delimiter), position=header.end)
    try:
        table = Table(rows, "ii")
        table.indices(range(min(size, 2**31 - 2) + 1))
    except ValueError:
        return False
    return len(table) <= count or len(table) == 2 * count
