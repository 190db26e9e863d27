"""Group sequential tests of claims: a check that stays open is repeated on more data.

A profile allows a fixed number of looks, and splits the 5% significance level equally among them.
So a check's last interval has at least 95% coverage, at whichever look it stops.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ringembed.experiments._statistics import Estimate
from ringembed.experiments.study._study import MissingResults

HOLDS = "holds"
"""The verdict if the whole interval is inside the claimed range."""

FAILS = "does not hold"
"""The verdict if the whole interval is outside the claimed range."""

OPEN = "too little data"
"""The verdict if the interval is partly inside the range, or has too few instances."""

MIN_INSTANCES = 3
"""A check on fewer instances stays open. Our choice: two say too little about the spread."""

Result = TypeVar("Result")


@dataclass(frozen=True)
class Check:
    """An estimate, and whether its confidence interval lies in the range that a claim predicts.

    Attributes:
        what: The quantity, as the report names it.
        count: The number of instances in the estimate.
        margin: How far the interval is inside the range; negative if it reaches outside.
    """

    what: str
    estimate: Estimate
    count: int
    verdict: str
    margin: float

    @classmethod
    def of(
        cls, what: str, estimate: Estimate, count: int, low: float = 0, high: float = math.inf
    ) -> "Check":
        """Judge an `estimate` from `count` instances, claimed to be from `low` to `high`."""
        margin = min(estimate.low - low, high - estimate.high if high < math.inf else math.inf)
        verdict = OPEN
        if count >= MIN_INSTANCES:
            if margin > 0 or (margin == 0 and high < math.inf):
                verdict = HOLDS
            elif estimate.high < low or estimate.low > high:
                verdict = FAILS
        return cls(what, estimate, count, verdict, margin)


Test = Callable[[int], Check]
"""Takes a look, and returns the check on its data or raises `MissingResults`."""


@dataclass(frozen=True)
class Claim:
    """A statement, which holds if all its checks do and does not if any one fails."""

    statement: str
    checks: list[Check]

    @property
    def deciding(self) -> Check | None:
        """The check with the worst verdict, and among those with the least margin."""
        order = FAILS, OPEN, HOLDS
        return min(self.checks, key=lambda c: (order.index(c.verdict), c.margin), default=None)

    @property
    def verdict(self) -> str:
        """One of `HOLDS`, `FAILS` and `OPEN`."""
        return OPEN if self.deciding is None else self.deciding.verdict


def judge(statement: str, tests: list[Test], looks: int) -> Claim:
    """Return the claim as it stands at the first look that decides it, or else at the last."""
    for look in range(looks):
        claim = Claim(statement, gather(partial(first_decided, each, look) for each in tests))
        if claim.verdict != OPEN:
            break
    return claim


def first_decided(test: Test, last_look: int) -> Check:
    """Return the first check up to `last_look` that is not open, or else the last."""
    for look in range(last_look + 1):
        if (check := test(look)).verdict != OPEN:
            break
    return check


def gather(calls: Iterable[Callable[[], Result]]) -> list[Result]:
    """Return the results of `calls`, or raise `MissingResults` with the tasks of all of them."""
    results, missing = [], []
    for call in calls:
        try:
            results.append(call())
        except MissingResults as error:
            missing += error.tasks
    if missing:
        raise MissingResults(missing)
    return results
