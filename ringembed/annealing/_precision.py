"""Round a model to the narrowest numbers that are precise enough at each temperature.

A register holds twice as many reads in int16 as in int32, and twice as many again as in float64.
Rounding matters more as the model cools, so a run starts narrow and widens when it has to.
"""

import math
from typing import NamedTuple

import numpy as np

from ringembed.annealing import _noise
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._schedule import BetaSchedule
from ringembed.annealing._sweep import GROUP, Pairs, Tables, make_tables
from ringembed.annealing._sweep_one import DENSE_LANES, Steps
from ringembed.annealing._vector import aligned

_AT_FIXED_BETA = 2.5e-4
"""The most by which rounding the biases may change the logarithm of a flip's odds. The manual
promises 0.1%, of which rounding the noise takes the rest."""

_RARE_FLIP = math.log(1e5)
"""While beta rises, rounding may change any flip's odds by as much as one step of the schedule
changes those of a flip that is this unlikely, on a logarithmic scale."""

_AT_MOST = 0.05
"""The limit to that allowance, however large the steps are."""

_COMPARISON_ERROR = 0.25
"""What comparing in 16 bits adds to the error of a pull, in units of its last bit."""

_MAX_SCALE = 2.0**1000
"""The largest scale, a little below where a float64 overflows."""

_MIN_SWEEPS = 8
"""Fewer sweeps than this do not repay the tables for a type that cannot finish the run."""


class Stage(NamedTuple):
    """The `sweeps` of a schedule that run on one `rounded` model, `scale` times the true one."""

    sweeps: range
    dtype: type
    scale: float
    rounded: Tables | Steps
    pairs: Pairs | None

    def gains(self, betas: np.ndarray) -> np.ndarray:
        """Return the factors that turn a pull into the units of the noise, at each of `betas`."""
        # This stands for zero temperature. Integers are compared in float32, which overflows early.
        largest = 1e300 if self.dtype is np.float64 else 1e20
        with np.errstate(over="ignore"):
            return np.minimum(betas / self.scale * (2 * _noise.UNITS), largest)


def stages(
    model: KernelModel, schedule: BetaSchedule, in_blocks: bool, pair_flips: bool
) -> list[Stage]:
    """Return the stages of a run, for ``sweep`` if `in_blocks`, and else for ``sweep_one``."""
    found: list[Stage] = []
    first, end = 0, schedule.num_sweeps
    for dtype in np.int16, np.int32, np.float64:
        if first == end:
            break
        scale, error = _scale_and_error(model, dtype, in_blocks, pair_flips)
        stop = _precise_sweeps(schedule, error)
        # Laying out a dense model takes as long as many sweeps of one read, so do it only once.
        least = end if dtype is np.int16 and not in_blocks else _MIN_SWEEPS
        if stop == end or stop - first >= least:
            rounded = (_tables if in_blocks else _steps)(model, dtype, scale)
            pairs = _pairs(model, dtype, scale) if pair_flips else None
            found.append(Stage(range(first, stop), dtype, scale, rounded, pairs))
            first = stop
    return found


def _scale_and_error(
    model: KernelModel, dtype: type, in_blocks: bool, pair_flips: bool
) -> tuple[float, float]:
    """Return the scale at which the model fills `dtype`, and the most that a pull is then off by.

    The error is in the model's own units. It is infinite if the model cannot fit.
    """
    largest = float(model.largest_fields.max(initial=0)) or 1.0
    if dtype is np.float64:  # Tiny biases are enlarged, or they would need a gain that overflows.
        return _power_of_two_below(min(max(1 / largest, 1), _MAX_SCALE)), 0.0
    # A pull is a sum of terms that are each rounded once. A pair's has two pulls and a coupling.
    degree, spins = int(model.degrees.max(initial=0)), 2 if pair_flips else 1
    terms = spins * (max(math.ceil(degree / GROUP), 1) if in_blocks else degree + 1) + pair_flips
    room = (np.iinfo(dtype).max - math.ceil(terms / 2)) // spins
    if room <= 0:
        return 1.0, math.inf
    fullest = min(room / largest, _MAX_SCALE)
    comparing = _COMPARISON_ERROR if in_blocks and dtype is np.int16 else 0
    # A power of two keeps whole biases exact. Any others are best served by the largest scale.
    power_of_two = _power_of_two_below(fullest)
    if _are_whole(model, power_of_two):
        return power_of_two, comparing / power_of_two
    return fullest, (comparing + terms / 2) / fullest


