"""Each part of the learning has a model here that needs it."""

from itertools import permutations

import dimod
import numpy as np
import pytest
from constrained import feasible, knapsack, optimum

from ringembed import EmbeddingComposite, PenaltyComposite, SimulatedMachine
from ringembed.penalties._feedback import Feedback


def optimal_share(sampleset, least):
    return (feasible(sampleset) < least + 1e-9).sum() / sampleset.record.num_occurrences.sum()


@pytest.fixture(scope="module")
def on_chip():
    return PenaltyComposite(EmbeddingComposite(SimulatedMachine("advantage", size=5)))


def test_a_knapsack_is_solved_often_on_a_chip_and_without_slack(on_chip):
    cqm = knapsack(16)
    sampleset = on_chip.sample_cqm(cqm, num_reads=256, seed=1)
    assert optimal_share(sampleset, optimum(cqm)) > 0.005  # By chance it is 1 in 65,536.
    assert sampleset.info["penalties"]["capacity"]["slack"] == []
    assert sampleset.info["penalty_pilots"]["best_objective"] == optimum(cqm)


def test_tilts_cancel_a_large_cost_that_every_assignment_pays(on_chip):
    costs, cqm = np.random.default_rng(0).integers(1, 50, (4, 4)) + 1000, dimod.CQM()
    cqm.set_objective(dimod.BQM(dict(np.ndenumerate(costs)), {}, 0, "BINARY"))
    for k in range(4):
        cqm.add_discrete([(k, j) for j in range(4)])
        cqm.add_constraint([((j, k), 1) for j in range(4)], "==", 1)
    least = min(costs[range(4), order].sum() for order in permutations(range(4)))
    assert optimal_share(on_chip.sample_cqm(cqm, num_reads=256, seed=1), least) > 0.05


def test_the_constraint_under_strain_gets_the_larger_weight():
    cqm, strained, idle = knapsack(12), range(0, 6), range(6, 12)
    cqm.remove_constraint("capacity")
    cqm.set_objective([*((v, -20) for v in strained), *((v, 20 * (-1) ** v) for v in idle)])
    for label, group in ("strained", strained), ("idle", idle):
        cqm.add_constraint([(v, 1) for v in group], "==", 3, label=label)
    penalties = PenaltyComposite().sample_cqm(cqm, num_reads=16, seed=1).info["penalties"]
    assert penalties["strained"]["weight"] > 1.2 * penalties["idle"]["weight"]


def test_an_idle_inequality_does_not_pull_towards_its_limit():
    cqm = knapsack(30)
    cqm.set_objective((v, 1 + v**2) for v in range(30))
    assert feasible(PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1)).min() == 0


def test_a_cover_whose_optimum_meets_rows_several_times():
    """The lines of the affine plane of order three are hit by five points, and by no four."""
    points, cqm = list(np.ndindex(3, 3)), dimod.CQM()
    cqm.set_objective(dimod.BQM(dict.fromkeys(points, 1), {}, 0, "BINARY"))
    for line in {
        frozenset([p, q, tuple((-a - b) % 3 for a, b in zip(p, q, strict=True))])
        for p, q in permutations(points, 2)
    }:
        cqm.add_constraint([(point, 1) for point in line], ">=", 1)
    assert optimal_share(PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1), 5) > 0.5


@pytest.mark.parametrize("penalty", ["linear", "quadratic"])
@pytest.mark.parametrize("price", [0.5, 4, 1e7])
def test_a_soft_constraint_breaks_when_that_is_cheaper(price, penalty):
    cqm = knapsack(10)
    cqm.add_constraint([(v, 1) for v in range(10)], "<=", 2, weight=price, penalty=penalty)
    sampleset = PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1)
    assert feasible(sampleset).min() == pytest.approx(optimum(cqm))


@pytest.mark.parametrize(("objective", "row"), [(1e-12, 1e9), (1e15, 1e-3)])
def test_units_do_not_matter(objective, row):
    cqm, plain = dimod.CQM(), knapsack()
    cqm.set_objective(objective * dimod.BQM(dict(plain.objective.linear), {}, 0, "BINARY"))
    limit = plain.constraints["capacity"]
    cqm.add_constraint([(v, row * a) for v, a in limit.lhs.iter_linear()], "<=", row * limit.rhs)
    sampleset = PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1)
    assert feasible(sampleset).min() / objective == pytest.approx(optimum(plain))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "row", [[1e-200, 1, 2], [1e-200, 1e-250, 0], [1e12, -1e12, 1], [1e90, 1, 3]]
)
def test_coefficients_of_very_different_sizes_in_one_row(row):
    cqm = knapsack(6)
    cqm.add_constraint(enumerate(row), "<=", row[2] / 2)
    sampleset = PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1)
    # No one weight lets a penalty feel a 1 beside terms of 1e12 that cancel, so luck decides there.
    assert feasible(sampleset).min() <= optimum(cqm) * (0.95 if min(row) < 0 else 1)


def test_the_safe_weight_wins_if_the_feedback_learns_nothing(monkeypatch):
    monkeypatch.setattr(Feedback, "_weights", lambda self, setting: np.zeros(1))
    sampleset = PenaltyComposite().sample_cqm(knapsack(), num_reads=64, seed=1)
    assert sampleset.info["penalty_pilots"]["kept"] == "safe"
    assert sampleset.info["penalties"]["capacity"]["slack"]
    assert sampleset.record.is_feasible.mean() > 0.9
