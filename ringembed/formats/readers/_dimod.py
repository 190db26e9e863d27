"""dimod's binary and JSON forms, checked first, since its readers trust what they are given."""

import io
import struct
import zlib
from typing import Any
from zipfile import BadZipFile

import dimod
import numpy as np
from dimod.serialization.fileview import read_header
from dimod.variables import iter_deserialize_variables

from ringembed.core import _checks
from ringembed.formats import FORMATS
from ringembed.formats._problem import Objective
from ringembed.formats._source import Source

# What dimod and NumPy raise for a damaged file.
_DAMAGE = (
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
    *(SyntaxError, struct.error),  # Of a damaged header's types and lengths.
)


def read_bqm(source: Source) -> Objective:
    """Read what ``BinaryQuadraticModel.to_file`` writes."""
    data = source.data
    try:
        file = io.BytesIO(data)
        header = read_header(file, FORMATS["bqm"].signature).data
        size, couplings = header["shape"]
        _checks.within_limit(size, _checks.MAX_VARIABLES, "variables")
        bias = np.dtype(header["dtype"])
        linear = np.dtype([("start", header["ntype"]), ("bias", bias)])
        quadratic = np.dtype([("index", header["itype"]), ("bias", bias)])
        start = file.tell() + bias.itemsize + size * linear.itemsize
        if min(size, couplings) < 0 or start + 2 * couplings * quadratic.itemsize > len(data):
            raise ValueError(f"it is too short for {size:,} variables and {couplings:,} couplings")
        _check_indices(np.frombuffer(data, quadratic, 2 * couplings, start)["index"], size)
        bqm = dimod.BQM.from_file(data)
        if bqm.shape != (size, couplings):
            raise ValueError(f"the header's shape {header['shape']} is not that of the data")
    except _DAMAGE as error:
        raise ValueError(f"{source.name} is not a whole dimod BQM file: {error}") from None
    return Objective(bqm)


def read_cqm(source: Source) -> Objective:
    """Read what ``ConstrainedQuadraticModel.to_file`` writes."""
    data = source.data
    try:
        header = read_header(io.BytesIO(data), FORMATS["cqm"].signature).data
        _checks.within_limit(header["num_variables"], _checks.MAX_VARIABLES, "variables")
        return Objective(dimod.CQM.from_file(data))
    except (*_DAMAGE, BadZipFile, EOFError, RuntimeError, zlib.error) as error:
        raise ValueError(f"{source.name} is not a whole dimod CQM file: {error}") from None


def read_json(source: Source) -> Objective:
    """Read what ``BinaryQuadraticModel.to_serializable`` gives, saved as JSON."""
    text = source.text
    form = text.json()
    try:
        _check_form(form)
        # dimod's reader does not restore the inner tuples of a label.
        labels = list(iter_deserialize_variables(form["variable_labels"]))
        return Objective(dimod.BQM.from_serializable(form | {"variable_labels": labels}))
    except _DAMAGE as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise text.error(1, f"this is not dimod's serialisable form of a BQM: {cause}") from None


def _check_form(form: Any) -> None:
    if not isinstance(form, dict) or form["type"] != "BinaryQuadraticModel":
        raise ValueError("its type is not 'BinaryQuadraticModel'")
    lists = {
        "num_variables": ("variable_labels", "linear_biases"),
        "num_interactions": ("quadratic_head", "quadratic_tail", "quadratic_biases"),
    }
    for count, keys in lists.items():
        for key in keys:
            if len(form[key]) != form.get(count, len(form[keys[0]])):
                raise ValueError(f"{key} has {len(form[key]):,} entries, unlike {count}")
    for bias in (*form["linear_biases"], *form["quadratic_biases"], form["offset"]):
        if type(bias) not in (int, float):
            raise ValueError(f"the bias {bias!r} is no number")
    heads, tails = (np.array(form[key]) for key in lists["num_interactions"][:2])
    _check_indices(np.concatenate([heads, tails]), len(form["linear_biases"]))
    for index in heads[heads == tails]:
        raise ValueError(f"a coupling joins the index {index} to itself")


def _check_indices(indices: np.ndarray, size: int) -> None:
    for index in indices[(indices < 0) | (indices >= size) | (indices % 1 != 0)]:
        raise ValueError(f"the index {index} is out of range for {size:,} variables")
