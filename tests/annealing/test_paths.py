"""Every way to run a block gives exact statistics, and independent reads and sites."""

import dimod
import numpy as np
import pytest
from boltzmann import UNLIKELY, at_beta, boltzmann_p_value, copies, states_of_copies
from scipy import stats
from support import random_bqm

from ringembed import HeatBathSampler
from ringembed.annealing import _kernel_model, _run
from ringembed.core._model import Model

PATHS = {"rows": (1, 0), "neighbours": (1, 2), **{f"{n} lanes": (n, 2) for n in _run.WIDTHS}}


@pytest.fixture(params=PATHS)
def path(request, monkeypatch):
    lanes, dense_from = PATHS[request.param]
    monkeypatch.setattr(_run, "blocks_for", lambda *_: _run.Blocks(lanes, max(lanes, 3), 1))
    monkeypatch.setattr(_kernel_model, "_DENSE", dense_from)
    return request.param


def free_spins(size, reads, sweeps=1):
    """Return, with mean 0 and variance 1, spins that depend on their last draw alone."""
    spins = at_beta(dimod.BQM(np.ones(size), {}, 0, "SPIN"), 0.3, sweeps, num_reads=reads)
    return (spins.record.sample + np.tanh(0.3)) * np.cosh(0.3)


def assert_uncorrelated(products, count):
    """Check means of `count` products each, the largest of which must be no surprise."""
    assert np.abs(products).max() * count**0.5 < stats.norm.isf(UNLIKELY / products.size)


@pytest.mark.parametrize("criteria", ["Gibbs", "Metropolis"])
@pytest.mark.parametrize("randomize_order", [False, True])
def test_fixed_beta_gives_boltzmann_probabilities(path, criteria, randomize_order):
    bqm = random_bqm(4, seed=3, density=1)
    order = {"randomize_order": randomize_order, "proposal_acceptance_criteria": criteria}
    states = states_of_copies(at_beta(copies(bqm, 150), 0.35, num_reads=192, **order), 4)
    assert boltzmann_p_value(states, bqm, 0.35) > UNLIKELY
    assert boltzmann_p_value(states, bqm, 0.39) < UNLIKELY


@pytest.mark.parametrize("path", ["rows", "neighbours"], indirect=True)
@pytest.mark.parametrize("heavy", [84, 21_000, 1e12 / 3])
def test_one_read_is_exact_in_every_type_of_field(path, heavy):
    J = {(0, 1): -heavy, (0, 2): heavy // 2, (1, 2): 5}
    bqm, beta = dimod.BQM({0: 1, 1: -2, 2: 3}, J, 0, "SPIN"), 1 / heavy
    sampleset = at_beta(copies(bqm, 200), beta, num_reads=64, beta_schedule=[1e3] + [beta] * 60)
    assert boltzmann_p_value(states_of_copies(sampleset, 3), bqm, beta) > UNLIKELY


@pytest.mark.parametrize("size", [0, 1, 2, 31, 32, 33, 70])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_greedy_sweeps_follow_the_variables_in_order(path, size, vartype):
    bqm = random_bqm(size, seed=size, vartype=vartype, density=0.4)
    state = dict.fromkeys(bqm.variables, 1)
    result = at_beta(bqm, np.inf, 2, initial_states=state)
    for v in 2 * sorted(bqm.variables):
        field = bqm.linear[v] + sum(bias * state[u] for u, bias in bqm.adj[v].items())
        state[v] = 1 if field < 0 else min(bqm.vartype.value)
    assert result.first.sample == state
    assert result.first.energy == pytest.approx(bqm.energy(state))


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_greedy_sweeps_feel_biases_of_any_size(path, scale):
    bqm = dimod.BQM({0: scale, 1: -scale / 3}, {(0, 1): scale / 7}, 0, "SPIN")
    assert (at_beta(bqm, np.inf, 1, num_reads=16).record.sample == [-1, 1]).all()


def test_no_read_repeats_another_at_any_shift_of_sites(path):
    spectra = np.fft.rfft(free_spins(4096, 66))
    for r, spectrum in enumerate(spectra[:-1]):
        assert_uncorrelated(np.fft.irfft(spectra[r + 1 :] * spectrum.conj()) / 4096, 4096)


def test_no_site_repeats_another(path):
    spins = free_spins(4096, 64)
    lagged = np.fft.irfft(abs(np.fft.rfft(spins)) ** 2).mean(axis=0)[1:2048] / 4096
    assert_uncorrelated(lagged, spins.size)


def test_totals_of_reads_vary_as_independent_ones_do(path):
    """Noise that reads share in another order would leave their totals too much alike."""
    totals = free_spins(512, 2048).sum(axis=1).reshape(-1, 8) / 512**0.5
    chi_square = 8 * (totals.mean(axis=1) ** 2).sum()
    assert UNLIKELY < stats.chi2.sf(chi_square, len(totals)) < 1 - UNLIKELY


def test_no_sweep_repeats_another_at_any_shift_of_sites(path):
    first, *later = (np.fft.rfft(free_spins(1024, 64, sweeps)) for sweeps in (1, 2, 3, 5, 9, 33))
    assert_uncorrelated(np.fft.irfft(later * first.conj()).mean(axis=1) / 1024, 1024 * 64)


@pytest.mark.parametrize("randomize_order", [False, True])
@pytest.mark.parametrize("num_reads", [17, 32, 40, 64, 130])
def test_threads_share_a_few_reads_of_a_large_graph_and_change_nothing(num_reads, randomize_order):
    bqm = copies(random_bqm(6, seed=0, density=1), 201)
    assert (
        _run.blocks_for(_kernel_model.KernelModel(Model.from_bqm(bqm)), num_reads, 1000, 2)[2] == 2
    )
    options = {"num_sweeps": 1000, "seed": 1, "randomize_order": randomize_order}
    options["initial_states"] = np.ones((5, len(bqm)))
    one, *others = (
        HeatBathSampler().sample(bqm, num_reads=num_reads, num_threads=n, **options).record
        for n in (1, 2, 7)
    )
    assert all(np.array_equal(one, other) for other in others)