def _power_of_two_below(number: float) -> float:
    return 2.0 ** (math.frexp(number)[1] - 1)


def _are_whole(model: KernelModel, scale: float) -> bool:
    """Return whether all biases times `scale` are whole. The first few mostly settle it."""
    scaled = (biases * scale for biases in (model.weights[:GROUP], model.linear, model.weights))
    return all((np.rint(biases) == biases).all() for biases in scaled)


def _precise_sweeps(schedule: BetaSchedule, error: float) -> int:
    """Return how many sweeps pass before an `error` in the fields is too large."""
    betas = schedule.betas
    if not error:
        return schedule.num_sweeps
    if error == math.inf:
        return 0
    too_cold = betas > _AT_FIXED_BETA / 2 / error
    if schedule.sweeps_per_beta == 1 and len(betas) > 1:
        with np.errstate(over="ignore", invalid="ignore"):
            slow = betas[1:] < betas[:-1] * (1 + betas[1:] * (2 * error / _RARE_FLIP))
        # The steps on both sides count, since beta is fixed where a level stretch begins or ends.
        strict = betas > _AT_MOST / 2 / error
        strict[1:] |= slow
        strict[:-1] |= slow
        too_cold &= strict
    sweeps = int(too_cold.argmax()) * schedule.sweeps_per_beta
    if too_cold.any() and sweeps < max(schedule.first_greedy, 1):
        return sweeps
    return schedule.num_sweeps if error < schedule.resolution else schedule.first_greedy


def _on_grid(model: KernelModel, biases: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Round `biases` to 52 bits of the largest field at the `sites` on which they act.

    Their sums in float64 are then exact, so terms that should cancel do.
    """
    shifts = 52 - np.frexp(model.largest_fields)[1][sites]
    return np.ldexp(np.rint(np.ldexp(biases, shifts)), -shifts)


def _tables(model: KernelModel, dtype: type, scale: float) -> Tables:
    linear, weights = model.linear, model.weights
    if dtype is np.float64:
        linear = _on_grid(model, linear, np.arange(len(model)))
        weights = _on_grid(model, weights, model.owners())
    return make_tables(model.starts, model.neighbours, weights, linear, scale, dtype)


def _pairs(model: KernelModel, dtype: type, scale: float) -> Pairs:
    steps = -2 * scale * model.weights
    return Pairs(model.degrees, steps if dtype is np.float64 else np.rint(steps).astype(dtype))


def _steps(model: KernelModel, dtype: type, scale: float) -> Steps:
    if dtype is np.float64:
        linear = scale * _on_grid(model, model.linear, np.arange(len(model)))
        incoming = scale * _on_grid(model, model.weights, model.owners())
        outgoing = scale * _on_grid(model, model.weights, model.neighbours)
    else:
        linear = np.rint(scale * model.linear)
        incoming = outgoing = np.rint(scale * model.weights)
    bases = (model.sum_by_site(incoming) - linear).astype(dtype)
    # A step may wrap round in an integer type, and the sum that it enters then wraps back.
    steps: np.ndarray = outgoing.astype(dtype) * -2
    if not model.dense:
        return Steps(model.starts, model.degrees, model.neighbours, steps, bases)
    size, width = len(model), len(model) + -len(model) % DENSE_LANES
    rows = aligned(size * width, dtype)
    rows[model.owners() * width + model.neighbours] = steps
    starts, degrees = width * np.arange(size), np.full(size, width)
    return Steps(starts, degrees, model.neighbours[:0], rows, bases)
