"""Short texts that change when a problem, a rule or a sampler does, and are alike in any process.

A folder of results keeps them, so that it is never resumed with something else.
"""

import hashlib
from collections.abc import Mapping
from functools import partial
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

import dimod
import networkx as nx
import numpy as np

from ringembed.experiments._portable import packed
from ringembed.machines._child import Child
from ringembed.strengths._spec import OwnShape

_CONSTANTS = Number | str | tuple | FunctionType


def fingerprint(value: Any) -> Any:
    """Return a plain number or name as it is, and a checksum of anything else."""
    if isinstance(value, bool | int | float | str | None):
        return value
    return hashlib.sha256(repr(_content(value)).encode()).hexdigest()[:16]


def _content(value: Any, within: tuple[int, ...] = ()) -> Any:
    if id(value) in within:  # A function that calls itself.
        return None
    of = partial(_content, within=(*within, id(value)))
    match value:
        case Number() | str() | bytes() | None:
            return str(value)
        case np.ndarray():
            return value.tolist()
        case dimod.BQM() | dimod.CQM():
            return of(packed(value)[1])
        case dimod.Sampler():  # Without its graph, as a chip loses a qubit now and then.
            child = Child.of(value)
            stated = [child.properties.get(name) for name in ("chip_id", "dynamics")]
            return [type(each).__name__ for each in child.samplers], stated, child.limits
        case nx.Graph():
            return list(value), list(value.edges)
        case Mapping():
            return [(str(key), of(item)) for key, item in value.items()]
        case list() | tuple() | range():
            return list(map(of, value))
        case set() | frozenset():
            return sorted(map(repr, map(of, value)))
        case OwnShape():
            return "auto_scaled", of(value.function)
        case partial():
            return of([value.func, value.args, value.keywords])
        case FunctionType() if not str(value.__module__).startswith(("ringembed", "dwave")):
            used = [cell.cell_contents for cell in value.__closure__ or ()]
            used += [value.__globals__.get(name) for name in value.__code__.co_names]
            constants = [each for each in used if isinstance(each, _CONSTANTS)]
            return of([value.__code__, value.__defaults__, value.__kwdefaults__, constants])
        case CodeType():
            return of([value.co_code, value.co_consts, value.co_names])
    return getattr(value, "__qualname__", type(value).__qualname__)
