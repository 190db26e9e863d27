"""What a D-Wave QPU refuses, and how its parameters change the biases that it accepts.

The rules are those of D-Wave's pages "QPU Solver Parameters", "General QPU Solver Properties",
"Operation and Timing" and "Errors and Error Correction". Three parameters affect the biases:

- ``flux_biases`` turns ``auto_scale`` off by default: see :func:`auto_scales`. The pages also call
  the two incompatible, but do not say that ``auto_scale=True`` then fails, so it is let through.
- ``fast_anneal`` needs every field to be zero. It leaves ``auto_scale`` alone.
- ``h_gain_schedule``, in a call that is not scaled, needs gain x field to be within ``h_range``.

No parameter switches the extended range of couplings on or off. ``max_answers`` is obsolete and has
no stated limit, and ``flux_biases`` have no stated range.
"""

import math
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ringembed.machines._controls import as_points, is_reverse, schedule_faults
from ringembed.machines._limits import Limits, is_known_timing

CALL_LIMITS = (
    "num_reads_range",
    "problem_run_duration_range",
    "annealing_time_range",
    "fast_anneal_time_range",
    "max_anneal_schedule_points",
    "h_gain_schedule_range",
    "max_h_gain_schedule_points",
    "programming_thermalization_range",
    "readout_thermalization_range",
    "anneal_offset_ranges",
)
"""The properties that limit a call's parameters."""

_MAX_LABEL_LENGTH = 1024
"""The characters in a problem's label, as D-Wave documents it."""

_TIME_DIGITS = 2
"""A solver rounds the times of a standard anneal to 0.01 microseconds."""

_SLOPE_DIGITS = 10
"""A slope is rounded to these digits before it is compared with its limit, as Ocean does."""

_NO_OVERHEADS = {
    "version": "1.0.0",
    "typical_programming_time": 0,
    "qpu_delay_time_per_sample": 0,
    "reverse_annealing_with_reinit_prog_time_delta": 0,
    "reverse_annealing_without_reinit_prog_time_delta": 0,
    "reverse_annealing_with_reinit_delay_time_delta": 0,
    "reverse_annealing_without_reinit_delay_time_delta": 0,
    "readout_time_model": "pwl_linear",
    "readout_time_model_parameters": [0, 0],
    "decorrelation_max_nominal_anneal_time": 1,
    "decorrelation_time_range": [0, 0],
}
"""Timing data in which everything takes no time. A solver's limit on duration counts the readout
and the decorrelation, so :func:`_duration_faults` replaces those entries with the solver's own."""

_Values = Mapping[str, Any]


def broken_rule(properties: _Values, num_qubits: int, parameters: _Values) -> str | None:
    """Say why a solver would refuse a call, or return None if it would not.

    Only limits that `properties` state are checked, and a value of None counts as absent. The
    model's biases are not checked here.

    Args:
        properties: The solver's. Besides `CALL_LIMITS`, the rules read ``category``,
            ``num_qubits``, ``problem_timing_data`` and the ``default_...`` times.
        num_qubits: The qubits that the model uses, which set the time of a readout.
        parameters: The call's. A control by qubit that is still a mapping is not checked.
    """
    if not is_qpu_like(properties) and all(properties.get(name) is None for name in CALL_LIMITS):
        return None
    stated, given = _without_none(properties), _without_none(parameters)
    fault = next(_faults(stated, num_qubits, given), None)
    # A solver rounds times, and may check them before or after that. So a call is refused here only
    # if it is invalid both ways.
    if fault and not any(_faults(stated, num_qubits, _with_rounded_times(given))):
        return None
    return fault


def is_qpu_like(properties: _Values) -> bool:
    """Return whether these are a QPU's properties, so that the rules common to all QPUs apply."""
    return properties.get("category") == "qpu" or properties.get("annealing_time_range") is not None


def auto_scales(parameters: _Values) -> bool:
    """Return whether a QPU would scale the model of a call with these `parameters`."""
    if parameters.get("auto_scale") is not None:
        return bool(parameters["auto_scale"])
    return parameters.get("flux_biases") is None


def narrowed_ranges(properties: _Values, parameters: _Values) -> dict[str, list[float]]:
    """Return the bias ranges that `parameters` narrow, to stand in for those in `properties`.

    Under ``fast_anneal``, ``h_range`` is ``[0, 0]``: no scaling can bring a field into it.
    """
    if properties.get("h_range") is None:
        return {}
    if parameters.get("fast_anneal"):
        return {"h_range": [0.0, 0.0]}
    points = as_points(parameters.get("h_gain_schedule"))
    if points is None or auto_scales(parameters):
        return {}
    low, high = properties["h_range"]
    ends = [sorted([low / gain, high / gain]) for gain in [1, *points[:, 1].tolist()] if gain]
    narrowed = [max(end[0] for end in ends), min(end[1] for end in ends)]
    return {} if narrowed == [low, high] else {"h_range": narrowed}


