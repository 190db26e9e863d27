"""An append-only file of results, which stays readable if a write is cut off at any byte."""

import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import filelock

from ringembed.formats._write import write_atomically

NAME = "results.jsonl"
"""The journal's name in its folder."""

STUDY, COMPARISONS = "ringembed-study", "ringembed-comparisons"
"""The kinds of journal. One is in the header, to tell the file from any other JSON."""

VERSION = 1
"""The version of the format, in the header. A file of any other version is refused."""


class Journal:
    """JSON lines: a header with the version and the settings, and then one result a line.

    Attributes:
        results: The result of each finished task, by its key.
    """

    def __init__(self, path: Path, file: BinaryIO, settings: Mapping[str, Any], kind: str) -> None:
        self._path, self._file, self._kind = path, file, kind
        self.results: dict[str, Any] = {}
        file.seek(0)
        header, *lines = file.read().split(b"\n")
        self._check_header(header, settings)
        last_is_damaged = False
        for line in lines:
            last_is_damaged = bool(line)
            # A damaged line is skipped, so its task runs again.
            with contextlib.suppress(ValueError, LookupError, TypeError):
                entry = json.loads(line)
                self.results.setdefault(entry["task"], dict(entry["result"]))
                last_is_damaged = False
        if last_is_damaged:
            file.truncate(file.tell() - len(lines[-1]))
        elif not lines or lines[-1]:  # The last line is whole, but lacks its newline.
            self._append(b"\n")

    def add(self, key: str, result: Mapping[str, Any]) -> None:
        """Append a result. It is on the disk when this returns."""
        self._append(json.dumps({"task": key, "result": result}).encode() + b"\n")
        self.results[key] = result

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            advice = f"{error.strerror}; finished results are kept, so run again to resume"
            raise OSError(error.errno, advice, os.fspath(self._path)) from None

    def _check_header(self, line: bytes, settings: Mapping[str, Any]) -> None:
        try:
            header = json.loads(line)
            kind, version, stored = header["format"], header["format_version"], header["settings"]
        except (ValueError, LookupError, TypeError):
            kind = None
        if kind != self._kind:
            raise ValueError(
                f"{self._path} is not a file of ringembed's results for such a run; use another "
                "folder"
            )
        if version != VERSION:
            raise ValueError(f"{self._path} has format version {version}; upgrade ringembed")
        wanted = json.loads(json.dumps(settings))
        for name in wanted:
            if stored.get(name) != wanted[name]:
                raise ValueError(
                    f"{self._path.parent} holds a run with other settings: its {name} is "
                    f"{stored.get(name)!r}, not {wanted[name]!r}; use another folder"
                )


def has_settings(folder: Path, settings: Mapping[str, Any]) -> bool:
    """Return whether `folder` holds a run with exactly these `settings`."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        with (folder / NAME).open("rb") as file:
            stored = json.loads(file.readline())["settings"]
        return bool(stored == json.loads(json.dumps(settings)))
    return False


@contextlib.contextmanager
def open_journal(folder: Path, settings: Mapping[str, Any], kind: str = STUDY) -> Iterator[Journal]:
    """Lock `folder` and yield its journal. The lock is released even if the process is killed."""
    folder.mkdir(parents=True, exist_ok=True)
    path, lock = folder / NAME, filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(f"{folder} is in use by another run") from None
    try:
        if not path.exists() or not path.stat().st_size:
            header = {"format": kind, "format_version": VERSION, "settings": settings}
            write_atomically(path, json.dumps(header) + "\n")
        with path.open("a+b", buffering=0) as file:
            yield Journal(path, file, settings, kind)
    finally:
        lock.release()
