"""Round a model to the narrowest numbers that are precise enough at each temperature.

A register holds twice as many reads in int16 as in int32, and twice as many again as in float64.
Rounding matters more as the model cools, so a run starts narrow and widens when it has to.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ringembed.annealing import _kernel, _noise
from ringembed.annealing._kernel import DENSE_LANES, GROUP, SPACING, Pulls
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._schedule import BetaSchedule
from ringembed.annealing._shuffles import ENTRIES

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

_MIN_SWEEPS = 8
"""Fewer sweeps than this do not repay the tables for a type that cannot finish the run."""


class Stage(NamedTuple):
    """The `sweeps` of a schedule that run on `pulls`, which are `scale` times the true ones."""

    sweeps: range
    pulls: Pulls
    scale: float

    def gains(self, betas: np.ndarray) -> np.ndarray:
        """Return the factors that turn `pulls` into the units of the noise, at each of `betas`."""
        # This stands for zero temperature. Its product with a pull must not overflow a float32.
        largest = 1e300 if self.pulls.steps.dtype == np.float64 else 1e20
        with np.errstate(over="ignore"):
            return np.minimum(betas / self.scale * (2 * _noise.UNITS), largest)


def stages(
    model: KernelModel, schedule: BetaSchedule, in_blocks: bool, pair_flips: bool
) -> list[Stage]:
    """Return the stages of a run, for ``sweep`` if `in_blocks`, and else for ``sweep_one``."""
    found: list[Stage] = []
    first, end, spins = 0, schedule.num_sweeps, 2 if pair_flips else 1
    for dtype in np.int16, np.int32:
        if first == end:
            break
        scale, linear, weights, error = _whole_numbers(model, np.iinfo(dtype).max // spins)
        if in_blocks and dtype is np.int16:
            error += _COMPARISON_ERROR
        stop = _precise_sweeps(schedule, spins * error / scale) if error < math.inf else 0
        # Laying out a dense model takes as long as many sweeps of one read, so do it only once.
        least = _MIN_SWEEPS if in_blocks or dtype is np.int32 else end
        if stop == end or stop - first >= least:
            pulls = _pulls(model, linear, weights, weights, dtype, in_blocks)
            found.append(Stage(range(first, stop), pulls, scale))
            first = stop
    if first < end:
        found.append(Stage(range(first, end), _in_floats(model, in_blocks), 1.0))
    return found


def _whole_numbers(model: KernelModel, limit: int) -> tuple[float, np.ndarray, np.ndarray, float]:
    """Scale and round the biases so that no field passes `limit`.

    Returns:
        The scale, the rounded fields and couplings, and the largest error that a local field can
        have, which is infinite if the model does not fit.
    """
    room = limit - (int(model.degrees.max(initial=0)) + 2) // 2  # Each term may be rounded up.
    largest = float(model.largest_fields.max(initial=0))
    fullest = min(max(room, 1) / (largest or 1), 2.0**1000)
    # A power of two keeps whole biases exact. Any others are best served by the largest scale.
    power_of_two = 2.0 ** (math.frexp(fullest)[1] - 1)
    scale = power_of_two if _are_whole(model, power_of_two) else fullest
    exact_linear, exact_weights = model.linear * scale, model.weights * scale
    linear, weights = np.rint(exact_linear), np.rint(exact_weights)
    exact_weights -= weights
    errors = abs(linear - exact_linear) + model.sum_by_site(np.abs(exact_weights, exact_weights))
    return scale, linear, weights, float(errors.max(initial=0)) if room > 0 else math.inf


def _are_whole(model: KernelModel, scale: float) -> bool:
    """Return whether all biases times `scale` are whole. The first few mostly settle it."""
    scaled = (biases * scale for biases in (model.weights[:GROUP], model.linear, model.weights))
    return all((np.rint(biases) == biases).all() for biases in scaled)


def _precise_sweeps(schedule: BetaSchedule, error: float) -> int:
    """Return how many sweeps pass before an `error` in the fields is too large.

    The greedy sweeps at the end of a default schedule keep the type of the sweep before them.
    """
    betas = schedule.betas
    if not error:
        return schedule.num_sweeps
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
    if not too_cold.any() or sweeps >= max(schedule.first_greedy, 1):
        return schedule.num_sweeps
    return sweeps


def _in_floats(model: KernelModel, in_blocks: bool) -> Pulls:
    """Round each site's terms to 52 bits of its largest field, so that their sums are exact."""
    _, exponents = np.frexp(model.largest_fields)
    scales = np.ldexp(1.0, np.minimum(52 - exponents, 1000))

    def rounded(biases: np.ndarray, scales: np.ndarray) -> np.ndarray:
        return np.rint(biases * scales) / scales

    incoming = rounded(model.weights, scales.repeat(np.diff(model.starts)))
    listed = incoming if in_blocks else rounded(model.weights, scales[model.neighbours])
    return _pulls(model, rounded(model.linear, scales), incoming, listed, np.float64, in_blocks)


def _pulls(
    model: KernelModel,
    linear: np.ndarray,
    incoming: np.ndarray,
    listed: np.ndarray,
    dtype: DTypeLike,
    in_blocks: bool,
) -> Pulls:
    """Lay out rounded biases for a kernel.

    `incoming` has the couplings as they act on their own site. `listed` has them as the kernel
    uses them: the same for ``sweep``, but as they act on the neighbour for ``sweep_one``.
    """
    bases = (model.sum_by_site(incoming) - linear).astype(dtype)
    # A step may wrap round in an integer type, and the sum that it enters then wraps back.
    steps = listed.astype(dtype) * -2
    starts, degrees, neighbours = model.starts, model.degrees, model.neighbours
    if in_blocks:
        tables = aligned(len(steps) // GROUP * ENTRIES, dtype)
        pulls = Pulls(starts, degrees, neighbours * SPACING, steps, bases, tables)
        _kernel.tabulate(pulls)
        return pulls
    if not model.dense:
        return Pulls(starts, degrees, neighbours, steps, bases, steps[:0])
    size, width = len(model), len(model) + -len(model) % DENSE_LANES
    rows, firsts = aligned(size * width, dtype), width * np.arange(size + 1)
    rows[firsts[:-1].repeat(np.diff(starts)) + neighbours] = steps
    return Pulls(firsts, np.full(size, width), neighbours[:0], rows, bases, steps[:0])


def aligned(size: int, dtype: DTypeLike) -> np.ndarray:
    """Return `size` zeros that start on a cache line."""
    room = np.zeros(size + 64, dtype=dtype)
    skip = -room.__array_interface__["data"][0] % 64 // room.itemsize
    return room[skip : skip + size]
