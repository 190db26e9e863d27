"""Noise from a table behaves as fresh noise would."""

import dimod
import numpy as np
import pytest
from boltzmann import UNLIKELY, at_beta
from scipy import special, stats

from ringembed.annealing import _noise


def ups(size, reads, probability):
    """Return spins that are each up with a `probability`, by their last draw alone."""
    bqm = dimod.BQM(np.full(size, -special.logit(probability) / 2), {}, 0, "SPIN")
    return at_beta(bqm, 1, 1, num_reads=reads).record.sample > 0


@pytest.mark.parametrize("probability", [0.5, 0.1, 0.01])
def test_the_mean_of_a_block_varies_as_that_of_64_independent_reads(probability):
    counts = ups(1000, 64 * 64, probability).reshape(64, 64, -1).sum(axis=1)
    variance = 64 * probability * (1 - probability)
    assert ((counts - 64 * probability) ** 2).mean() == pytest.approx(variance, rel=0.05)


@pytest.mark.parametrize("probability", [0.5, 0.01])
def test_so_does_its_mean_over_many_sites(probability):
    """Fresh draws that a block's updates all shared would fail here."""
    totals = ups(500, 64 * 200, probability).reshape(200, -1).sum(axis=1)
    mean = 64 * 500 * probability
    chi_square = ((totals - mean) ** 2).sum() / (mean * (1 - probability))
    assert UNLIKELY < stats.chi2.sf(chi_square, 200) < 1 - UNLIKELY


def test_no_two_reads_of_a_block_are_correlated():
    spins = 2.0 * ups(1000, 64 * 64, 0.5).reshape(64, 64, -1).transpose(1, 0, 2).reshape(64, -1) - 1
    correlations = (spins @ spins.T / spins.shape[1])[np.triu_indices(64, 1)]
    assert abs(correlations).max() * spins.shape[1] ** 0.5 < stats.norm.isf(UNLIKELY / 4032)


@pytest.mark.parametrize(("criteria", "field"), [("Gibbs", 1), ("Gibbs", -1), ("Metropolis", 1)])
def test_a_flip_with_odds_of_1e_minus_5_happens_at_that_rate_in_each_block(criteria, field):
    """That is a twelfth of a stratum, so a table that stood still would give none, or far more."""
    size, reads = 100_000, 192
    spins = at_beta(
        dimod.BQM(np.full(size, field), {}, 0, "SPIN"),
        np.log(1e5) / 2,
        1,
        num_reads=reads,
        initial_states=np.full((1, size), -field),
        initial_states_generator="tile",
        proposal_acceptance_criteria=criteria,
    ).record.sample
    flips = (spins == field).reshape(3, -1).sum(axis=1)
    assert flips.sum() == pytest.approx(size * reads * 1e-5, rel=0.33)
    assert flips == pytest.approx(size * 64 * 1e-5, rel=0.6)


@pytest.mark.parametrize("logistic", [True, False])
def test_the_tape_gives_each_threshold_its_probability(logistic):
    tape = _noise._tape(logistic).reshape(-1, 24)
    weights = np.tile(np.repeat(2.0 ** np.arange(12), 2), len(tape)) / len(tape) / _noise.STRATA
    below = np.bincount(tape.ravel().astype(int) + 2**15, weights, 2**16).cumsum()
    thresholds = (np.arange(2**16) - 2**15 + 1) / _noise.UNITS
    exact = special.expit(thresholds) if logistic else np.exp(np.minimum(thresholds, 0))
    for odds, tolerance in (1e-4, 2**-13), (1e-5, 1e-3), (1e-6, 1e-2):
        likely = (odds < exact) & (exact < 1 - odds)
        assert abs(special.logit(below[likely]) - special.logit(exact[likely])).max() < tolerance
