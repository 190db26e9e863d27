"""Find the best setting or copy by rounds of pilots, each with fewer candidates than the last.

A *setting* is a rule with a factor.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np

from ringembed.embedding._strengths import Strengths
from ringembed.strengths._spec import Rule
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.strengths.pilots._standings import Standings, Trial

MANY_COPIES = 4
"""With at least this many copies, each round fills them once and is one programming. Fewer copies
cannot hold enough settings at once to cover the range of strengths."""

_WIDTHS = 12, 6, 3
"""The number of trials in each round, if there are fewer copies than that. The first round is wide
enough to include Ocean's rules as well as ours."""

_FINALISTS = 4
"""With many copies, the second round shares them among this many of the most promising settings."""


def race_settings(
    settings: Sequence[Rule],
    strengths_of: Callable[[Rule, int], Strengths],
    copies: int,
    pilots: Pilots,
    allowance: float,
) -> tuple[Rule, list[int]]:
    """Return the best of `settings`, and the copies from best to worst.

    Args:
        settings: The candidates. A small allowance tries only the first few, and if it pays for no
            pilot the first wins. Any that the machine would refuse are left out.
        strengths_of: Gives a setting's strengths in the copy of that number.
        copies: How many there are. They are disjoint.
        pilots: Runs them.
        allowance: What all rounds may cost.
    """
    bonded = next((k for k in range(copies) if strengths_of(settings[0], k).bonds.size), None)
    tried = () if bonded is None else ((each, strengths_of(each, bonded)) for each in settings)
    sent = {each: bonds for each, x in tried if (bonds := pilots.bonds_sent(x)) is not None}
    if not sent:
        return settings[0], list(range(copies))
    settings, means = list(sent), np.array([bonds.mean() for bonds in sent.values()])
    log_strengths = np.log(np.maximum(means / (means[0] or 1), 1e-3))
    standings = _standings_for([each.name for each in settings], log_strengths, pilots)

    many = copies >= MANY_COPIES
    widths = [copies] * 2 if many else [min(width, len(settings)) for width in _WIDTHS]
    for number, (width, share) in enumerate(_rounds(widths, copies, pilots, allowance)):
        entrants = standings.best_settings(optimism=1)[: _FINALISTS if many and number else width]
        # Shuffle the copies in each round, so that a good copy is not taken for a good setting.
        dealt = pilots.rng.permutation(copies).tolist()
        trials = list(islice(map(Trial, cycle(entrants), cycle(dealt)), width))
        trials = [t for t in trials if pilots.accepts(strengths_of(settings[t.setting], t.copy))]
        if len({trial.setting for trial in trials}) < 2:
            break
        candidates = [strengths_of(settings[trial.setting], trial.copy) for trial in trials]
        standings.add_round(trials, pilots.energies(candidates, share))
    return settings[standings.best_settings()[0]], standings.best_copies(copies)


def race_copies(candidates: Sequence[Strengths], pilots: Pilots, allowance: float) -> int:
    """Return the number of the best of `candidates`, which have one setting and may overlap."""
    standings = _standings_for([""], [0], pilots)
    sent = {k: each for k, each in enumerate(candidates) if pilots.accepts(each)}
    for width, share in _rounds([len(sent), min(len(sent), _WIDTHS[-1])], 1, pilots, allowance):
        copies = [k for k in standings.best_copies(len(candidates)) if k in sent][:width]
        answers = pilots.energies([sent[k] for k in copies], share)
        standings.add_round([Trial(0, k) for k in copies], answers)
    return next((k for k in standings.best_copies(len(candidates)) if k in sent), 0)


def _standings_for(rules: Sequence[str], log_strengths: Any, pilots: Pilots) -> Standings:
    # If broken reads are discarded, score by the mean, so that every lost read counts.
    return Standings(
        rules, log_strengths, 1 if pilots.problem.unembedding.discards else pilots.best_of
    )


def _rounds(
    widths: list[int], copies: int, pilots: Pilots, allowance: float
) -> Iterator[tuple[int, float]]:
    """Yield the number of trials and the budget of each round that `allowance` pays for."""
    per_pilot, limit = pilots.copies_per_pilot(copies), pilots.spent + allowance
    counts = [math.ceil(width / per_pilot) for width in widths]
    while len(counts) > 1 and sum(counts) > pilots.affordable(allowance):
        counts.pop()
    for number, count in enumerate(counts):
        left = limit - pilots.spent
        count = min(count, pilots.affordable(left))
        if (width := min(widths[number], count * per_pilot)) < 2:
            return
        yield width, max(left / (len(counts) - number), count * pilots.least)
