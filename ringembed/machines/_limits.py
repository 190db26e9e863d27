"""A sampler's limits, as one value that the rules, the pilots and the simulation share."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from ringembed.core import _checks

Range = tuple[float, float]

UNBOUNDED: Range = (-math.inf, math.inf)
SUMMED_RANGES = ("per_qubit_coupling_range", "per_group_coupling_range")
COUPLING_RANGES = ("j_range", "extended_j_range", *SUMMED_RANGES)
DISTURBANCES = ("h_noise", "j_noise", "final_temperature")


@dataclass(frozen=True)
class Limits:
    """The biases that a sampler accepts, and its noise, under the names of its properties.

    All is in Ising form and in the machine's own units. ``Limits()`` is an ideal annealer.

    Attributes:
        h_range: The least and the greatest field.
        j_range: The same for a coupling, unless there is an `extended_j_range`.
        per_qubit_coupling_range: The same for the sum of the couplings of a qubit.
        per_group_coupling_range: The same for the sum in each half of a Zephyr qubit.
        integer_biases: Biases must be whole numbers within `h_range` and `j_range`.
        h_noise: The standard deviation of the error with which a field is programmed.
        j_noise: The same for a coupling.
        final_temperature: Where an anneal ends. At zero, it goes on until the model freezes.
        topology: D-Wave's ``type`` and ``shape``, which tell the halves of a Zephyr qubit.
        problem_timing_data: D-Wave's model of access time.
    """

    h_range: Range = UNBOUNDED
    j_range: Range = UNBOUNDED
    extended_j_range: Range = UNBOUNDED
    per_qubit_coupling_range: Range = UNBOUNDED
    per_group_coupling_range: Range = UNBOUNDED
    integer_biases: bool = False
    h_noise: float = 0.0
    j_noise: float = 0.0
    final_temperature: float = 0.0
    topology: Mapping[str, Any] = field(default_factory=dict)
    problem_timing_data: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def from_properties(cls, properties: Mapping[str, Any]) -> Self:
        """Check and keep the limits among `properties`. One that is ``None`` is no limit."""
        given = {name: properties[name] for name in NAMES if properties.get(name) is not None}
        whole = given.get("integer_biases", False)
        if not isinstance(whole, bool | np.bool_):
            raise TypeError(f"integer_biases must be True or False, not {whole!r}")
        for name, value in given.items():
            if name.endswith("_range"):
                given[name] = _range(name, value)
            elif name in DISTURBANCES:
                given[name] = _checks.non_negative(name, value)
        if not isinstance(given.get("topology"), Mapping):  # Other vendors give it other meanings.
            given.pop("topology", None)
        if not isinstance(timing := given.get("problem_timing_data", {}), Mapping):
            raise TypeError(f"problem_timing_data must be a mapping, not {timing!r}")

        limits = cls(**{**given, "integer_biases": bool(whole)})
        (low, high), (lower, higher) = limits.j_range, limits.extended_j_range
        if "j_range" in given and (lower > low or higher < high):
            raise ValueError(
                f"extended_j_range, {lower:g} to {higher:g}, must hold j_range, {low:g} to {high:g}"
            )
        if whole:
            h_range = _whole_range("h_range", limits.h_range)
            j_range = _whole_range("j_range", limits.j_range)
            limits = replace(limits, h_range=h_range, j_range=j_range, extended_j_range=UNBOUNDED)
        return limits

    def properties(self) -> dict[str, Any]:
        """Return the limits as a sampler's properties, leaving out unbounded ranges."""
        values = {name: copy.deepcopy(getattr(self, name)) for name in NAMES}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value not in (UNBOUNDED, {})
        }

    @property
    def coupling_range(self) -> Range:
        """What one coupler can carry."""
        return self.j_range if self.extended_j_range == UNBOUNDED else self.extended_j_range

    @cached_property
    def bounded(self) -> bool:
        """Whether any bias or sum has a range."""
        return any(getattr(self, name) != UNBOUNDED for name in ("h_range", *COUPLING_RANGES))

    def access_time(self, num_qubits: int, parameters: Mapping[str, Any]) -> float | None:
        """Return Ocean's estimate of a call's microseconds, or None if it cannot make one."""
        if not is_known_timing(self.problem_timing_data):
            return None

        from dwave.cloud.solver import StructuredSolver  # Slow to load.

        # The estimate asks a solver for nothing but this property.
        solver = SimpleNamespace(properties={"problem_timing_data": self.problem_timing_data})
        # A QPU reinitializes a reverse anneal by default, but the estimate assumes the opposite.
        given = {"reinitialize_state": True} | {
            name: value.tolist() if isinstance(value, np.ndarray) else value
            for name, value in parameters.items()
            if value is not None
        }
        try:
            return float(
                StructuredSolver.estimate_qpu_access_time(solver, max(num_qubits, 1), **given)
            )
        except KeyError as error:
            raise ValueError(f"problem_timing_data is incomplete: {error.args[0]}") from None


NAMES = tuple(each.name for each in fields(Limits))


def is_known_timing(data: Mapping[str, Any]) -> bool:
    """Return whether `data` is ``problem_timing_data`` of a kind that Ocean's estimate knows."""
    version, readout = data.get("version", "1.0."), data.get("readout_time_model")
    known_readout = readout in (None, "pwl_log_log", "pwl_linear")
    return bool(data) and str(version).startswith("1.0.") and known_readout


def _range(name: str, value: Any) -> Range:
    ends = list(value) if np.iterable(value) else []
    if len(ends) != 2 or not all(isinstance(end, Real) for end in ends):
        raise ValueError(f"{name} must be two numbers, the least and the greatest, not {value!r}")
    low, high = map(float, ends)
    if not low < 0 < high:
        raise ValueError(f"{name} must run from below zero to above it, not {low:g} to {high:g}")
    return low, high


def _whole_range(name: str, ends: Range) -> Range:
    low, high = ends
    if not (-math.inf < low <= -1 and 1 <= high < math.inf):
        raise ValueError(
            f"integer_biases needs a finite {name} that holds -1 and 1, not {low:g} to {high:g}"
        )
    return float(math.ceil(low)), float(math.floor(high))
