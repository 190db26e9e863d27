"""The annealer against exact enumeration and closed forms."""

import dimod
import networkx as nx
import numpy as np
import pytest
from boltzmann import UNLIKELY, at_beta, boltzmann_p_value, copies, state_numbers, states_of_copies
from scipy import stats
from support import on_graph, random_bqm

from ringembed import schedules


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("criteria", ["Gibbs", "Metropolis"])
@pytest.mark.parametrize("randomize_order", [False, True])
def test_fixed_beta_gives_boltzmann_probabilities(vartype, criteria, randomize_order):
    bqm = random_bqm(5, seed=3, vartype=vartype, density=0.8)
    order = {"randomize_order": randomize_order, "proposal_acceptance_criteria": criteria}
    states = state_numbers(at_beta(bqm, 0.35, num_reads=50_000, **order))
    assert boltzmann_p_value(states, bqm, 0.35) > UNLIKELY
    assert boltzmann_p_value(states, bqm, 0.38) < UNLIKELY


@pytest.mark.parametrize("num_reads", [8, 64])
@pytest.mark.parametrize("largest_field", [127, 128, 2**15 - 1, 2**15])
def test_whole_biases_give_them_up_to_the_edge_of_each_integer_type(largest_field, num_reads):
    heavy = 2 * largest_field // 3
    h, J = {0: 1, 1: -2, 2: 3}, {(0, 1): -heavy, (0, 2): largest_field - heavy - 1, (1, 2): 5}
    triangle, beta = dimod.BQM(h, J, 0, "SPIN"), 1.5 / largest_field
    states = states_of_copies(at_beta(copies(triangle, 1000), beta, num_reads=num_reads), 3)
    assert boltzmann_p_value(states, triangle, beta) > UNLIKELY


def test_runs_of_few_reads_give_them_too():
    bqm = random_bqm(3, seed=1, density=1)
    runs = [at_beta(bqm, 0.4, 20, num_reads=8, seed=seed) for seed in range(300)]
    assert boltzmann_p_value(np.concatenate([*map(state_numbers, runs)]), bqm, 0.4) > UNLIKELY


@pytest.mark.parametrize("randomize_order", [False, True])
def test_reads_are_independent(randomize_order):
    bqm = random_bqm(3, seed=2, density=1)
    states = state_numbers(at_beta(bqm, 0.3, num_reads=2**15, randomize_order=randomize_order))
    for lag in 1, 2, 8, 16, 32, 64:
        first, second = states.reshape(-1, 2, lag).transpose(1, 0, 2).reshape(2, -1)
        table = stats.contingency.crosstab(first, second).count
        assert stats.chi2_contingency(table).pvalue > UNLIKELY, lag


def test_a_ring_has_the_transfer_matrix_correlations():
    length, beta, reads = 12, 0.9, 20_000
    ring = on_graph(nx.cycle_graph(length), coupling=-1)
    spins = at_beta(ring, beta, 400, num_reads=reads, randomize_order=True).record.sample
    t = np.tanh(beta)
    for j in range(1, length):
        exact = (t**j + t ** (length - j)) / (1 + t**length)
        assert (spins * np.roll(spins, j, axis=1)).mean() == pytest.approx(
            exact, abs=4 / reads**0.5
        )


def test_zero_temperature_is_greedy_with_a_fair_coin_on_ties():
    spins = at_beta(dimod.BQM([1e-9, 0], {}, 0, "SPIN"), np.inf, 1, num_reads=10_000).record.sample
    assert (spins[:, 0] == -1).all()
    assert stats.binomtest(int((spins[:, 1] > 0).sum()), 10_000).pvalue > UNLIKELY


def test_random_order_misses_a_share_of_one_over_e():
    bqm = dimod.BQM(np.ones(20_000), {}, 0, "SPIN")
    result = at_beta(bqm, np.inf, 1, initial_states=np.ones(20_000), randomize_order=True)
    assert (result.record.sample > 0).mean() == pytest.approx(np.exp(-1), abs=0.01)


def test_costs_of_one_count_beside_penalties_of_a_billion():
    bqm = dimod.BQM({0: 1e9 + 1}, {(0, 1): -1e9}, 0, "SPIN")
    bqm.add_linear(1, -1e12)
    ups = (at_beta(bqm, 0.5, 3, num_reads=20_000).record.sample[:, 0] > 0).sum()
    assert stats.binomtest(int(ups), 20_000, 1 / (1 + np.e)).pvalue > UNLIKELY


def test_the_papers_schedules():
    linear, geometric = 1 / schedules.linear(), 1 / schedules.geometric()
    assert (len(linear), linear[0], linear[-1]) == (100_000, 10, 0)
    assert np.diff(linear) == pytest.approx(-1e-4, rel=1e-4)
    assert (len(geometric), geometric[0], geometric[-1]) == pytest.approx((10_000, 10, 0.01))
    assert geometric[1:] / geometric[:-1] == pytest.approx(0.001 ** (1 / 9999))
