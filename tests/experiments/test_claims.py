"""The study's search and verdicts, on made-up results whose truth is known."""

import math

import numpy as np
import pytest

from ringembed.experiments._statistics import median_of
from ringembed.experiments.study._claims import FAILS, HOLDS, OPEN, claims
from ringembed.experiments.study._protocol import SCALE_FREE, Counts, Effort, Profile
from ringembed.experiments.study._study import Study
from ringembed.experiments.study._tasks import Instance


def best_tenths(cell):
    if cell.family in SCALE_FREE:
        return 15
    return {"iii": 5, "ii": 8, "i": 10}[cell.embedding] * {20: 1, 100: 5}[cell.size]


def finished(gain, instances=5):
    """Return a study in which ME iii beats ME ii on scale-free graphs by `gain`, by schedule."""
    effort = Effort(Counts(min(instances, 3), 64), Counts(instances, 64))
    rng = np.random.default_rng(0)
    study = Study(
        Profile("made up", (20, 100), 5, effort, effort, {"linear": 9, "geometric": 9}),
        0,
        results := {},
    )
    while tasks := study.pending():
        for task in tasks:
            if isinstance(task, Instance):
                results[task.key] = {"ground_energy": -1}
                continue
            cell = task.cell
            quality = 1.0 if cell.embedding == "i" else 2.0
            if cell.embedding == "iii" and cell.family in SCALE_FREE:
                quality += gain[cell.schedule]
            quality -= 0.01 * abs(task.tenths - best_tenths(cell)) + rng.normal(0, 1e-4)
            results[task.key] = {
                "energy_density": -quality,
                "error": 1e-4,
                "success_rate": quality / 3,
            }
    return study


def verdicts(study):
    return {claim.statement: claim.verdict for claim in claims(study)}


def test_jc_is_found_to_a_tenth_and_true_claims_hold():
    study = finished({"linear": 0.2, "geometric": 0.2})
    for cell in study.profile.cells():
        assert {study.best_tenths(cell, goal) for goal in cell.objectives} == {best_tenths(cell)}
    assert set(verdicts(study).values()) == {HOLDS}


def test_false_claims_do_not_hold():
    found = verdicts(finished({"linear": -0.2, "geometric": 0.2}))
    assert [statement for statement, verdict in found.items() if verdict == FAILS] == [
        "ME iii beats ME ii on scale-free graphs",
        "It does so on every instance at N = 100",
        "ME iii has a better R99 than ME ii on scale-free graphs",
        "The findings on energy are the same under both schedules",
    ]


def test_two_instances_are_too_little_data():
    assert set(verdicts(finished({"linear": 0.2, "geometric": 0.2}, instances=2)).values()) == {
        OPEN
    }


@pytest.mark.parametrize(("finite", "median"), [(3, 7), (2, math.inf)])
def test_infinite_values_count_in_a_median(finite, median):
    estimate = median_of(np.array([7] * finite + [math.inf] * (5 - finite)))
    assert estimate == (median, 7, math.inf)
