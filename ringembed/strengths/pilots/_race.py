"""Find the best setting or place by rounds of pilots, each with fewer candidates than the last.

A *setting* is a rule with a factor. A *place* is one embedding of the problem.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import cycle, islice
from typing import Any

import numpy as np

from ringembed.embedding._strengths import Strengths
from ringembed.strengths._spec import Rule
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.strengths.pilots._scores import Scores, Trial

MANY_PLACES = 4
"""With at least this many places, each round fills them once and is one programming. Fewer places
cannot hold enough settings at once to cover the range of strengths."""

_WIDTHS = 12, 6, 3
"""The number of trials in each round, if there are fewer places than that. The first round is wide
enough to include Ocean's rules as well as ours."""

_FINALISTS = 4
"""With many places, the second round shares them among this many of the most promising settings."""


def race_settings(
    settings: Sequence[Rule],
    strengths_of: Callable[[Rule, int], Strengths],
    places: int,
    pilots: Pilots,
    allowance: float,
) -> tuple[Rule, list[int]]:
    """Return the best of `settings`, and the places from best to worst.

    Args:
        settings: The candidates. A small allowance tries only the first few, and if it pays for no
            pilot the first wins. Any that the machine would refuse are left out.
        strengths_of: Gives a setting's strengths in the place of that number.
        places: How many there are. They are disjoint.
        pilots: Runs them.
        allowance: What all rounds may cost.
    """
    sent: Any = cache(lambda setting, place: pilots.fitted(strengths_of(setting, place)))
    bonded = next((k for k in range(places) if strengths_of(settings[0], k).bonds.size), None)
    if bonded is None or not (accepted := [each for each in settings if sent(each, bonded)]):
        return settings[0], list(range(places))
    settings = accepted
    means = np.array([sent(each, bonded).bonds.mean() for each in settings])
    log_strengths = np.log(np.maximum(means / (means[0] or 1), 1e-3))
    scores = _scores([each.name for each in settings], log_strengths, pilots)

    many = places >= MANY_PLACES
    widths = [places] * 2 if many else [min(width, len(settings)) for width in _WIDTHS]
    for number, (width, share) in enumerate(_rounds(widths, places, pilots, allowance)):
        entrants = scores.best_settings(optimism=1)[: _FINALISTS if many and number else width]
        # Shuffle the places in each round, so that a good place is not taken for a good setting.
        dealt = pilots.rng.permutation(places).tolist()
        trials = list(islice(map(Trial, cycle(entrants), cycle(dealt)), width))
        trials = [t for t in trials if sent(settings[t.setting], t.place)]
        if len({trial.setting for trial in trials}) < 2:
            break
        candidates = [sent(settings[trial.setting], trial.place) for trial in trials]
        scores.add_round(trials, pilots.energies(candidates, share))
    return settings[scores.best_settings()[0]], scores.best_places(places)


def race_places(copies: Sequence[Strengths], pilots: Pilots, allowance: float) -> int:
    """Return the number of the best of `copies`, which have one setting and may overlap."""
    scores = _scores([""], [0], pilots)
    sent = {k: fitted for k, each in enumerate(copies) if (fitted := pilots.fitted(each))}
    for width, share in _rounds([len(sent), min(len(sent), _WIDTHS[-1])], 1, pilots, allowance):
        places = [k for k in scores.best_places(len(copies)) if k in sent][:width]
        answers = pilots.energies([sent[k] for k in places], share)
        scores.add_round([Trial(0, k) for k in places], answers)
    return next((k for k in scores.best_places(len(copies)) if k in sent), 0)


def _scores(rules: Sequence[str], log_strengths: Any, pilots: Pilots) -> Scores:
    # If broken reads are discarded, score by the mean, so that every lost read counts.
    return Scores(
        rules, log_strengths, 1 if pilots.problem.unembedding.discards else pilots.best_of
    )


def _rounds(
    widths: list[int], places: int, pilots: Pilots, allowance: float
) -> Iterator[tuple[int, float]]:
    """Yield the number of trials and the budget of each round that `allowance` pays for."""
    per_pilot, limit = pilots.copies_per_pilot(places), pilots.spent + allowance
    counts = [math.ceil(width / per_pilot) for width in widths]
    while len(counts) > 1 and sum(counts) > pilots.affordable(allowance):
        counts.pop()
    for number, count in enumerate(counts):
        left = limit - pilots.spent
        count = min(count, pilots.affordable(left))
        if (width := min(widths[number], count * per_pilot)) < 2:
            return
        yield width, max(left / (len(counts) - number), count * pilots.least)
