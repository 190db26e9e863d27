"""D-Wave's parameters that steer an anneal: its schedule, its first state and its flux biases."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ringembed.annealing._schedule import DEFAULT_SWEEPS
from ringembed.core import _checks

COURSE_PARAMETERS = ("annealing_time", "anneal_schedule", "initial_state", "reinitialize_state")

_USUAL_TIME = 20.0
"""The microseconds of a QPU's usual anneal. By convention only, they are our usual sweeps."""


@dataclass(frozen=True, eq=False)
class Course:
    """How an anneal goes.

    Attributes:
        num_sweeps: Its length, or None to leave that to the annealer.
        time: The microseconds that the user gave it, if any.
        points: The corners ``(time, s)`` of its schedule, or None if s rises evenly from 0 to 1.
        start: The spins from which a reverse anneal sets out.
        chained: Each read sets out from where the last one ended.
    """

    num_sweeps: int | None
    time: float | None
    points: np.ndarray | None
    start: np.ndarray | None = None
    chained: bool = False

    @classmethod
    def read(
        cls,
        labels: Sequence[Hashable],
        num_sweeps: int | None,
        *,
        annealing_time: Any = None,
        anneal_schedule: Any = None,
        initial_state: Any = None,
        reinitialize_state: Any = True,
    ) -> Self:
        """Check the parameters of an anneal of the qubits `labels`."""
        points = None if anneal_schedule is None else _points(anneal_schedule)
        time = None if points is None else float(points[-1, 0])
        if annealing_time is not None:
            if points is not None:
                raise ValueError("give annealing_time or anneal_schedule, not both")
            if not (time := _checks.non_negative("annealing_time", annealing_time)):
                raise ValueError("annealing_time must be above zero")
        if num_sweeps is None and time is not None:
            num_sweeps = max(1, round(min(time / _USUAL_TIME * DEFAULT_SWEEPS, 2.0**62)))
        if num_sweeps is not None:
            num_sweeps = _checks.integer("num_sweeps", num_sweeps)
            _checks.within_limit(num_sweeps, _checks.MAX_BETAS, "sweeps")

        if (points is not None and points[0, 1] == 1) != (initial_state is not None):
            raise ValueError(
                "a reverse anneal needs both an initial_state and an anneal_schedule that starts "
                "at s = 1"
            )
        if initial_state is None:
            return cls(num_sweeps, time, points)
        return cls(num_sweeps, time, points, _spins(initial_state, labels), not reinitialize_state)

    def fractions(self) -> np.ndarray:
        """Return s at the end of each sweep."""
        sweeps = self.num_sweeps or DEFAULT_SWEEPS
        elapsed = np.arange(1, sweeps + 1) / sweeps
        if self.points is None:
            return elapsed
        times, s = self.points.T
        return np.interp(elapsed, times / times[-1], s)


def flux_fields(flux_biases: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """Return the fields on `labels` that Ocean holds equal to `flux_biases` on an Advantage."""
    from dwave.system.temperatures import fluxbias_to_h  # Slow to load.

    values = _by_qubit("flux_biases", flux_biases, labels)
    if not np.isfinite(values).all():
        raise ValueError("flux_biases must be finite")
    return np.asarray(fluxbias_to_h(values))


def _points(schedule: Any) -> np.ndarray:
    try:
        points = np.array(schedule, dtype=np.float64)
        times, s = points.T
        rising = times[0] == 0 and (np.diff(times) > 0).all() and 0 < times[-1] < np.inf
        sound = points.ndim == 2 and rising and s[0] in (0, 1) and s[-1] == 1
    except (TypeError, ValueError, IndexError):
        sound = False
    if not (sound and ((s >= 0) & (s <= 1)).all()):
        raise ValueError(
            "anneal_schedule must be pairs (time, s), in which time rises from 0, and s starts at "
            f"0 or 1, stays between them and ends at 1; not {schedule!r}"
        )
    return points


def _spins(state: Any, labels: Sequence[Hashable]) -> np.ndarray:
    values = _by_qubit("initial_state", state, labels)
    for k in np.flatnonzero(~np.isin(values, (-1, 0, 1))).tolist():
        raise ValueError(f"initial_state gives {labels[k]!r} {values[k]:g}, not -1, 0 or 1")
    return np.where(values > 0, 1, -1).astype(np.int8)


def _by_qubit(name: str, given: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """Return the numbers for `labels` in a mapping, or in a list with a place for each qubit."""
    if not np.iterable(given):
        raise TypeError(f"{name} must be a list or a mapping, by qubit, not {given!r}")
    values = given if isinstance(given, Mapping) else dict(enumerate(given))
    for q in labels:
        if q not in values:
            raise ValueError(f"{name} has no value for the qubit {q!r}")
    try:
        return np.array([float(values[q]) for q in labels])
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold a number for each qubit") from None
