"""Read a problem file of any format."""

import os
import pkgutil
import warnings
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.formats import FORMATS
from ringembed.formats._detect import choose_format
from ringembed.formats._directives import Directives
from ringembed.formats._problem import Objective, ProblemFile, Sense, negate, numbered
from ringembed.formats._source import Source

_FOR_CONSTRAINTS = (
    "To sample a constrained model, use ringembed.PenaltyComposite().sample_cqm, or give its file "
    "to the command 'ringembed sample'"
)


def read_problem(
    path: str | os.PathLike[str],
    format: str | None = None,
    vartype: Any = None,
    *,
    instance: int | None = None,
) -> dimod.BQM:
    r"""Read a problem file as a model to minimise.

    Args:
        path: The file, which may be packed by gzip, bzip2 or xz; or ``"-"`` for standard input.
        format: A name from the manual's table of formats. By default told from the content and
            then the extension. Where those allow two readings, the error lists them.
        vartype: ``"SPIN"`` or ``"BINARY"``, for a table or matrix that does not say. Any other
            file must agree with it.
        instance: Which problem of an ``"orlib"`` set to read, from 1.

    Returns:
        The model, whose variables have the file's own numbers or names. If the file says to
        maximise, this is its function times -1. A graph is read as Max-Cut, with J = w, so that
        the cut is (sum of w - energy) / 2. More than 100,000 numbered variables come in no set
        order.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is damaged, or ambiguous. The message has the file, the line and the cause.
            Or it holds a constrained model, which is for :class:`PenaltyComposite`.

    Warns:
        UserWarning: A line was skipped, or was read in one of two ways. The message quotes it.

    Examples:
        >>> import pathlib, tempfile
        >>> from ringembed import read_problem
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "problem.csv")
        ...     _ = path.write_text("source,target,weight\na,b,-1.5\nb,c,2\n")
        ...     bqm = read_problem(path, "coo", "SPIN")
        >>> print(bqm.quadratic["a", "b"])
        -1.5
    """
    if isinstance(path, dimod.CQM):
        raise TypeError(f"read_problem takes the path of a file. {_FOR_CONSTRAINTS}")
    problem = load_problem(path, format, vartype, instance)
    if problem.is_constrained:
        loader = "dimod.lp.load" if problem.format == "lp" else "dimod.CQM.from_file"
        raise ValueError(
            f"{problem.name}: {_why_not_binary(problem.model)}, and read_problem returns only "
            f"binary models. {loader} reads it as a constrained model. {_FOR_CONSTRAINTS}"
        )
    return problem.model


def _why_not_binary(cqm: dimod.CQM) -> str:
    for v in [] if cqm.constraints else cqm.variables:
        kind, low, high = cqm.vartype(v), cqm.lower_bound(v), cqm.upper_bound(v)
        if low < high and (low, high) != (0, 1):
            return f"the variable {v!r} is {kind.name.lower()} from {low:g} to {high:g}"
    return "the problem has constraints" if cqm.constraints else "this is a CQM"


def load_problem(
    path: str | os.PathLike[str], format: str | None, vartype: Any, instance: int | None
) -> ProblemFile:
    """Read a problem file as :func:`read_problem` does, and keep how it was read."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"unknown format {format!r}: choose one of {', '.join(FORMATS)}")
    if instance is not None:
        instance = _checks.integer("instance", instance)
        if (format := format or "orlib") != "orlib":
            raise ValueError(
                f"--instance chooses from an orlib set; a {format} file has one problem"
            )
    vartype = _as_vartype(vartype)
    source = replace(Source.open(path), vartype=vartype, instance=instance)
    name, format = source.name, choose_format(source, format)
    with np.errstate(over="ignore", invalid="ignore"):
        terms, sense, notes = read_objective(source, format)
        _check(name, terms, vartype)

    # Free each form of the problem once the next exists, to save memory on a large file.
    del source
    model, labels = numbered(terms) if isinstance(terms, Model) else (terms, {})
    del terms
    model.relabel_variables(labels)
    if sense is Sense.MAXIMUM:
        negate(model)
    return ProblemFile(model, name, format, sense, notes)


def _as_vartype(vartype: Any) -> Any:
    try:
        return vartype and dimod.as_vartype(
            vartype.upper() if isinstance(vartype, str) else vartype
        )
    except TypeError:
        raise ValueError(f"vartype must be 'SPIN' or 'BINARY', not {vartype!r}") from None


def read_objective(source: Source, format: str) -> Objective:
    """Return what `source` states, with the directives in its comments applied."""
    reader = pkgutil.resolve_name(f"{__package__}.readers.{FORMATS[format].reader}")
    if (comment := FORMATS[format].comment) is None:
        return reader(source)
    directives = Directives(replace(source.text, comment=comment))
    source = replace(source, content=directives.rest, vartype=directives.vartype or source.vartype)
    objective = directives.apply(reader(source))
    for message in source.text.warnings:
        warnings.warn(message, stacklevel=4)  # At the caller of read_problem.
    return objective


def _check(name: str, terms: Model | dimod.BQM | dimod.CQM, vartype: dimod.Vartype | None) -> None:
    if isinstance(terms, dimod.CQM):
        if vartype is not None:
            raise ValueError(f"{name} gives each variable its own type, and takes no vartype")
        for v in (v for v in terms.variables if terms.vartype(v) is dimod.REAL):
            raise ValueError(f"{name}: the variable {v!r} is real, not binary, spin or integer")
        return
    if vartype is not None and vartype is not terms.vartype:
        raise ValueError(f"{name} holds a {terms.vartype.name} model, not a {vartype.name} one")
    try:
        model = terms if isinstance(terms, Model) else Model.from_bqm(terms)
        _checks.within_limit(len(model), _checks.MAX_VARIABLES, "variables")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not np.isfinite(abs(model.linear).sum() + abs(model.quadratic).sum() + abs(model.offset)):
        raise ValueError(f"{name}: the biases add up to inf; scale the model down")
