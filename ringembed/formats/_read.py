"""Tell a problem file's format, and read it."""

import os
import re
from itertools import islice
from pathlib import Path
from typing import Any

import dimod

from ringembed._model import Model
from ringembed.formats import FORMATS, _dimod, _numbered
from ringembed.formats._coo import read_coo
from ringembed.formats._text import Text, is_row

_TEXT_READERS = {
    "json": _dimod.read_json,
    "qbsolv": _numbered.read_qbsolv,
    "maxcut": _numbered.read_maxcut,
    "biqmac": _numbered.read_biqmac,
}
_ROWS_SNIFFED = 1000


def read_problem(
    path: str | os.PathLike[str], format: str | None = None, vartype: Any = None
) -> dimod.BQM:
    """Read a problem file as a model to minimise.

    Args:
        path: The file.
        format: ``"bqm"``, ``"json"``, ``"qbsolv"``, ``"maxcut"``, ``"biqmac"`` or ``"coo"``. By
            default told from the content, which cannot tell ``"maxcut"`` from ``"biqmac"``.
        vartype: ``"SPIN"`` or ``"BINARY"``, for a ``"coo"`` file that does not say. Any other
            file must agree with it.

    Returns:
        The model, whose variables have the file's own numbers or names. For ``"maxcut"`` it has
        J = w, so that the cut is (sum of w - energy) / 2.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is damaged, or ambiguous. The message has the file, the line and the cause.
    """
    if format is not None and format not in FORMATS:
        raise ValueError(f"unknown format {format!r}: choose one of {FORMATS}")
    vartype = _as_vartype(vartype)
    name, data = os.fspath(path), Path(path).read_bytes()
    if format == "bqm" or (format is None and data.startswith(_dimod.MAGIC)):
        bqm = _dimod.read_bqm(name, data)
    else:
        text = Text.decode(name, data)
        format = format or _detect(text)
        bqm = read_coo(text, vartype) if format == "coo" else _TEXT_READERS[format](text)
    if vartype not in (None, bqm.vartype):
        raise ValueError(f"{name} holds a {bqm.vartype.name} model, not a {vartype.name} one")
    try:
        Model.from_bqm(bqm)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return bqm


def _as_vartype(vartype: Any) -> Any:
    try:
        return vartype and dimod.as_vartype(
            vartype.upper() if isinstance(vartype, str) else vartype
        )
    except TypeError:
        raise ValueError(f"vartype must be 'SPIN' or 'BINARY', not {vartype!r}") from None


def _detect(text: Text) -> str:
    if re.match(r'\s*\{\s*("|$)', text.content):
        return "json"
    rows = list(islice(text.rows(), _ROWS_SNIFFED))
    if any(_numbered.is_qbsolv(cells) and not is_row(cells) for _, cells in rows):
        return "qbsolv"
    for line, cells in rows:
        if _numbered.is_count_header(cells):
            raise text.error(
                line,
                "two numbers without a bias are the header of either of two formats: "
                "give --format maxcut or --format biqmac (format= in Python)",
            )
        if is_row(cells):
            break
    return "coo"
