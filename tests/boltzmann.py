"""Sample at one temperature, and test the counts of states against exact enumeration."""

import dimod
import numpy as np
from scipy import stats

from ringembed import HeatBathSampler

UNLIKELY = 1e-4


def at_beta(bqm, beta, sweeps=60, sampler=HeatBathSampler, **parameters):
    schedule = {"beta_schedule_type": "custom", "beta_schedule": [beta] * sweeps}
    return sampler().sample(bqm, **{"seed": 1, **schedule, **parameters})


def copies(bqm, count):
    """Return `count` copies side by side of a model whose variables are 0, 1 and so on."""
    linear, (rows, columns, biases), _ = bqm.to_numpy_vectors(range(len(bqm)))
    firsts = len(bqm) * np.arange(count)[:, None]
    quadratic = (rows + firsts).ravel(), (columns + firsts).ravel(), np.tile(biases, count)
    return dimod.BQM.from_numpy_vectors(np.tile(linear, count), quadratic, 0, bqm.vartype)


def states_of_copies(sampleset, size):
    """Return the number of the state of each copy in each read."""
    return (sampleset.record.sample.reshape(-1, size) > 0) @ 2 ** np.arange(size)


def state_numbers(sampleset):
    return (sampleset.record.sample > 0) @ 2 ** np.array(sampleset.variables)


def boltzmann_p_value(states, bqm, beta):
    exact = dimod.ExactSolver().sample(bqm)
    weights = np.exp(-beta * (exact.record.energy - exact.first.energy))
    counts = np.bincount(states, minlength=len(exact))[state_numbers(exact)]
    return stats.chisquare(counts, weights / weights.sum() * len(states)).pvalue
