import numpy as np
import pytest

from ringembed.strengths.pilots._standings import Standings, Trial

LOG_STRENGTHS = np.array([0, 0.4, -0.4, 0.8, 0.2, -0.2])


def reads_with(residual, rng):
    """Return the energies of 200 free spins, of which so many in a hundred are wrong."""
    return np.append(-200, 2 * rng.binomial(200, residual / 100, 199) - 200)


@pytest.mark.parametrize("best", range(6))
def test_a_good_place_is_not_taken_for_a_good_setting(best):
    rng = np.random.default_rng(best)
    scores = Standings(["rule"] * 6, LOG_STRENGTHS, best_of=2)
    # The best setting starts in the worst places, and the next in the best. The chip then drifts.
    places = np.roll([1.3, 0.75, 1, 1, 1, 1] * 2, best)
    for shift, drift in (0, 1), (1, 1.3):
        trials = [Trial((place + shift) % 6, place) for place in range(12)]
        curve = 1 + 4 * (LOG_STRENGTHS - LOG_STRENGTHS[best]) ** 2
        answers = [reads_with(5 * drift * curve[s] * places[p], rng) for s, p in trials]
        scores.add_round(trials, answers)
    assert scores.best_settings()[0] == best
    assert places[scores.best_copies(12)[0]] == 0.75
