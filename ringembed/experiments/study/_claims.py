"""The paper's claims, each as a list of statistical checks on the study's results."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ringembed.experiments._statistics import around, bootstrapped, mean_of, resamples
from ringembed.experiments.study._protocol import (
    BINOMIAL,
    EMBEDDINGS,
    FAMILIES,
    LONG,
    SCALE_FREE,
    SCATTER_SIZE,
    SCHEDULES,
    Cell,
)
from ringembed.experiments.study._study import MissingResults, Study
from ringembed.experiments.study._tasks import Task, seed_of
from ringembed.experiments.study._verdicts import (
    FAILS,
    HOLDS,
    OPEN,
    Check,
    Claim,
    Test,
    first_decided,
    gather,
    judge,
)

SMALLEST_TESTED = 20
"""The least N at which energies are compared.

Our choice: the paper sees no clear difference between the embeddings at its smallest sizes.
"""

EQUAL_PERCENT = 2
"""Energies within this percentage count as equal. Our choice: the paper says only "similar"."""

_MAIN_CLAIM = "ME iii beats ME ii on scale-free graphs"
"""The paper's main finding, which is also tested under the long schedule."""


def pending(study: Study) -> list[Task]:
    """Return the tasks of the first look, and after those the ones that open claims need."""
    if tasks := study.pending():
        return tasks
    try:
        claims(study)
    except MissingResults as error:
        return error.tasks
    return []


def claims(study: Study) -> list[Claim]:
    """Test every claim: under the linear schedule, unless it says otherwise."""
    linear, geometric = (_energy_claims(study, schedule) for schedule in SCHEDULES)
    tests: dict[str, list[Test]] = {
        **linear,
        "ME i has the worst R99": [
            partial(_r99_ratio, study, family, "i", better)
            for family, better in product(FAMILIES, ("ii", "iii"))
        ],
        "ME iii has a better R99 than ME ii on scale-free graphs": [
            partial(_r99_ratio, study, family, "ii", "iii") for family in SCALE_FREE
        ],
        "The findings on energy are the same under both schedules": [
            partial(_agreement, *pair)
            for statement in linear
            for pair in zip(linear[statement], geometric[statement], strict=True)
        ],
        "The best J_c grows with N on binomial graphs": [
            partial(_jc_growth, study, family, embedding, None)
            for family, embedding in product(BINOMIAL, EMBEDDINGS)
        ],
        "It grows more slowly for ME iii": [
            partial(_jc_growth, study, family, other, "iii")
            for family, other in product(BINOMIAL, ("i", "ii"))
        ],
        "It stays from 1 to 2 for ME ii on scale-free graphs": [
            partial(_jc_in_range, study, Cell(family, size, "ii", "linear"))
            for family, size in product(SCALE_FREE, study.profile.sizes)
        ],
    }
    if sweeps := study.profile.sweeps.get(LONG):
        cells = (Cell(family, SCATTER_SIZE, "ii", LONG) for family in SCALE_FREE)
        statement = f"{_MAIN_CLAIM} at N = {SCATTER_SIZE} and {sweeps:,} sweeps"
        tests[statement] = [partial(_gain, study, cell, "iii", ()) for cell in cells]
    return gather(partial(judge, *each, study.profile.looks) for each in tests.items())


def best_jc(study: Study, cell: Cell, look: int = 0) -> tuple[float, np.ndarray]:
    """Return the J_c of least energy, and its bootstrap replicates over instances and reads."""
    tried = study.tried(cell, "energy", look)
    energies, errors = (
        np.array([study.values(cell, tenths, "choose", name, look) for tenths in tried])
        for name in ("energy_density", "error")
    )
    rng = np.random.default_rng(seed_of(*cell))
    draws = resamples(energies.shape[1], rng)
    means = rng.normal(energies[:, draws], errors[:, draws]).mean(axis=2)
    return study.best_tenths(cell, look=look) / 10, np.array(tried)[means.argmin(axis=0)] / 10


def _energy_claims(study: Study, schedule: str) -> dict[str, list[Test]]:
    """Return the claims that rank the embeddings by energy, under `schedule`."""
    sizes = [size for size in study.profile.sizes if size >= SMALLEST_TESTED]

    def gains(families: tuple[str, ...], worse: str, better: str, *bounds: float) -> list[Test]:
        cells = (Cell(family, size, worse, schedule) for family, size in product(families, sizes))
        return [partial(_gain, study, cell, better, bounds) for cell in cells]

    equal = gains(BINOMIAL, "ii", "iii", -EQUAL_PERCENT, EQUAL_PERCENT)
    scattered = [Cell(family, SCATTER_SIZE, "ii", schedule) for family in SCALE_FREE]
    return {
        "ME i has the worst energy": gains(FAMILIES, "i", "ii") + gains(FAMILIES, "i", "iii"),
        f"ME iii equals ME ii on binomial graphs, to {EQUAL_PERCENT}%": equal,
        _MAIN_CLAIM: gains(SCALE_FREE, "ii", "iii"),
        f"It does so on every instance at N = {SCATTER_SIZE}": [
            partial(_gain_on_instance, study, cell, k)
            for cell in scattered
            if cell.size in sizes
            for k in range(study.profile.effort(cell).report.instances)
        ],
    }


