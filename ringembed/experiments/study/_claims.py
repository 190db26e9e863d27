"""The paper's claims, each as checks that the results may pass, fail or leave open."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ringembed.experiments._statistics import Estimate, around, bootstrapped, mean_of, resamples
from ringembed.experiments.study._protocol import (
    BINOMIAL,
    EMBEDDINGS,
    FAMILIES,
    SCALE_FREE,
    SCATTER_SIZE,
    SCHEDULES,
    Cell,
)
from ringembed.experiments.study._study import Study
from ringembed.experiments.study._tasks import seed_of

HOLDS, FAILS, OPEN = "holds", "does not hold", "too little data"

SMALLEST_TESTED = 20
"""The paper sees no clear difference between the embeddings at its smallest sizes."""

EQUAL_PERCENT = 2
FEWEST_INSTANCES = 3


@dataclass(frozen=True)
class Check:
    """A measured figure, and whether its whole interval lies where a claim puts it.

    Attributes:
        slack: By how much it does; the check with the least decides a claim.
    """

    what: str
    estimate: Estimate
    verdict: str
    slack: float

    @classmethod
    def of(
        cls, what: str, estimate: Estimate, count: int, low: float = 0, high: float = math.inf
    ) -> "Check":
        """Judge an `estimate` from `count` instances, claimed to be from `low` to `high`."""
        slack = min(estimate.low - low, high - estimate.high if high < math.inf else math.inf)
        verdict = OPEN
        if count >= FEWEST_INSTANCES:
            if slack > 0 or (slack == 0 and high < math.inf):
                verdict = HOLDS
            elif estimate.high < low or estimate.low > high:
                verdict = FAILS
        return cls(what, estimate, verdict, slack)


@dataclass(frozen=True)
class Claim:
    """A statement, which holds if all its checks do and does not if any one fails."""

    statement: str
    checks: list[Check]

    @property
    def deciding(self) -> Check | None:
        """The check that is worst for the claim."""
        order = FAILS, OPEN, HOLDS
        return min(self.checks, key=lambda c: (order.index(c.verdict), c.slack), default=None)

    @property
    def verdict(self) -> str:
        """One of `HOLDS`, `FAILS` and `OPEN`."""
        return OPEN if self.deciding is None else self.deciding.verdict


def claims(study: Study) -> list[Claim]:
    """Test every claim: under the linear schedule, unless it is about both."""
    linear, geometric = (_rankings(study, schedule) for schedule in SCHEDULES)
    agreement = [
        replace(
            second if second.verdict != HOLDS or first.verdict == HOLDS else first,
            verdict=_agree(first.verdict, second.verdict),
        )
        for pair in zip(linear, geometric, strict=True)
        for first, second in zip(*(claim.checks for claim in pair), strict=True)
    ]
    return [
        *linear,
        Claim("ME i has the worst R99", [*_r99_ratios(study, FAMILIES, "i", ("ii", "iii"))]),
        Claim(
            "ME iii has a better R99 than ME ii on scale-free graphs",
            [*_r99_ratios(study, SCALE_FREE, "ii", ("iii",))],
        ),
        Claim("The findings on energy are the same under both schedules", agreement),
        *_jc_claims(study),
    ]


def best_jc(study: Study, cell: Cell) -> tuple[float, np.ndarray]:
    """Return the J_c of least energy, and its replicates over instances and the noise of reads."""
    tried = study.search(cell, "energy")[0]
    energies, errors = (
        np.array([study.values(cell, tenths, "choose", name) for tenths in tried])
        for name in ("energy_density", "error")
    )
    rng = np.random.default_rng(seed_of(*cell))
    draws = resamples(energies.shape[1], rng)
    means = rng.normal(energies[:, draws], errors[:, draws]).mean(axis=2)
    return study.best_tenths(cell) / 10, np.array(tried)[means.argmin(axis=0)] / 10


def _agree(first: str, second: str) -> str:
    if OPEN in (first, second):
        return OPEN
    return HOLDS if first == second else FAILS


def _rankings(study: Study, schedule: str) -> list[Claim]:
    sizes = [size for size in study.profile.sizes if size >= SMALLEST_TESTED]

    def gains(
        families: tuple[str, ...], worse: str, better: str, *bounds: float
    ) -> Iterator[Check]:
        for family, size in product(families, sizes):
            old, new = study.paired(Cell(family, size, worse, schedule), better, "energy_density")
            what = (
                f"energy gain of ME {better} over ME {worse}, % ({family}, N = {size}, {schedule})"
            )
            yield Check.of(what, mean_of(100 * (old - new) / abs(new.mean())), len(new), *bounds)

    equal = gains(BINOMIAL, "ii", "iii", -EQUAL_PERCENT, EQUAL_PERCENT)
    return [
        Claim(
            "ME i has the worst energy", [*gains(FAMILIES, "i", "ii"), *gains(FAMILIES, "i", "iii")]
        ),
        Claim(f"ME iii equals ME ii on binomial graphs, to {EQUAL_PERCENT}%", [*equal]),
        Claim("ME iii beats ME ii on scale-free graphs", [*gains(SCALE_FREE, "ii", "iii")]),
        Claim(
            f"It does so on every instance at N = {SCATTER_SIZE}",
            [*_each_instance(study, schedule)],
        ),
    ]


def _each_instance(study: Study, schedule: str) -> Iterator[Check]:
    for family in SCALE_FREE if SCATTER_SIZE in study.profile.sizes else ():
        cells = [Cell(family, SCATTER_SIZE, embedding, schedule) for embedding in ("ii", "iii")]
        old, new = (study.reported(cell, "energy_density") for cell in cells)
        errors = np.hypot(*(study.reported(cell, "error") for cell in cells))
        reads = study.profile.effort(cells[0]).report.reads
        for k, percent in enumerate(100 / np.abs(new)):
            gain = around(percent * (old[k] - new[k]), percent * errors[k], reads)
            what = f"energy gain of ME iii over ME ii, % ({family}, instance {k}, {schedule})"
            yield Check.of(what, gain, len(new))


def _r99_ratios(
    study: Study, families: tuple[str, ...], worse: str, betters: tuple[str, ...]
) -> Iterator[Check]:
    for family, better in product(families, betters):
        # Use the largest size at which either embedding mostly finds the ground state at all.
        for size in reversed(study.profile.exact_sizes):
            old, new = study.paired(Cell(family, size, worse, "linear"), better, "r99")
            if min(np.median(old), np.median(new)) < math.inf:
                break
        draws = np.vstack([np.arange(len(old)), resamples(len(old), np.random.default_rng(0))])
        above, below = np.median(old[draws], axis=1), np.median(new[draws], axis=1)
        # Two infinite medians favour neither side.
        ratios = np.divide(above, below, out=np.ones(len(draws)), where=above != below)
        what = f"median R99 of ME {worse} / that of ME {better} ({family}, N = {size})"
        yield Check.of(what, bootstrapped(ratios[0], ratios[1:]), len(old), low=1)


def _jc_claims(study: Study) -> list[Claim]:
    sizes, count = study.profile.sizes, study.profile.large.choose.instances

    def slopes(family: str, embedding: str) -> np.ndarray:
        """Return the growth of the best J_c per doubling of N, and then its replicates."""
        bests = [
            np.append(*best_jc(study, Cell(family, size, embedding, "linear"))) for size in sizes
        ]
        return np.polyfit(np.log2(sizes), bests, 1)[0].round(9)

    def check(what: str, values: np.ndarray) -> Check:
        return Check.of(what, bootstrapped(values[0], values[1:]), count)

    growth = "growth of J_c per doubling of N"
    growing = [
        check(f"{growth} (ME {embedding}, {family})", slopes(family, embedding))
        for family, embedding in product(BINOMIAL, EMBEDDINGS)
    ]
    slower = [
        check(
            f"{growth}, ME {other} less ME iii ({family})",
            slopes(family, other) - slopes(family, "iii"),
        )
        for family, other in product(BINOMIAL, ("i", "ii"))
    ]
    bounded = []
    for family, size in product(SCALE_FREE, sizes):
        cell = Cell(family, size, "ii", "linear")
        what, best = f"best J_c ({family}, N = {size})", bootstrapped(*best_jc(study, cell))
        bounded.append(Check.of(what, best, study.profile.effort(cell).choose.instances, 1, 2))
    return [
        Claim("The best J_c grows with N on binomial graphs", growing),
        Claim("It grows more slowly for ME iii", slower),
        Claim("It stays from 1 to 2 for ME ii on scale-free graphs", bounded),
    ]
