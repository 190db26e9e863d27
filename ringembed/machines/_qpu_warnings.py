"""The warnings of a simulated machine about calls that it runs and a QPU would refuse."""

import inspect
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ringembed.core._model import Model
from ringembed.machines._limits import Limits
from ringembed.machines._qpu_rules import auto_scales, broken_rule, is_qpu_like, narrowed_ranges
from ringembed.machines._scaling import violation

_LIBRARIES = ("ringembed", "dimod", "dwave")
"""The packages whose composites stand between a user's line and the machine."""


def objections(
    properties: Mapping[str, Any],
    limits: Limits,
    ising: Model,
    call: Mapping[str, Any],
    access_time: float | None,
) -> Iterator[str]:
    """Yield the reasons for which a QPU would refuse `ising` with the parameters `call`."""
    longest = properties.get("problem_run_duration_range", (0, float("inf")))[1]
    if reason := broken_rule(properties, len(ising), call):
        yield reason
    elif access_time is not None and access_time > longest:
        # D-Wave's formula for the limit leaves out some delays, but its documentation advises
        # keeping the whole access time within the limit.
        yield (
            f"the access time is {access_time:,.0f} microseconds, but "
            f"problem_run_duration_range ends at {longest:,.0f}"
        )
    if is_qpu_like(properties) and isinstance(call.get("flux_biases"), Mapping):
        yield "flux_biases must be a list with a value for each qubit, not a mapping"

    if auto_scales(call):
        return
    if call["auto_scale"] is None and (fault := violation(ising, limits)):
        yield f"flux_biases turn auto_scale off, and in Ising form {fault}"
    elif narrowed := narrowed_ranges(properties, call):
        low, high = narrowed["h_range"]
        if fault := violation(ising, replace(limits, h_range=(low, high))):
            yield f"h_gain_schedule narrows h_range unless the model is scaled, and {fault}"


def warn(reason: str) -> None:
    """Warn that a QPU would refuse the call, at the user's line above any composites."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(f"a QPU would refuse this call: {reason}", stacklevel=level)
