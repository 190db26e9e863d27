"""The content of a file or of standard input, decompressed, with the user's options for it."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Self

import dimod

from ringembed.formats import FORMATS
from ringembed.formats.text._text import Text

_STANDARD_INPUT = "-"
# The most that a stream may unpack to: some 30 million rows, which take several GB to read.
_MAX_BYTES = 1_000_000_000
# Bytes that are read between two checks of that limit.
_CHUNK = 1 << 24
# What unpacks a file, by its first bytes.
_PACKINGS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
# The first bytes of the formats that are not text.
_BINARY = tuple(f.signature for f in FORMATS.values() if isinstance(f.signature, bytes))


@dataclass(frozen=True)
class Source:
    """What a reader is given.

    Attributes:
        content: The bytes of a binary format, or else the text.
        vartype: The variable type that the user gave, or that a directive states.
        instance: The problem that the user chose from a set, counted from 1.
    """

    name: str
    content: bytes | Text
    vartype: dimod.Vartype | None = None
    instance: int | None = None

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Read the file at `path`, or standard input for ``-``."""
        name = os.fspath(path)
        if name == _STANDARD_INPUT:
            name = "standard input"
            data = _up_to_limit(name, sys.stdin.buffer)
        else:
            with Path(path).open("rb") as file:
                data = file.read() if Path(path).is_file() else _up_to_limit(name, file)
        data = _unpacked(name, data)
        return cls(name, data if data.startswith(_BINARY) else Text.decode(name, data))

    @property
    def suffix(self) -> str:
        """The extension, beneath that of any packing."""
        path = Path(self.name.lower())
        return (path.with_suffix("") if path.suffix in (".gz", ".bz2", ".xz") else path).suffix

    @property
    def text(self) -> Text:
        """The content of a text format."""
        assert isinstance(self.content, Text)
        return self.content

    @property
    def data(self) -> bytes:
        """The content of a binary format."""
        if isinstance(self.content, Text):
            raise ValueError(f"{self.name} does not begin as a file of this format does")
        return self.content

    def needed_vartype(self) -> dimod.Vartype:
        """Return the variable type, for a format that has none of its own."""
        if self.vartype is None:
            raise ValueError(
                f"{self.name} does not say whether its variables are spin or binary: "
                "give --vartype spin or --vartype binary (vartype= in Python)"
            )
        return self.vartype


def _unpacked(name: str, data: bytes) -> bytes:
    for magic, unpack in _PACKINGS.items():
        if data.startswith(magic):
            try:
                return _up_to_limit(name, unpack(io.BytesIO(data)))
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"{name} cannot be unpacked: {error}") from None
    return data


def _up_to_limit(name: str, stream: IO[bytes]) -> bytes:
    """Read a stream of unknown length."""
    data = io.BytesIO()
    while data.write(stream.read(_CHUNK)):
        if data.tell() > _MAX_BYTES:
            raise ValueError(f"{name} holds more than the limit of {_MAX_BYTES:,} bytes")
    return data.getvalue()
