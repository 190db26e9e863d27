"""Tell a good setting from a good copy.

Copies differ by where they lie and by their chains, and programmings by their noise. So the
logarithm of a pilot's residual energy is taken to be a sum: a smooth curve in the strength of its
bonds, and a term each for its rule, its copy and its round. A Gaussian process separates them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The prior: standard deviations of the logarithm of the residual, rounded from sweeps and pilots
# on the simulated Advantage.
_CURVE = 0.7
"""Between strengths that are far apart."""

_RULE = 0.2
"""Between rules at one mean strength."""

_COPY = 0.25
"""Between copies."""

_ROUND = 0.3
"""Between rounds, which may differ in their reads and their length."""

_PILOT = 0.04
"""Between programmings of one model, from their noise."""

_CURVE_WIDTH = 0.7
"""The change in the logarithm of the strength over which the curve bends. From the same sweeps."""

_BOWL = 0.3
"""Before any pilot, the curve is this times the squared logarithm: the first setting is best."""

_CLIFF = 1.2
"""Where chains fall apart, from about 3.3 times the best residual, the curve is far from smooth."""

_BEYOND_CLIFF = 0.3
"""So this share of what a pilot lies beyond that counts as noise, and does not bend the curve."""


class Trial(NamedTuple):
    """One setting in one copy, each by its number."""

    setting: int
    copy: int


class _Result(NamedTuple):
    trial: Trial
    round: int
    score: float
    error: float


class Standings:
    """The results of pilots, and what they imply.

    Args:
        rules: The rule of each setting.
        log_strengths: The logarithm of each setting's mean bond, against the first setting's.
        best_of: A pilot's score is the energy to be expected of the best of so many reads.
    """

    def __init__(self, rules: Sequence[str], log_strengths: Sequence[float], best_of: int) -> None:
        self._rules, self._x, self._best_of = np.array(rules), np.array(log_strengths), best_of
        self._results: list[_Result] = []
        self._rounds, self._best = 0, np.inf

    def add_round(self, trials: Sequence[Trial], answers: Sequence[np.ndarray]) -> None:
        """Take in the energies of the reads of each of `trials`."""
        self._rounds += 1
        for trial, energies in zip(trials, map(np.sort, answers), strict=True):
            if len(energies):
                self._best = min(self._best, energies[0])
                score, error = _low_tail(energies, self._best_of)
                self._results.append(_Result(trial, self._rounds, score, error))

    def best_settings(self, optimism: float = 0) -> list[int]:
        """Return all settings, best first, giving each `optimism` deviations of the doubt."""
        settings = np.arange(len(self._x))
        prior = _BOWL * self._x**2
        if not self._results:
            return settings.tolist()
        observed = np.array([result.trial.setting for result in self._results])
        between = self._between_settings(settings, settings)
        # Only differences between settings matter, so take out what they have in common.
        centring = np.eye(len(settings)) - 1 / len(settings)
        cross, (covariance, surprises) = centring @ between[:, observed], self._fit()
        means = prior + cross @ np.linalg.solve(covariance, surprises)
        explained = np.einsum("ij,ji->i", cross, np.linalg.solve(covariance, cross.T))
        doubts = np.sqrt(np.maximum(np.diag(centring @ between @ centring) - explained, 0))
        return np.argsort((means - optimism * doubts).round(9), kind="stable").tolist()

    def best_copies(self, count: int) -> list[int]:
        """Return the first `count` copies, best first."""
        if not self._results:
            return list(range(count))
        observed = np.array([result.trial.copy for result in self._results])
        effects = (np.arange(count)[:, None] == observed) @ np.linalg.solve(*self._fit())
        return np.argsort(effects.round(9), kind="stable").tolist()

    def _fit(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the covariance of the results, and how far each is from the prior."""
        trials, rounds, scores, errors = map(np.array, zip(*self._results, strict=True))
        settings, copies = trials.T
        residuals = scores - self._best
        residuals += 0.02 * np.median(residuals) + 1e-9  # A pilot may have none.
        logs = np.log(residuals / residuals.min())
        steep = _BEYOND_CLIFF * np.maximum(logs - _CLIFF, 0)
        covariance = (
            self._between_settings(settings, settings)
            + _COPY**2 * (copies[:, None] == copies)
            + _ROUND**2 * (rounds[:, None] == rounds)
            + np.diag(_PILOT**2 + (errors / residuals) ** 2 + steep**2)
        )
        surprises = logs - _BOWL * self._x[settings] ** 2
        return covariance, surprises - surprises.mean()

    def _between_settings(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        distances = np.sqrt(5) * abs(self._x[first, None] - self._x[second]) / _CURVE_WIDTH
        matern = (1 + distances + distances**2 / 3) * np.exp(-distances)
        return matern * (_CURVE**2 + _RULE**2 * (self._rules[first, None] == self._rules[second]))


def _low_tail(energies: np.ndarray, best_of: int) -> tuple[float, float]:
    """Return the score of sorted `energies`, and its standard error."""
    weights = -np.diff(np.linspace(1, 0, len(energies) + 1) ** best_of)
    score = weights @ energies
    return score, np.sqrt(weights @ (energies - score) ** 2 * (weights @ weights))
