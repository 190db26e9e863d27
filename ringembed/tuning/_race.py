"""Find the best setting, or the best place, by rounds of pilots that narrow down on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ringembed.embedding._strengths import Strengths
from ringembed.tuning._pilots import Pilots
from ringembed.tuning._scores import Scores, Trial

MANY_PLACES = 4
"""With at least so many places, a round is one programming. Fewer cannot span the strengths."""

_WIDTHS = 12, 6, 3
"""With fewer, the trials in each round: Ocean's rules and ours, then half, and half again."""

_FINALISTS = 4
"""The settings that share the places in the second round: the best, and some around it."""


class Setting(NamedTuple):
    """A rule times a factor."""

    rule: str
    factor: float

    def __str__(self) -> str:
        return f"{self.rule}*{self.factor:.3g}"


def race_settings(
    settings: Sequence[Setting],
    strengths_of: Callable[[Setting, int], Strengths],
    places: int,
    pilots: Pilots,
    allowance: float,
) -> tuple[Setting, list[int]]:
    """Return the best of `settings`, and the places from best to worst.

    Args:
        settings: In the order in which a small allowance is spent on them. The first wins if there
            is none. Any that the machine would refuse are left out.
        strengths_of: Gives a setting's strengths in the place of that number.
        places: How many there are. They are disjoint.
        pilots: Runs them.
        allowance: What all rounds may cost.
    """
    strengths_of, refusal = cache(strengths_of), pilots.call.scaling.refusal
    settings = [each for each in settings if not refusal(strengths_of(each, 0))] or settings[:1]
    bonded = next((k for k in range(places) if strengths_of(settings[0], k).bonds.size), None)
    if bonded is None:
        return settings[0], list(range(places))
    means = np.array([strengths_of(each, bonded).bonds.mean() for each in settings])
    log_strengths = np.log(np.maximum(means / (means[0] or 1), 1e-3))
    scores = Scores(
        [each.rule for each in settings], log_strengths, pilots.problem.unembedding, pilots.best_of
    )

    many = places >= MANY_PLACES
    widths = [places] * 2 if many else [min(width, len(settings)) for width in _WIDTHS]
    for number, (width, share) in enumerate(_rounds(widths, places, pilots, allowance)):
        entrants = scores.best_settings(optimism=1)[: _FINALISTS if many and number else width]
        # Each round deals the places anew, so that a place is seen under several settings.
        dealt = pilots.rng.permutation(places).tolist()
        trials = list(islice(map(Trial, cycle(entrants), cycle(dealt)), width))
        trials = [t for t in trials if not refusal(strengths_of(settings[t.setting], t.place))]
        if len({trial.setting for trial in trials}) < 2:
            break
        copies = [strengths_of(settings[trial.setting], trial.place) for trial in trials]
        scores.add_round(trials, pilots.run(copies, share))
    return settings[scores.best_settings()[0]], scores.best_places(places)


def race_places(copies: Sequence[Strengths], pilots: Pilots, allowance: float) -> int:
    """Return the number of the best of `copies`, which have one setting and may overlap."""
    scores = Scores([""], [0], pilots.problem.unembedding, pilots.best_of)
    accepted = [not pilots.call.scaling.refusal(strengths) for strengths in copies]
    widths = [sum(accepted), min(sum(accepted), _WIDTHS[-1])]
    for width, share in _rounds(widths, 1, pilots, allowance):
        places = [k for k in scores.best_places(len(copies)) if accepted[k]][:width]
        answers = pilots.run([copies[k] for k in places], share)
        scores.add_round([Trial(0, k) for k in places], answers)
    return next((k for k in scores.best_places(len(copies)) if accepted[k]), 0)


def _rounds(
    widths: list[int], places: int, pilots: Pilots, allowance: float
) -> Iterator[tuple[int, float]]:
    """Yield the trials and the share of `allowance` of each round that it pays for."""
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
