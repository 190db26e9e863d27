"""Pair flips keep the exact equilibrium, and reach it where single flips cannot."""

import dimod
import numpy as np
import pytest
from boltzmann import UNLIKELY, at_beta, boltzmann_p_value, copies, states_of_copies
from scipy import stats
from support import random_bqm

from ringembed.annealing._sampler import PairFlipSampler


@pytest.mark.parametrize("criteria", ["Gibbs", "Metropolis"])
@pytest.mark.parametrize("randomize_order", [False, True])
@pytest.mark.parametrize("num_reads", [1, 64])
def test_fixed_beta_gives_boltzmann_probabilities(num_reads, randomize_order, criteria):
    bqm = random_bqm(4, seed=3, density=0.8)
    bqm.add_linear_from({0: 4, 4: 0.5})  # Sites of unlike scales, and one with no neighbour.
    order = {"randomize_order": randomize_order, "proposal_acceptance_criteria": criteria}
    model = copies(bqm, 32_001 // num_reads)
    sampleset = at_beta(model, 0.3, 25, PairFlipSampler, num_reads=num_reads, **order)
    states = states_of_copies(sampleset, 5)
    assert boltzmann_p_value(states, bqm, 0.3) > UNLIKELY
    assert boltzmann_p_value(states, bqm, 0.33) < UNLIKELY


@pytest.mark.parametrize("heavy", [84, 1e12 / 3])
def test_they_are_exact_in_small_integers_and_in_floats(heavy):
    J = {(0, 1): -heavy, (0, 2): heavy // 2, (1, 2): 5}
    bqm, beta = dimod.BQM({0: 1, 1: -2, 2: 3}, J, 0, "SPIN"), 1 / heavy
    schedule = {"beta_schedule": [1e3] + [beta] * 60}
    sampleset = at_beta(copies(bqm, 200), beta, sampler=PairFlipSampler, num_reads=64, **schedule)
    assert boltzmann_p_value(states_of_copies(sampleset, 3), bqm, beta) > UNLIKELY


def test_a_locked_pair_is_offered_one_flip_a_sweep_on_average():
    """Each of its spins makes an offer with probability 1/2. One offer settles the pair."""
    model = copies(dimod.BQM({0: 0.25, 1: 0.25}, {(0, 1): -50}, 0, "SPIN"), 4096)
    start = {"initial_states": np.ones(len(model))}
    assert (at_beta(model, 1, **start).record.sample == 1).all()
    settled = 1 / (1 + np.exp(-1))
    downs = (at_beta(model, 1, 40, PairFlipSampler, **start).record.sample[0, ::2] < 0).sum()
    assert stats.binomtest(int(downs), 4096, settled).pvalue > UNLIKELY
    after_one = (at_beta(model, 1, 1, PairFlipSampler, **start).record.sample < 0).mean()
    assert after_one == pytest.approx(3 / 4 * settled, abs=0.08)


def test_threads_change_nothing():
    model = copies(random_bqm(6, seed=0, density=1), 201)
    one, two = (
        at_beta(model, 1, 200, PairFlipSampler, num_reads=16, num_threads=n).record for n in (1, 2)
    )
    assert np.array_equal(one, two)
