"""The JSON format of Los Alamos' bqpjson."""

from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.formats._problem import Objective, add_up
from ringembed.formats._source import Source

# The values of variable_domain.
_DOMAINS = {"spin": dimod.SPIN, "boolean": dimod.BINARY}


def read_bqpjson(source: Source) -> Objective:
    """Read scale x (offset + terms). The stored solutions are no part of the problem."""
    form = source.text.json()
    try:
        return _objective(form)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{source.name} is not whole bqpjson: {cause}") from None


def _objective(form: Any) -> Objective:
    if (domain := form["variable_domain"]) not in _DOMAINS:
        raise ValueError(f"its variable_domain is {domain!r}, not 'spin' or 'boolean'")
    labels = _list(form, "variable_ids")
    index = {v: k for k, v in enumerate(labels) if type(v) is int and abs(v) < 2**63}
    if len(index) < len(labels):
        raise ValueError("its variable_ids are not distinct whole numbers")

    linear, quadratic = _list(form, "linear_terms"), _list(form, "quadratic_terms")
    pairs = [(term["id_tail"], term["id_head"]) for term in quadratic]
    for u, v in pairs:
        if u == v:
            raise ValueError(f"a quadratic term joins {u!r} to itself")
    pairs += [(term["id"], term["id"]) for term in linear]
    for v in (v for pair in pairs for v in pair if v not in index):
        raise ValueError(f"a term has the variable {v!r}, which is not among its variable_ids")
    ends = np.array([(index[u], index[v]) for u, v in pairs], dtype=np.int64).reshape(-1, 2).T
    biases = np.array([_number(term, "coeff") for term in quadratic + linear])
    model = add_up(labels, ends, biases, _DOMAINS[domain])
    return Objective(replace(model, offset=_number(form, "offset"))).scaled(_number(form, "scale"))


def _list(form: Any, key: str) -> list[Any]:
    if not isinstance(form[key], list):
        raise ValueError(f"its {key} are no list")
    return form[key]


def _number(form: Any, key: str) -> float:
    if type(form[key]) not in (int, float):
        raise ValueError(f"the {key} {form[key]!r} is no number")
    return float(form[key])
