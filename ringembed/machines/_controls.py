"""D-Wave's parameters that steer an anneal: its schedules, its first state and its flux biases."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ringembed.core import _checks

SCHEDULE_PARAMETERS = (
    "annealing_time",
    "anneal_schedule",
    "h_gain_schedule",
    "initial_state",
    "reinitialize_state",
)

_DEFAULT_TIME = 20.0
"""A QPU's default anneal, in microseconds."""

_GAIN_STEPS = 32
"""An ``h_gain_schedule`` is approximated by this many constant steps over its range. Each step
costs one more call of the annealer."""


@dataclass(frozen=True, eq=False)
class AnnealSchedule:
    """How an anneal runs in time.

    Attributes:
        num_sweeps: Its length, if the user gave one in sweeps or in time.
        default_sweeps: Its length otherwise, which stands for a QPU's default anneal.
        time: The microseconds that the user gave it, if any.
        points: The corners (time, s) of the anneal fraction, or None if s rises evenly from 0 to 1.
        gain_points: The corners (time, gain) of the factor on the fields, or None if that is 1.
        initial_spins: Where a reverse anneal starts. None for a forward anneal.
        chained: Each read starts where the last one ended, as with ``reinitialize_state=False``.
    """

    num_sweeps: int | None
    default_sweeps: int
    time: float | None
    points: np.ndarray | None
    gain_points: np.ndarray | None
    initial_spins: np.ndarray | None
    chained: bool

    @classmethod
    def from_parameters(
        cls,
        labels: Sequence[Hashable],
        num_sweeps: int | None,
        default_sweeps: int,
        *,
        annealing_time: Any = None,
        anneal_schedule: Any = None,
        h_gain_schedule: Any = None,
        initial_state: Any = None,
        reinitialize_state: Any = True,
    ) -> Self:
        """Check the parameters of an anneal of the qubits `labels`."""
        for fault in schedule_faults(
            annealing_time, anneal_schedule, h_gain_schedule, initial_state is not None
        ):
            raise ValueError(fault)
        points, gain_points = as_points(anneal_schedule), as_points(h_gain_schedule)
        time = None if points is None else float(points[-1, 0])
        if annealing_time is not None and not (
            time := _checks.non_negative("annealing_time", annealing_time)
        ):
            raise ValueError("annealing_time must be above zero")
        if num_sweeps is None and time is not None:
            num_sweeps = max(1, round(min(time / _DEFAULT_TIME * default_sweeps, 2.0**62)))
        if num_sweeps is not None:
            num_sweeps = _checks.integer("num_sweeps", num_sweeps)
            _checks.within_limit(num_sweeps, _checks.MAX_BETAS, "sweeps")

        reverse = is_reverse(anneal_schedule)
        spins = _spins(initial_state, labels) if reverse else None
        chained = reverse and not reinitialize_state
        return cls(num_sweeps, default_sweeps, time, points, gain_points, spins, chained)

    def fractions(self) -> np.ndarray:
        """Return the anneal fraction s at the end of each sweep."""
        points = np.array([[0, 0], [1, 1]]) if self.points is None else self.points
        return _after_each_sweep(points, self.num_sweeps or self.default_sweeps)

    def gain_steps(self, num_sweeps: int) -> list[tuple[slice, float]]:
        """Split the sweeps into slices, each with a constant gain near the scheduled one."""
        if self.gain_points is None:
            return [(slice(0, num_sweeps), 1.0)]
        gains = _after_each_sweep(self.gain_points, num_sweeps)
        levels = np.rint(_GAIN_STEPS * (gains - gains.min()) / (np.ptp(gains) or 1))
        cuts = [0, *(np.flatnonzero(np.diff(levels)) + 1).tolist(), num_sweeps]
        # The median is exact where the gain is held level.
        return [(slice(a, b), float(np.median(gains[a:b]))) for a, b in pairwise(cuts)]

    def timing_parameters(self) -> dict[str, Any]:
        """Return the anneal as Ocean's estimate of access time takes it."""
        if self.points is None:
            return {"annealing_time": self.time}
        return {
            "anneal_schedule": self.points.tolist(),
            "initial_state": self.initial_spins is not None,  # It asks only whether there is one.
            "reinitialize_state": not self.chained,
        }


def as_points(schedule: Any) -> np.ndarray | None:
    """Return a schedule as rows of (time, value), or None unless its times rise from zero."""
    try:
        points = np.array(schedule, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2 or not np.isfinite(points).all():
        return None
    return points if points[0, 0] == 0 and (np.diff(points[:, 0]) > 0).all() else None


def is_reverse(anneal_schedule: Any) -> bool:
    """Return whether there is a schedule, and it starts from a classical state at s = 1."""
    return (points := as_points(anneal_schedule)) is not None and bool(points[0, 1] == 1)


def schedule_faults(
    annealing_time: Any = None,
    anneal_schedule: Any = None,
    h_gain_schedule: Any = None,
    has_initial_state: bool | None = None,
) -> Iterator[str]:
    """Yield what makes an anneal meaningless on any machine, real or simulated.

    A parameter of None was not given. If `has_initial_state` is None, that is not yet known.
    """
    if anneal_schedule is not None:
        s = np.empty(0) if (points := as_points(anneal_schedule)) is None else points[:, 1]
        if not (len(s) and s[0] in (0, 1) and s[-1] == 1 and s.min() >= 0 and s.max() <= 1):
            yield (
                "anneal_schedule must be pairs (time, s), in which time rises from 0, and s starts "
                f"at 0 or 1, stays between them and ends at 1; not {anneal_schedule!r}"
            )
        if annealing_time is not None:
            yield "give annealing_time or anneal_schedule, not both"
    if h_gain_schedule is not None and as_points(h_gain_schedule) is None:
        yield (
            "h_gain_schedule must be two or more pairs (time, gain) in which time rises from 0, "
            f"not {h_gain_schedule!r}"
        )
    if has_initial_state is not None and has_initial_state != is_reverse(anneal_schedule):
        yield (
            "a reverse anneal needs both an initial_state and an anneal_schedule that starts at "
            "s = 1"
        )


def flux_fields(flux_biases: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """Return the fields on `labels` that are equivalent to `flux_biases` on an Advantage."""
    from dwave.system.temperatures import fluxbias_to_h  # Slow to load.

    values = _by_qubit("flux_biases", flux_biases, labels)
    if not np.isfinite(values).all():
        raise ValueError("flux_biases must be finite")
    return np.asarray(fluxbias_to_h(values))


def _after_each_sweep(points: np.ndarray, num_sweeps: int) -> np.ndarray:
    """Return the values of a piecewise linear schedule that is stretched over `num_sweeps`."""
    times, values = points.T
    return np.interp(np.arange(1, num_sweeps + 1) / num_sweeps, times / times[-1], values)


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
