"""The default schedule, which spends its sweeps at the temperatures where a model freezes.

A few quenches tell where those are. A gap is the energy that one flip out of a local minimum would
cost, and its spin freezes at a temperature somewhat below it. The biases alone would not do: where
penalties cancel, a flip can cost far less than any bias, and in a chain far more than the smallest.
"""

import numpy as np

from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._schedule import Cooling
from ringembed.core._jit import jit

_QUENCHED_SPINS = 4096
"""Quenches are made until they hold this many spins in all, which bounds their cost."""

_MIN_QUENCHES, _MAX_QUENCHES = 4, 32
"""The fewest that tell a spread of energies, and the most, however small the model."""

_QUENCH_SWEEPS = 16
"""The most greedy sweeps in a quench. It need only come near a local minimum."""

_ROUNDING = 1e-13
"""A field below this share of the site's largest is a tie: some hundred times float64's error."""

_SMALLEST = 1e-300
"""So is one below this share of the model's largest, as its beta might overflow."""

_STEP = 0.1
"""Gaps and temperatures are placed on a grid whose logarithms are this far apart."""

_BETA_GAPS = np.exp(_STEP * np.arange(32))
_HEAT = _BETA_GAPS / (1 + np.exp(_BETA_GAPS))
"""The heat of one spin, at each step on from where the temperature equals its gap. Heat is thermal
energy over temperature, so it tells how many spins are freezing, whatever their scale."""

# No theory fixes the next figures: they are rules of thumb.

_FROZEN = 0.001
"""With less heat than this in a read, a temperature gets no sweeps."""

_NEGLIGIBLE = 2e-4
"""Thermal energy counts until it is this share of what the quenches' energies differ by, times the
root of the number of spins. Both sides then grow alike with the model."""

_WEAKEST, _FEW_SPINS = 6, 8
"""It also counts until beta x the root-mean-square field is this, for all but a few coupled spins.
So a part of the model whose couplings are all weak is annealed too."""

_FINE_SPEED, _FINE_SHARE = 4, 1 / 16
"""Colder temperatures go by so many times as fast, and add at most this share of sweeps. They only
choose among states that are all but tied, as noise on the biases makes them."""


def default_cooling(model: KernelModel) -> Cooling:
    """Return how to cool `model`. All betas are inversely proportional to its biases."""
    unit = model.largest_fields.max(initial=0)
    if unit == 0:
        return Cooling.geometric([0.1, 1.0])
    linear, weights = model.linear / unit, model.weights / unit
    ties = np.maximum(_ROUNDING * model.largest_fields / unit, _SMALLEST)
    gaps, energies = _local_minima(model, linear, weights, ties)
    betas, heat = _freezing(gaps, len(energies))

    rms_fields = np.sqrt(model.sum_by_site(weights**2))
    weakest = np.sort(rms_fields[rms_fields > 0])[:_FEW_SPINS].max(initial=0) or np.inf
    spread = np.sort(energies)[len(energies) // 2] - energies.min()
    negligible = _NEGLIGIBLE * np.sqrt(len(model)) * spread
    counts = (heat > negligible * betas) | (betas < _WEAKEST / weakest)
    cold = betas.max(where=counts, initial=betas[0])
    # No spin glass freezes while the temperature is above its root-mean-square field.
    betas = betas[betas >= min(1 / (rms_fields.max() or 1), cold / 2)]

    biases = np.abs(np.append(weights, linear[abs(linear) > ties]))
    return Cooling(
        beta_range=[float(betas[0] / unit), float(cold / unit)],
        betas=betas / unit,
        times=_times(betas > cold),
        resolution=unit * biases.min(where=biases > 0, initial=gaps.min() / 2),
    )


def _times(is_fine: np.ndarray) -> np.ndarray:
    """Return when to reach each beta, from 0 to 1, given which of them are past the cold end."""
    fine_per_coarse = is_fine.sum() / (~is_fine).sum()
    durations = np.where(is_fine, 1 / max(_FINE_SPEED, fine_per_coarse / _FINE_SHARE), 1)
    times = durations.cumsum() - 1
    return times / (times[-1] or 1)


def _freezing(gaps: np.ndarray, quenches: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rising betas at which some spins are freezing, and the heat of a read at each."""
    largest = gaps.max()
    steps_below = np.rint(np.log(largest / gaps) / _STEP).astype(np.int64)
    heat = np.convolve(np.bincount(steps_below) / quenches, _HEAT)
    steps = np.flatnonzero(heat > _FROZEN)
    return np.exp(_STEP * steps) / largest, heat[steps]


def _local_minima(
    model: KernelModel, linear: np.ndarray, weights: np.ndarray, ties: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gaps of some local minima, all together, and the energy of each minimum."""
    count = min(max(_QUENCHED_SPINS // len(model), _MIN_QUENCHES), _MAX_QUENCHES)
    spins = np.sign(np.random.default_rng(0).random((count, len(model))) - 0.5)
    fields = np.tile(linear, (count, 1))
    _quench(model.starts, model.neighbours, weights, ties, spins, fields)
    sizes = np.abs(fields)
    gaps = 2 * sizes[sizes > ties]
    return gaps if len(gaps) else np.ones(1), (spins * (fields + linear)).sum(axis=1) / 2


@jit
def _quench(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    ties: np.ndarray,
    all_spins: np.ndarray,
    all_fields: np.ndarray,
) -> None:
    """Take each row of spins greedily towards a local minimum.

    Its row of fields starts as the linear biases, and ends as the local fields.
    """
    for row in range(len(all_spins)):
        spins, fields = all_spins[row], all_fields[row]
        for site in range(len(spins)):
            field = fields[site]
            for entry in range(np.uint64(starts[site]), np.uint64(starts[site + 1])):
                field += weights[entry] * spins[neighbours[entry]]
            fields[site] = field
        for _ in range(_QUENCH_SWEEPS):
            settled = True
            for site in range(len(spins)):
                if fields[site] * spins[site] > ties[site]:
                    spins[site] = -spins[site]
                    settled, change = False, 2 * spins[site]
                    for entry in range(np.uint64(starts[site]), np.uint64(starts[site + 1])):
                        fields[neighbours[entry]] += change * weights[entry]
            if settled:
                break