def _gain(study: Study, cell: Cell, better: str, bounds: tuple[float, ...], look: int) -> Check:
    """Check that the percentage gain in energy of `better` is positive, or within `bounds`."""
    old, new = study.paired(cell, better, "energy_density", look)
    where = f"{cell.family}, N = {cell.size}, {cell.schedule}"
    gain = mean_of(100 * (old - new) / abs(new.mean()), study.profile.alpha)
    what = f"energy gain of ME {better} over ME {cell.embedding}, % ({where})"
    return Check.of(what, gain, len(new), *bounds)


def _gain_on_instance(study: Study, cell: Cell, k: int, look: int) -> Check:
    """Check that ME iii reaches a lower energy than ME ii on instance `k`."""
    cells = [cell, cell._replace(embedding="iii")]
    count, reads = study.profile.effort(cell).report
    (old, old_error), (new, new_error) = gather(
        partial(study.instance_energy, c, k, look) for c in cells
    )
    error = math.hypot(old_error, new_error)
    gain = around(100 * (old - new) / abs(new), 100 * error / abs(new), reads, study.profile.alpha)
    what = f"energy gain of ME iii over ME ii, % ({cell.family}, instance {k}, {cell.schedule})"
    return replace(Check.of(what, gain, count), count=1)


def _agreement(linear: Test, geometric: Test, look: int) -> Check:
    """Check that one test has the same verdict under both schedules."""
    first, second = gather(partial(first_decided, each, look) for each in (linear, geometric))
    if OPEN in (first.verdict, second.verdict):
        return first if first.verdict == OPEN else second
    shown = first if first.verdict == FAILS and second.verdict == HOLDS else second
    return replace(shown, verdict=HOLDS if first.verdict == second.verdict else FAILS)


def _r99_ratio(study: Study, family: str, worse: str, better: str, look: int) -> Check:
    """Check that the embedding `worse` has a larger median R99 than `better`."""
    # Use the largest size at which either embedding has a finite median R99.
    for size in reversed(study.profile.exact_sizes):
        cell = Cell(family, size, worse, "linear")
        if min(map(np.median, study.paired(cell, better, "r99"))) < math.inf:
            break
    old, new = study.paired(cell, better, "r99", look)
    draws = np.vstack([np.arange(len(old)), resamples(len(old), np.random.default_rng(0))])
    above, below = np.median(old[draws], axis=1), np.median(new[draws], axis=1)
    # Two infinite medians favour neither side.
    ratios = np.divide(above, below, out=np.ones(len(draws)), where=above != below)
    what = f"median R99 of ME {worse} / that of ME {better} ({family}, N = {size})"
    return Check.of(what, bootstrapped(ratios[0], ratios[1:], study.profile.alpha), len(old), low=1)


def _jc_growth(study: Study, family: str, embedding: str, less: str | None, look: int) -> Check:
    """Check that the best J_c grows with N, and faster than for the embedding `less`, if any."""

    def slopes(embedding: str) -> np.ndarray:
        """Return the growth of the best J_c per doubling of N, and then its replicates."""
        cells = [Cell(family, size, embedding, "linear") for size in study.profile.sizes]
        bests = [
            np.append(*each) for each in gather(partial(best_jc, study, c, look) for c in cells)
        ]
        return np.polyfit(np.log2(study.profile.sizes), bests, 1)[0].round(9)

    values = slopes(embedding) - (slopes(less) if less else 0)
    whose = f"ME {embedding} less ME {less}" if less else f"ME {embedding}"
    estimate = bootstrapped(values[0], values[1:], study.profile.alpha)
    count = study.profile.large.choose.at(look)
    return Check.of(f"growth of J_c per doubling of N ({whose}, {family})", estimate, count)


def _jc_in_range(study: Study, cell: Cell, look: int) -> Check:
    """Check that the best J_c is from 1 to 2, the range that the paper reports."""
    best = bootstrapped(*best_jc(study, cell, look), study.profile.alpha)
    count = study.profile.effort(cell).choose.at(look)
    return Check.of(f"best J_c ({cell.family}, N = {cell.size})", best, count, 1, 2)
