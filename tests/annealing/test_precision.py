"""Rounding changes the odds of a flip by no more than the manual says."""

import dimod
import numpy as np
import pytest
from boltzmann import UNLIKELY, at_beta, boltzmann_p_value, copies, states_of_copies

from ringembed.annealing import _noise, _run
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._run import Moves, Run
from ringembed.annealing._schedule import BetaSchedule
from ringembed.core._model import Model

HUBS = 400


def stars(degree, whole=False):
    """Return hubs with random couplings to later variables, whose first states they thus see."""
    biases = np.random.default_rng(degree).normal(size=(HUBS, degree + 1))
    biases = np.rint(20 * biases) if whole else biases
    edges = np.array([np.arange(HUBS).repeat(degree), HUBS + np.arange(HUBS * degree)])
    linear = np.append(biases[:, 0], np.zeros(HUBS * degree))
    return Model(range(len(linear)), linear, edges, biases[:, 1:].ravel(), 0.0, dimod.SPIN)


def worst_errors(model, betas):
    """Return, by type of number, the worst error in the log-odds of a hub at its coldest beta.

    All thresholds are set to one value, so a hub should go up just if its log-odds are above that.
    """
    kernel_model, rng = KernelModel(model), np.random.default_rng(0)
    run = Run(kernel_model, BetaSchedule(betas, 1, None), Moves.parse(), 64, num_threads=1)
    errors = {}
    for stage in run._stages:
        beta, worst = betas[stage.sweeps[-1]], 0
        for _ in range(6):
            spins = run._start(rng.bit_generator, range(64), 0)
            states = np.where(spins[kernel_model.sites], 1, -1)
            terms = model.quadratic[:, None] * states[HUBS:]
            fields = model.linear[:HUBS, None] + terms.reshape(HUBS, -1, 64).sum(axis=1)
            log_odds = -2 * beta * fields
            threshold = int(rng.choice(log_odds[abs(log_odds) < 12]) * _noise.UNITS)
            noise = _noise.new_noise(rng.bit_generator, True)
            noise.table[:], noise.state[1] = threshold, 2**62
            run._sweep(spins, 0, stage, np.array([beta]), noise)
            low, high = threshold / _noise.UNITS, (threshold + 1) / _noise.UNITS
            wrong_by = np.where(spins[kernel_model.sites[:HUBS]], high - log_odds, log_odds - low)
            worst = max(worst, wrong_by.max())
        errors[stage.dtype] = worst
    return errors


@pytest.fixture(params=[1, 64])
def lanes(request, monkeypatch):
    monkeypatch.setattr(_run, "blocks_for", lambda *_: _run.Blocks(request.param, 64, 1))
    return request.param


@pytest.mark.parametrize(("degree", "whole"), [(1, False), (3, False), (9, False), (5, True)])
def test_at_a_fixed_temperature_odds_change_by_under_a_thousandth(lanes, degree, whole):
    model, types = stars(degree, whole), set()
    for beta in np.geomspace(0.01, 30, 7) / (20 if whole else 1):
        ((dtype, error),) = worst_errors(model, np.full(20, beta)).items()
        assert error < 1e-3
        types.add(dtype)
    assert np.int16 in types


@pytest.mark.parametrize("num_sweeps", [30, 1000, 100_000])
def test_while_it_falls_they_change_by_no_more_than_in_one_step(num_sweeps):
    betas = np.geomspace(0.1, 100, num_sweeps)
    one_step = np.log(1e5) * (betas[1] / betas[0] - 1)
    errors = worst_errors(stars(9), betas)
    assert list(errors) == [np.int16, np.int32]
    assert max(errors.values()) < 1e-3 + min(one_step, 0.05)


def test_a_level_stretch_after_a_fall_counts_as_a_fixed_temperature():
    errors = worst_errors(stars(9), np.append(np.geomspace(0.1, 5, 50), [5] * 10))
    assert errors[np.int16] > 1e-3 > errors[np.int32]


def test_costs_of_one_count_beside_penalties_of_a_billion_while_it_falls():
    bqm = dimod.BQM({0: 1e9 + 1, 1: -3e9, 2: -1}, {(0, 1): -1e9, (0, 2): 0.5}, 0, "SPIN")
    betas = np.geomspace(1e-10, 0.5, 3000)
    sampleset = at_beta(copies(bqm, 50), None, num_reads=64, beta_schedule=betas)
    assert (sampleset.record.sample[:, 1::3] == 1).all()
    bqm.fix_variable(1, 1)
    states = states_of_copies(sampleset, 3)
    states = (states & 1) | (states >> 1 & 2)
    assert boltzmann_p_value(states, bqm.relabel_variables({2: 1}), 0.5) > UNLIKELY
