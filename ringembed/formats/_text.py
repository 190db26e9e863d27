"""A text file, however it was saved, as numbered rows of cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ringembed.formats._numbers import is_number

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_LINES_SNIFFED = 100
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Text:
    """The content of the file `name`, with a newline for each kind of line end."""

    name: str
    content: str

    @classmethod
    def decode(cls, name: str, data: bytes) -> "Text":
        """Read Unicode. Bytes of a legacy code page are kept, for :meth:`require_unicode`."""
        encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
        if encoding is None and len(data) > 1 and data[:2].count(0) == 1:
            encoding = "utf-16-le" if data[0] else "utf-16-be"
        try:
            content = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(error.encoding, "ignore").count("\n") + 1
            raise cls(name, "").error(line, f"the {encoding} text is cut off or damaged") from None
        content = content.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        text = cls(name, content)
        if "\0" in content:
            line = content.count("\n", 0, content.index("\0")) + 1
            raise text.error(
                line, "this is not text; save a spreadsheet as CSV, and unzip archives"
            )
        if not content.strip():
            raise text.error(1, "the file is empty")
        return text

    def error(self, line: int, message: str) -> ValueError:
        """Return the error to raise for something wrong on `line`."""
        return ValueError(f"{self.name}, line {line}: {message}")

    def require_unicode(self, line: int, piece: str) -> None:
        """Refuse a `piece` of the text, starting on `line`, whose letters depend on a code page."""
        if found := _UNDECODED.search(piece):
            raise self.error(
                line + piece.count("\n", 0, found.start()),
                f"the byte {ord(found[0]) & 0xFF:#x} is a letter of an unknown legacy encoding "
                "(code page); save the file as UTF-8",
            )

    @cached_property
    def lines(self) -> list[str]:
        """The lines, of which the first is number 1."""
        return self.content.split("\n")

    @cached_property
    def delimiter(self) -> str:
        """The separator that makes the most of the first and last lines into whole rows."""
        filled = [line for line in self.lines if line]
        sample = filled[:_LINES_SNIFFED] + filled[-_LINES_SNIFFED:]

        def fit(delimiter: str) -> tuple[int, int]:
            rows = [_split(line, delimiter) for line in sample if delimiter in line + _SPACES]
            rows = [cells for cells in rows if len(cells) > 1 and not cells[0].endswith((",", ";"))]
            return sum(map(is_row, rows)), len(rows)

        return max(_DELIMITERS, key=fit)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each line that is neither blank nor a comment."""
        delimiter = self.delimiter
        for number, line in enumerate(self.lines, 1):
            cells = _split(line, delimiter)
            if not cells:
                continue
            if not line.lstrip().startswith("#"):
                yield number, cells
            elif delimiter != _SPACES and is_row(cells) and not line.lstrip().startswith("# "):
                raise self.error(
                    number,
                    f"{cells[0]!r} may be a name or start a comment; "
                    "put a name in double quotes, or a space after a comment's '#'",
                )


def is_row(cells: list[str]) -> bool:
    """Return whether `cells` can be two variables and a bias."""
    return len(cells) == 3 and is_number(cells[2])


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == _SPACES or delimiter not in line:
        return line.split()
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > 3 or delimiter == "\t":  # Empty columns, or tabs that only align.
        cells = [cell for cell in cells if cell]
    return cells
