"""The default beta range: from where a model melts to where it has frozen."""

import numpy as np

from ringembed.annealing._lattice import Lattice
from ringembed.core._jit import jit

_MELTED = 1.0
"""Beta x the largest root-mean-square field at the hot end. No spin glass freezes before 1."""

_PROBED_SPINS, _MOST_PROBES, _QUENCH_SWEEPS = 2048, 32, 8
_SMALL_QUANTILE = 0.1
_SEPARATE_SCALE = 1000
_EXCITED = 0.02
_EXCITED_PER_SPIN = 1e-4
_ROUNDING = 1e-13


def default_beta_range(lattice: Lattice) -> list[float]:
    """Return the hot and the cold beta. Both are inversely proportional to the biases."""
    unit = lattice.largest_fields.max(initial=0)
    if unit == 0:
        return [0.1, 1.0]
    spread = np.sqrt(lattice.sum_by_site((lattice.weights / unit) ** 2).max())
    hot = _MELTED / (spread or 1)
    cold = _frozen(*_gaps(lattice, unit))
    return [float(min(hot, cold / 2) / unit), float(cold / unit)]


def _gaps(lattice: Lattice, unit: float) -> tuple[np.ndarray, int]:
    """Return the sorted costs of single flips out of some local minima, and how many minima.

    The biases alone do not tell these: where penalties cancel, a flip can cost far less than any
    bias, and in a chain far more than the smallest.
    """
    probes = min(-(-_PROBED_SPINS // len(lattice)), _MOST_PROBES)
    spins = np.sign(np.random.default_rng(0).random((probes, len(lattice))) - 0.5)
    fields = np.empty_like(spins)
    ties = lattice.largest_fields * _ROUNDING
    _quench(
        lattice.starts, lattice.neighbours, lattice.weights, lattice.linear, ties, spins, fields
    )
    sizes = np.abs(fields)
    gaps = np.sort(2 * sizes[sizes > ties] / unit)
    return gaps if len(gaps) else np.ones(1), probes


def _frozen(gaps: np.ndarray, probes: int) -> float:
    """Return the beta at which the thermal energy of a read is a fraction of one small gap."""
    small = gaps[: int(_SMALL_QUANTILE * len(gaps)) + 1]
    # A few gaps far below the rest are a scale of their own, such as costs beside penalties.
    jumps = np.flatnonzero(small[1:] > _SEPARATE_SCALE * small[:-1])
    gap = small[jumps[0] if len(jumps) else -1]

    allowed = max(_EXCITED * probes, _EXCITED_PER_SPIN * len(gaps))
    stride = -(-len(gaps) // _PROBED_SPINS)
    ratios = gaps[::stride] / gap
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
                for entry in range(starts[site], starts[site + 1]):
                    field += weights[entry] * spins[row, neighbours[entry]]
                fields[row, site] = field
                if field * spins[row, site] > -ties[site]:
                    spins[row, site] = -spins[row, site]
                    settled = False
            if settled:
                break
