"""Write results, whole or not at all."""

import csv
import io
import json
import math
import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import dimod
import numpy as np

SAMPLES_VERSION = 1

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_destination(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse a file that could not be written, before the work that is to fill it."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if not os.access(path.resolve().parent, os.W_OK):
        raise ValueError(f"cannot write {path}: its folder is read-only")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file at `path`. If that fails, the old file is untouched."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Return CSV in which no text can be taken for a spreadsheet's formula."""
    out = io.StringIO()
    csv.writer(out).writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def as_json(value: Any, indent: int | None = None) -> str:
    """Return strict JSON, in which an infinite or undefined number is null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_samples(path: Path, sampleset: dimod.SampleSet) -> None:
    """Write dimod's serialisable form as JSON, or CSV with a row for each sample."""
    if path.suffix.lower() == ".json":
        form = sampleset.to_serializable()
        write_atomically(path, json.dumps(form | {"format_version": SAMPLES_VERSION}))
        return
    vectors = sampleset.data_vectors
    names = [*sampleset.variables, *vectors, "format_version"]
    columns = zip(sampleset.record.sample, *vectors.values(), strict=True)
    rows = ([*sample.tolist(), *rest, SAMPLES_VERSION] for sample, *rest in columns)
    text = as_csv([names]) + as_csv(rows)
    # Without the byte-order mark, Excel reads letters beyond ASCII in a legacy code page.
    write_atomically(path, text if text.isascii() else "\ufeff" + text)