def _without_none(values: _Values) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _with_rounded_times(given: _Values) -> _Values:
    """Return the parameters of a standard anneal with its times as a solver rounds them."""
    if given.get("fast_anneal"):
        return given
    rounded = dict(given)
    if isinstance(time := given.get("annealing_time"), Real):
        rounded["annealing_time"] = round(float(time), _TIME_DIGITS)
    for name in "anneal_schedule", "h_gain_schedule":
        if (points := as_points(given.get(name))) is not None:
            rounded[name] = [[round(time, _TIME_DIGITS), value] for time, value in points.tolist()]
    return rounded


def _faults(stated: _Values, num_qubits: int, given: _Values) -> Iterator[str]:
    """Yield the faults of a call. Only the first is read, so each check may rely on the earlier."""
    if "num_reads_range" in stated and not isinstance(given.get("num_reads", 1), Integral):
        yield f"num_reads must be a whole number, not {given['num_reads']!r}"
    for name in "num_reads", "programming_thermalization", "readout_thermalization":
        yield from _outside(name, given.get(name), f"{name}_range", stated)
    time_range = "fast_anneal_time_range" if given.get("fast_anneal") else "annealing_time_range"
    yield from _outside("annealing_time", given.get("annealing_time"), time_range, stated)
    if is_qpu_like(stated):
        yield from _combination_faults(given)
        yield from _format_faults(stated, given)
    if "anneal_schedule" in given:
        yield from _anneal_schedule_faults(stated, given["anneal_schedule"], time_range)
    limits_gain = "h_gain_schedule_range" in stated or "max_h_gain_schedule_points" in stated
    if "h_gain_schedule" in given and limits_gain:
        yield from _h_gain_faults(stated, given)
    if "anneal_offsets" in given and "anneal_offset_ranges" in stated:
        yield from _offset_faults(stated["anneal_offset_ranges"], given["anneal_offsets"])
    if "problem_run_duration_range" in stated:
        yield from _duration_faults(stated, num_qubits, given)


def _outside(name: str, value: Any, limit: str, stated: _Values) -> Iterator[str]:
    """Yield a fault if there is a `value`, and it is not in the range called `limit`."""
    if value is None or limit not in stated:
        return
    low, high = stated[limit]
    if not isinstance(value, Real):
        yield f"{name} must be a number, not {value!r}"
    elif not low <= value <= high:
        yield f"{name} is {value}, outside {limit}, {low:.10g} to {high:.10g}"


def _combination_faults(given: _Values) -> Iterator[str]:
    if given.get("fast_anneal"):
        for name in "h_gain_schedule", "initial_state":
            if name in given:
                yield f"{name} cannot be used with fast_anneal=True"
        if (points := as_points(given.get("anneal_schedule"))) is not None and len(points) > 2:
            yield f"anneal_schedule has {len(points)} points, but fast_anneal=True allows only 2"
    # Ocean's reverse composites take these plurals, and hand a QPU one of each at a time.
    batched = "initial_states" in given or "anneal_schedules" in given
    yield from schedule_faults(
        given.get("annealing_time"),
        given.get("anneal_schedule"),
        given.get("h_gain_schedule"),
        has_initial_state=None if batched else "initial_state" in given,
    )


def _format_faults(stated: _Values, given: _Values) -> Iterator[str]:
    if given.get("answer_mode", "raw") not in ("raw", "histogram"):
        yield f"answer_mode must be 'raw' or 'histogram', not {given['answer_mode']!r}"
    if "label" in given:
        yield from _label_faults(given["label"])
    for name in "flux_biases", "anneal_offsets", "initial_state":
        values = given.get(name)
        if values is None or isinstance(values, Mapping) or callable(values):
            continue
        if not hasattr(values, "__len__"):
            yield f"{name} must be a list with a value for each qubit, not {values!r}"
        elif len(values) != stated.get("num_qubits", len(values)):
            yield (
                f"{name} has {len(values)} values, but needs one for each qubit, working or not: "
                f"num_qubits is {stated['num_qubits']}"
            )


def _label_faults(label: Any) -> Iterator[str]:
    if not isinstance(label, str):
        yield f"label must be a string, not {label!r}"
    elif not 0 < len(label) <= _MAX_LABEL_LENGTH:
        yield f"label has {len(label)} characters, but must have 1 to {_MAX_LABEL_LENGTH}"
    elif len(label.encode("cp1252", "ignore")) < len(label):
        yield f"label must have only Windows-1252 characters, not {label!r}"


