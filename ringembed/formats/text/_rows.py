"""The rows of a text, and their cells."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Self

from ringembed.formats.text._columns import variable_columns
from ringembed.formats.text._numbers import FAILED_FORMULA, is_number
from ringembed.formats.text._text import Text

# The delimiter that stands for any run of white space.
SPACES = " "

# In order of preference, where several fit equally well.
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
# Characters that are split into cells at one time. Small enough to stay in the CPU's cache.
_BLOCK = 1 << 16
# Lines from each end of a file that choose its delimiter: more than it has titles.
_LINES_SNIFFED = 50
# Cells of each such line that are tried as numbers, so that a wide matrix is sniffed quickly.
_CELLS_SNIFFED = 8


@dataclass(slots=True)
class Row:
    """A line that is neither blank nor a comment.

    Attributes:
        position: Where in the text it starts.
        fields: What stands between its delimiters, up to the last that is not empty.
        width: The number of fields, with the empty ones at the end.
    """

    text: Text
    position: int
    content: str
    delimiter: str
    fields: list[str]
    width: int

    @property
    def line(self) -> int:
        """The number of the line, from 1."""
        return self.text.line_at(self.position)

    @property
    def end(self) -> int:
        """Where in the text the line ends."""
        return self.position + len(self.content)

    @property
    def cells(self) -> list[str]:
        """The fields without those left empty by blank columns or by tabs that only align.

        A line without the delimiter is split at white space instead.
        """
        if self.delimiter not in self.content and '"' not in self.content:
            return self.content.split()
        if len(self.fields) > 3 or self.delimiter == "\t":
            return [field for field in self.fields if field]
        return self.fields

    @property
    def words(self) -> list[str]:
        """All words in the row. A spreadsheet may have put a whole header in one cell."""
        return " ".join(self.fields).split()

    @property
    def is_term(self) -> bool:
        """Whether this can be two variables and a bias."""
        return len(cells := self.cells) == 3 and is_number(cells[2])

    @property
    def is_pair(self) -> bool:
        """Whether this can be two nodes."""
        return len(self.fields) == len(self.cells) == 2

    @property
    def is_numeric(self) -> bool:
        """Whether this starts or ends with two numbers, or is one."""
        words = self.words
        return all(map(is_number, words[:2])) or all(map(is_number, words[-2:]))

    def error(self, message: str) -> ValueError:
        """Return the error to raise for something wrong in this row."""
        return self.text.error(self.line, message)

    def unexpected(self, expected: str, advice: str = "") -> ValueError:
        """Return the error to raise if this row is not what was `expected`."""
        return self.error(f"expected {expected}, not {self.content[:60]!r}{advice}")

    def warn(self, message: str) -> None:
        """Quote this row to the user, followed by `message`."""
        self.text.warn(self.line, f"{self.content[:60]!r} {message}")


@dataclass
class Rows:
    """An iterator over the rows of `text` from `position` up to `stop`."""

    text: Text
    delimiter: str
    position: int
    stop: int

    @classmethod
    def of(cls, text: Text, delimiter: str | None = None) -> Self:
        """Return all the rows of `text`."""
        return cls(text, delimiter or _sniff(text), 0, len(text.content))

    @property
    def content(self) -> str:
        """The text that remains, with its comments."""
        return self.text.content[self.position : self.stop]

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Row:
        found = next(self._find())
        self.position = found.end()
        return self.split(found)

    def peek(self) -> Row | None:
        """Return the next row, if there is one, without advancing."""
        return next(replace(self), None)

    def expect(self, expected: str) -> Row:
        """Return the next row, which must be there."""
        if row := next(self, None):
            return row
        line = self.text.line_at(self.stop - 1)
        raise self.text.error(line, f"expected {expected}; is the file cut off?")

    def take(self, count: int) -> Self:
        """Advance past the next `count` rows, and return them."""
        start = self.position
        for last in deque(islice(self._find(), min(count, self.stop)), maxlen=1):
            self.position = last.end()
        return replace(self, position=start, stop=self.position)

    def blocks(self) -> Iterator[Self]:
        """Yield the rows that remain, in one or more parts of whole lines."""
        start = self.position
        while (end := self.text.content.find("\n", start + _BLOCK, self.stop)) >= 0:
            yield replace(self, position=start, stop=end)
            start = end
        yield replace(self, position=start)

    def lines(self) -> list[str]:
        """Return the content of each row that remains."""
        pattern = _row_pattern(self.text.comment, self.delimiter)
        return pattern.findall(self.text.content, self.position, self.stop)

    def split(self, line: re.Match[str]) -> Row:
        """Return a `line` that was found in the text as a row."""
        fields = _split(line[0], self.delimiter)
        width = len(fields)
        while fields and not fields[-1]:
            fields.pop()
        return Row(self.text, line.start(), line[0], self.delimiter, fields, width)

    def _find(self) -> Iterator[re.Match[str]]:
        pattern = _row_pattern(self.text.comment, self.delimiter)
        return pattern.finditer(self.text.content, self.position, self.stop)


@cache
def _row_pattern(comment: str, delimiter: str) -> re.Pattern[str]:
    # A name in quotes may start with '#', but a format with other comments has no names.
    indent = r"[^\S\n]*+" if comment == "#" else r'[ \t"]*+'
    blank = rf'(?:[^\S\n]|[{delimiter}]|"[^\S\n]*"|"$)*+$'
    error = rf"{FAILED_FORMULA.pattern}(?![^\s{delimiter}])"  # #N/A starts no comment.
    return re.compile(rf"^(?!{indent}(?!{error})(?:[{comment}]|%(?:%|\s|$))|{blank}).+", re.M)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = line.split(None if delimiter == SPACES else delimiter)
    return [field.strip() for field in fields]


def sample_lines(text: Text) -> list[str]:
    """Return the distinct ones among the first and the last rows."""
    size = len(text.content)
    head = Rows(text, SPACES, 0, _BLOCK).lines()[:_LINES_SNIFFED]
    tail = Rows(text, SPACES, max(size - _BLOCK, 0), size).lines()[-_LINES_SNIFFED:]
    return list(dict.fromkeys(head + tail))


def _sniff(text: Text) -> str:
    """Return the delimiter that makes the most sense of the first and last lines."""
    sample = sample_lines(text)
    tabs, words = ({len(line.split(gap)) for line in sample} for gap in ("\t", None))
    # Every line has the same number of tabs, but not of words. The cells are then names with spaces
    # in them, such as 'Node 1'.
    if len(tabs) == 1 < len(words) and tabs != {1}:
        return "\t"

    def fit(delimiter: str) -> tuple[bool, int, int, int]:
        # A line is misquoted if anything but the delimiter follows the closing quote of its first
        # cell, or if another delimiter precedes the opening quote of its last.
        other = rf'[^\s"{delimiter}]'
        misquoted = re.compile(rf'^"(?:[^"]|"")*+"{other}|^[^"]*{other}(?<=[,;|])"[^"]+"$').match
        lines = [line for line in sample if delimiter in line + SPACES and not misquoted(line)]
        rows = [[cell for cell in _split(line, delimiter) if cell] for line in lines]
        rows = [cells for cells in rows if len(cells) > 1 and not cells[0].endswith((",", ";"))]
        if delimiter == SPACES:  # 'Node 1,Node 2' is no term.
            rows = [cells for cells in rows if not _has_other_delimiter(cells)]
        numbers = [list(map(is_number, cells[:_CELLS_SNIFFED])) for cells in rows]
        terms = sum(len(row) > 2 and all(row[2:]) for row in numbers)
        return any(map(variable_columns, rows[:3])), sum(map(all, numbers)), terms, len(rows)

    return max(_DELIMITERS, key=fit)


def _has_other_delimiter(cells: list[str]) -> bool:
    joined = [cell for cell in cells if re.search("[,;|]", cell)]
    return joined == [cells[1]] and not is_number(cells[1])
