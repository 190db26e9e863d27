"""Write results atomically, so that a failure leaves no partial file."""

import csv
import io
import json
import math
import os
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from ringembed.core._files import write_atomically

# The format_version of a file of samples.
SAMPLES_VERSION = 1

# The characters with which a spreadsheet's formula may start.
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


def as_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Return CSV in which no text can be taken for a spreadsheet's formula."""
    out = io.StringIO()
    csv.writer(out).writerows(map(_escaped, row) for row in rows)
    return out.getvalue()


def _escaped(cell: Any) -> Any:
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


def distinct_names(labels: Iterable[Hashable], taken: Iterable[str] = ()) -> list[str]:
    """Return `labels` as strings, with underscores added to any that repeat or are `taken`."""
    names, used = [], set(taken)
    spelt = [str(label) for label in labels]
    wanted = set(spelt)
    for name in spelt:
        if name in used:
            while name in used or name in wanted:
                name += "_"
        used.add(name)
        names.append(name)
    return names


def write_samples(path: Path, sampleset: dimod.SampleSet) -> None:
    """Write dimod's serialisable form as JSON, or CSV with a row for each sample."""
    if path.suffix.lower() == ".json":
        form = sampleset.to_serializable()
        write_atomically(path, json.dumps(form | {"format_version": SAMPLES_VERSION}, default=str))
        return
    vectors = sampleset.data_vectors
    if "is_satisfied" in vectors:  # It has a column for each constraint.
        labels = distinct_names(sampleset.info["constraint_labels"])
        by_label = zip(labels, vectors.pop("is_satisfied").T, strict=True)
        vectors |= {f"is_satisfied[{label}]": column for label, column in by_label}
    variables, others = list(sampleset.variables), [*vectors, "format_version"]
    spelt = zip(variables, distinct_names(variables, others), strict=True)
    # Numeric labels stay numbers, so that -3 is not escaped as a formula.
    names = [v if str(v) == name else name for v, name in spelt] + others
    columns = zip(sampleset.record.sample, *vectors.values(), strict=True)
    rows = ([*sample.tolist(), *rest, SAMPLES_VERSION] for sample, *rest in columns)
    text = as_csv([names]) + as_csv(rows)
    # Without the byte-order mark, Excel reads letters beyond ASCII in a legacy code page.
    write_atomically(path, text if text.isascii() else "\ufeff" + text)