def _anneal_schedule_faults(stated: _Values, schedule: Any, time_range: str) -> Iterator[str]:
    if (points := as_points(schedule)) is None:
        return
    times, s = points.T
    reverse = is_reverse(points)
    most = stated.get("max_anneal_schedule_points", math.inf)
    if len(points) > most + reverse:
        yield (
            f"anneal_schedule has {len(points)} points, but max_anneal_schedule_points is {most}"
            + (", and a reverse anneal may have one more" if reverse else "")
        )
    if time_range not in stated:
        return
    if not reverse and (np.diff(s) < 0).any():
        yield f"in a forward anneal_schedule s must never fall, but it runs {s.tolist()}"
    shortest, longest = stated[time_range]
    if times[-1] > longest:
        yield from _outside("the last time of anneal_schedule", times[-1], time_range, stated)
    steepest = round(abs(np.diff(s) / np.diff(times)).max(), _SLOPE_DIGITS)
    if shortest and steepest > round(1 / shortest, _SLOPE_DIGITS):
        yield (
            f"anneal_schedule has a slope of {steepest:g} per microsecond, but {time_range} "
            f"starts at {shortest:g}, which allows {1 / shortest:g}"
        )


def _h_gain_faults(stated: _Values, given: _Values) -> Iterator[str]:
    if (points := as_points(given["h_gain_schedule"])) is None:
        yield from schedule_faults(h_gain_schedule=given["h_gain_schedule"])
        return
    if len(points) > (most := stated.get("max_h_gain_schedule_points", math.inf)):
        yield f"h_gain_schedule has {len(points)} points, but max_h_gain_schedule_points is {most}"
    for gain in points[:, 1].tolist():
        yield from _outside("a gain in h_gain_schedule", gain, "h_gain_schedule_range", stated)
    end, time = points[-1, 0], _anneal_time(stated, given)
    if time and "anneal_schedules" not in given and not math.isclose(end, time):
        yield f"h_gain_schedule ends at {end:g} microseconds, but the anneal ends at {time:g}"


def _offset_faults(ranges: Any, offsets: Any) -> Iterator[str]:
    if isinstance(offsets, Mapping) or not np.iterable(offsets):
        return
    for qubit, (offset, (low, high)) in enumerate(zip(offsets, ranges, strict=False)):
        if not isinstance(offset, Real):
            yield f"anneal_offsets must be numbers, but qubit {qubit} has {offset!r}"
        elif offset and (offset < low or offset > high):  # Zero and NaN mean no offset.
            yield (
                f"anneal_offsets gives qubit {qubit} {offset}, outside its anneal_offset_ranges, "
                f"{low:g} to {high:g}"
            )


def _duration_faults(stated: _Values, num_qubits: int, given: _Values) -> Iterator[str]:
    """Check D-Wave's formula: reads x (anneal + readout + wait) + the wait after programming.

    That is Ocean's estimate of the access time, without the solver's own overheads.
    """
    if not isinstance(reads := given.get("num_reads", 1), Integral):
        return
    data = stated.get("problem_timing_data", {})
    counted = ("decorrelation", "readout_time_model") if is_known_timing(data) else ()
    timing = _NO_OVERHEADS | {k: v for k, v in data.items() if k.startswith(counted)}
    timing["default_annealing_time"] = anneal = _anneal_time(stated, given)
    timing["default_readout_thermalization"] = _time("readout_thermalization", stated, given)
    timing["default_programming_thermalization"] = 0
    one_read = {"reduce_intersample_correlation": given.get("reduce_intersample_correlation")}
    each = Limits(problem_timing_data=timing).access_time(num_qubits, one_read) or 0
    duration = int(reads) * each + _time("programming_thermalization", stated, given)
    if duration > (longest := stated["problem_run_duration_range"][1]):
        yield (
            f"num_reads={reads} of {each:,.1f} microseconds each ({anneal:g} to anneal) run for "
            f"{duration:,.0f}, but problem_run_duration_range ends at {longest:,.0f}"
        )


def _time(name: str, stated: _Values, given: _Values) -> float:
    """Return the microseconds of a parameter: the call's, or else the solver's default, or zero."""
    default = f"default_{name}"
    choices = (
        given.get(name),
        stated.get(default),
        stated.get("problem_timing_data", {}).get(default),
    )
    return next((float(time) for time in choices if isinstance(time, Real)), 0.0)


def _anneal_time(stated: _Values, given: _Values) -> float:
    points = as_points(given.get("anneal_schedule"))
    return _time("annealing_time", stated, given) if points is None else float(points[-1, 0])
