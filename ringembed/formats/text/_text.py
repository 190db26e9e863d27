"""A text file, however it was saved."""

import codecs
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

# The encoding that each byte-order mark announces. UTF-32's come first: one begins as UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Python's surrogateescape makes of a byte that is not UTF-8.
UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Text:
    """The content of the file `name`, with a newline for each kind of line end.

    Attributes:
        comment: The letters that start a comment line.
        warnings: Messages for the user. They are issued only if the whole file can be read.
    """

    name: str
    content: str
    comment: str = "#"
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def decode(cls, name: str, data: bytes) -> "Text":
        """Decode `data`. Bytes that are not UTF-8 are kept, for :meth:`require_unicode` to find."""
        encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
        if encoding is None and len(data) > 1 and data[:2].count(0) == 1:
            encoding = "utf-16-le" if data[0] else "utf-16-be"
        try:
            content = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(error.encoding, "ignore").count("\n") + 1
            raise cls(name, "").error(line, f"the {encoding} text is cut off or damaged") from None
        content = content.lstrip("\ufeff").rstrip("\x1a")
        if "\r" in content:  # One character is far quicker to search for than the pair.
            content = content.replace("\r\n", "\n").replace("\r", "\n")
        text = cls(name, content)
        if "\0" in content:
            line = text.line_at(content.index("\0"))
            raise text.error(
                line, "this is not text; save a spreadsheet as CSV, and unzip archives"
            )
        if not content or content.isspace():
            raise text.error(1, "the file is empty")
        return text

    def error(self, line: int, message: str) -> ValueError:
        """Return the error to raise for something wrong on `line`."""
        return ValueError(f"{self.name}, line {line}: {message}")

    def warn(self, line: int, message: str) -> None:
        """Keep a warning about `line`."""
        self.warnings.append(f"{self.name}, line {line}: {message}")

    def require_unicode(self, line: int, piece: str) -> None:
        """Refuse a `piece` of the text, starting on `line`, whose letters depend on a code page."""
        if found := UNDECODED.search(piece):
            raise self.error(
                line + piece.count("\n", 0, found.start()),
                f"the byte {ord(found[0]) & 0xFF:#x} is a letter of an unknown legacy encoding "
                "(code page); save the file as UTF-8",
            )

    def line_at(self, position: int) -> int:
        """Return the number of the line that holds ``content[position]``."""
        return self.content.count("\n", 0, position) + 1

    def json(self) -> Any:
        """Return the value that the text spells in JSON, in which all numbers must be finite."""
        self.require_unicode(1, self.content)

        def refuse(constant: str) -> None:
            line = self.line_at(self.content.index(constant))
            raise self.error(line, f"{constant} is not a finite number")

        def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            if len(members := dict(pairs)) < len(pairs):
                key = Counter(key for key, _ in pairs).most_common(1)[0][0]
                raise ValueError(f"{self.name}: the key {key!r} is given twice")
            return members

        try:
            return json.loads(self.content, parse_constant=refuse, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"the JSON is cut off or damaged: {error.msg}") from None
        except RecursionError:
            raise self.error(1, "the JSON is nested too deeply") from None
