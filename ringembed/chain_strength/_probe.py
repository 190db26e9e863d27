"""Check the default rule's J_c by a few milliseconds of annealing, with a fixed seed.

Just below the best strength lies a cliff, at which many chains break together. No formula that we
have found puts it within a tenth on every kind of problem, but a very short anneal does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.chain_strength._fitting import fit_to_child
from ringembed.chain_strength._rules import are_rings
from ringembed.embedding._reads import Reads
from ringembed.embedding._strengths import Strengths
from ringembed.embedding._transforms import energies_of
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._dynamics import melting_beta_range
from ringembed.machines._scaling import divisor

# These come from sweeps of J_c over the benchmark's fitting half, on three simulated machines.
_STEP = 1.13
"""The ratio of one J_c that is tried to the next. The cliff is about this wide."""

_FIRST_STEPS = 2
"""So many are tried on each side of the formula's J_c."""

_MOST_STEPS = 5
"""And so many if the energy goes on falling. No problem was best further from the formula."""

_DOUBT = 0.2
"""How far the formula is usually off, as a logarithm. It decides where the energies cannot."""

_RESOLUTION = 0.18
"""A gain of this many deviations of the reads' energies makes a J_c e times as likely to be best.
That is a little over the standard error of one block."""

_SWEEPS = 128
"""The length of an anneal. A third of it already puts the best J_c too low."""

_WARMER = 1.5
"""The anneal ends at this many times the machine's temperature, in case that is understated."""

_MARGIN = 1.05
"""A full anneal wants this much more strength than a short one."""

_READS = 64
"""One block of our annealer."""

_QUBITS_AT_FULL_READS = 500
"""A larger model averages over itself, and gets fewer reads in proportion, down to an eighth."""

_MOST_QUBITS = 10_000
"""Beyond the size of any chip, the check would no longer be quick."""


def probed_factor(copies: Sequence[Strengths], scaling: ChildScaling) -> float:
    """Return the factor on the formula's strengths at which an analog machine does best.

    It is 1 for any other child, for rings, and where the machine does not scale the model.
    """
    strengths, limits = next((each for each in copies if each.bonds.size), None), scaling.limits
    analog = limits.final_temperature and limits.bounded and not limits.integer_biases
    if strengths is None or not (analog and scaling.auto_scale):
        return 1.0
    chains = strengths.chains
    if len(chains.qubits) > _MOST_QUBITS or are_rings(chains.lengths, chains.bond_counts):
        return 1.0
    if not strengths.model.quadratic.any():
        return 1.0

    direct = replace(scaling, composite=None)  # The machine undoes whatever that would do.
    tried = {
        k: _anneal(strengths, direct, _STEP**k) for k in range(-_FIRST_STEPS, _FIRST_STEPS + 1)
    }
    while (best := min(tried, key=lambda k: (tried[k][0], abs(k)))) in (min(tried), max(tried)):
        if abs(best) == _MOST_STEPS:
            break
        further = best + (1 if best > 0 else -1)
        tried[further] = _anneal(strengths, direct, _STEP**further)

    # Average over the factors, each by how likely it is to be the best.
    logs, means = np.log(_STEP) * np.array(list(tried)), np.array([m for m, _ in tried.values()])
    least, error = tried[best]
    weights = np.exp(-(means - least) / (error + 1e-9) - (logs / _DOUBT) ** 2 / 2)
    return _MARGIN * float(np.exp(np.average(logs, weights=weights)))


def _anneal(strengths: Strengths, scaling: ChildScaling, factor: float) -> tuple[float, float]:
    """Return the mean logical energy after a majority vote, and what it must differ by to count."""
    chains, limits = strengths.chains, scaling.limits
    physical = fit_to_child(strengths, scaling, discards=False, factor=factor).embedded()
    physical = physical.scaled(1 / divisor(physical, limits))
    reads = _READS // min(2 ** int(np.log2(max(len(physical) / _QUBITS_AT_FULL_READS, 1))), 8)
    response = HeatBathSampler().sample(
        replace(physical, labels=range(len(physical))).to_bqm(),
        beta_range=melting_beta_range(physical, _WARMER * limits.final_temperature),
        num_reads=reads,
        num_sweeps=_SWEEPS,
        seed=0,
        num_threads=1,
    )
    numbered = replace(chains, qubits=range(len(physical)))
    ((up,), _) = Reads(response, strengths.model, [numbered]).votes
    ising = replace(strengths.model.to_spin(), offset=0)
    ising = ising.scaled(1 / ising.unit())
    energies = energies_of(ising, up)
    return energies.mean(), energies.std() * _RESOLUTION
