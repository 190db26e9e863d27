"""The study's search and verdicts, on made-up results whose truth is known."""

import math

import numpy as np
import pytest

from ringembed.experiments._statistics import mean_of, median_of
from ringembed.experiments.study._claims import claims, pending
from ringembed.experiments.study._protocol import SCALE_FREE, Counts, Effort, Profile
from ringembed.experiments.study._study import Study
from ringembed.experiments.study._tasks import Instance
from ringembed.experiments.study._verdicts import FAILS, HOLDS, OPEN, Check, judge


def best_tenths(cell):
    if cell.family in SCALE_FREE:
        return 15
    return {"iii": 5, "ii": 8, "i": 10}[cell.embedding] * {20: 1, 100: 5}[cell.size]


def finished(gain, instances=5, looks=1, spread=0):
    """Return a study in which ME iii beats ME ii on scale-free graphs by `gain`, by schedule.

    Instances of ME iii on binomial graphs of 100 variables differ by `spread`.
    """
    effort = Effort(Counts(min(instances, 3), 64), Counts(instances, 64))
    rng = np.random.default_rng(0)
    study = Study(
        Profile("made up", (20, 100), 5, effort, effort, {"linear": 9, "geometric": 9}, looks),
        0,
        results := {},
    )
    while tasks := pending(study):
        for task in tasks:
            if isinstance(task, Instance):
                results[task.key] = {"ground_energy": -1}
                continue
            cell = task.cell
            quality = 1.0 if cell.embedding == "i" else 2.0
            if cell.embedding == "iii" and cell.family in SCALE_FREE:
                quality += gain[cell.schedule]
            quality -= 0.01 * abs(task.tenths - best_tenths(cell)) + rng.normal(0, 1e-4)
            if cell[1:3] == (100, "iii") and cell.family not in SCALE_FREE:
                quality += spread * (-1) ** task.instance.graph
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


def test_more_instances_go_only_where_an_interval_is_too_wide():
    gain, equal = {"linear": 0.2, "geometric": 0.2}, "ME iii equals ME ii on binomial graphs, to 2%"
    assert verdicts(finished(gain, spread=0.06))[equal] == OPEN
    study = finished(gain, looks=4, spread=0.06)
    judged = claims(study)
    assert {claim.verdict for claim in judged} == {HOLDS}
    added = {tuple(key.split("/")[:2]) for key in study.results if "/more " in key}
    assert added == {("binomial-bimodal", "N=100"), ("binomial-gaussian", "N=100")}
    assert max(check.count for claim in judged for check in claim.checks) == 45


def test_looking_again_finds_an_effect_that_is_not_there_in_under_5_percent():
    profile = Profile("made up", (), 0, None, None, {}, looks=4)

    def verdict(values):
        def test(look):
            count = Counts(6, 1).at(look)
            return Check.of("mean", mean_of(values[:count], profile.alpha), count)

        return judge("it is positive", [test], profile.looks).verdict

    found = list(map(verdict, np.random.default_rng(0).normal(size=(3000, 162))))
    assert 0.03 < 1 - found.count(OPEN) / len(found) < 0.055
