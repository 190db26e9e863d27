"""The default beta range: from where a model melts to where it has frozen."""

import numpy as np

from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._sweep import GROUP
from ringembed.core._jit import jit

_MELTED = 1.0
"""Beta x the largest root-mean-square field at the hot end. No spin glass freezes before 1."""

# The cold end comes from the gaps of a few quenches. A gap is the energy that one flip would cost.
# No theory fixes the next seven figures: they are rules of thumb.

_QUENCHED_SPINS = 2048
"""Quenches are made until they hold this many spins in all, which bounds their cost."""

_MAX_QUENCHES = 32
"""The most quenches, however small the model."""

_QUENCH_SWEEPS = 8
"""The most greedy sweeps in a quench. It need only come near a local minimum."""

_SMALL_QUANTILE = 0.1
"""The quantile of the gaps that counts as a small gap."""

_SEPARATE_SCALE = 1000
"""Gaps this many times below all others are a scale of their own, as costs are beside penalties."""

_THERMAL_ENERGY = 0.02
"""The thermal energy that a read may keep at the cold end, in small gaps."""

_THERMAL_ENERGY_PER_SPIN = 1e-4
"""The same for each spin, which allows a large model more."""

_ROUNDING = 1e-13
"""A field below this share of the site's largest is a tie: some hundred times float64's error."""


def default_beta_range(model: KernelModel) -> list[float]:
    """Return the hot and the cold beta. Both are inversely proportional to the biases."""
    unit = model.largest_fields.max(initial=0)
    if unit == 0:
        return [0.1, 1.0]
    rms_field = np.sqrt(model.sum_by_site((model.weights / unit) ** 2).max())
    hot = _MELTED / (rms_field or 1)
    cold = _freezing_beta(*_gaps(model, unit))
    return [float(min(hot, cold / 2) / unit), float(cold / unit)]


def _gaps(model: KernelModel, unit: float) -> tuple[np.ndarray, int]:
    """Return the sorted costs of single flips out of some local minima, and how many minima.

    The biases alone do not tell these: where penalties cancel, a flip can cost far less than any
    bias, and in a chain far more than the smallest.
    """
    quenches = min(-(-_QUENCHED_SPINS // len(model)), _MAX_QUENCHES)
    spins = np.sign(np.random.default_rng(0).random((quenches, len(model))) - 0.5)
    fields = np.empty_like(spins)
    ties = model.largest_fields * _ROUNDING
    starts = (model.starts // GROUP).astype(np.uint64)
    groups = model.neighbours.reshape(-1, GROUP), model.weights.reshape(-1, GROUP)
    _quench(starts, *groups, model.linear, ties, spins, fields)
    sizes = np.abs(fields)
    gaps = np.sort(2 * sizes[sizes > ties] / unit)
    return gaps if len(gaps) else np.ones(1), quenches


def _freezing_beta(gaps: np.ndarray, quenches: int) -> float:
    """Return the beta at which the thermal energy of a read is a fraction of one small gap."""
    small = gaps[: int(_SMALL_QUANTILE * len(gaps)) + 1]
    jumps = np.flatnonzero(small[1:] > _SEPARATE_SCALE * small[:-1])
    gap = small[jumps[0] if len(jumps) else -1]

    allowed = max(_THERMAL_ENERGY * quenches, _THERMAL_ENERGY_PER_SPIN * len(gaps))
    stride = -(-len(gaps) // _QUENCHED_SPINS)
    ratios = gaps[::stride] / gap
    # Climb from four inverse gaps in ever smaller factors, to find beta within a tenth.
    beta = 4.0
    for factor in 1.1**8, 1.1**3, 1.1:
        while stride * ratios @ np.exp(-beta * factor / 1.1 * ratios) > allowed:
            beta *= factor
    return beta / gap


@jit
def _quench(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    linear: np.ndarray,
    ties: np.ndarray,
    spins: np.ndarray,
    fields: np.ndarray,
) -> None:
    """Take each row of `spins` greedily towards a local minimum, and record its `fields`."""
    for row in range(len(spins)):
        for _ in range(_QUENCH_SWEEPS):
            settled = True
            for site in range(len(linear)):
                field = linear[site]
                for group in range(starts[site], starts[site + 1]):
                    part = 0.0  # The CPU can work on several of these sums at once.
                    for k in range(GROUP):
                        part += weights[group, k] * spins[row, neighbours[group, k]]
                    field += part
                fields[row, site] = field
                if field * spins[row, site] > -ties[site]:
                    spins[row, site] = -spins[row, site]
                    settled = False
            if settled:
                break
