import json
import math

import dimod
import numpy as np
import pytest
from constrained import feasible, knapsack, optimum
from dwave.samplers import SteepestDescentSolver

from ringembed import (
    Comparison,
    EmbeddingComposite,
    PenaltyComposite,
    SimulatedMachine,
    compare,
    problems,
)

CQM = knapsack(8)
WEAK = {"capacity": {"weight": 0.02, "tilt": 1}}
RUN = {"num_reads": 64, "num_sweeps": 20, "seed": 1}


def test_only_feasible_reads_count():
    run = RUN | {"penalties": WEAK, "beta_range": [0.01, 0.05]}
    result = compare(CQM, [200.0], optimum=optimum(CQM), **run)
    sampleset = PenaltyComposite(EmbeddingComposite()).sample_cqm(CQM, chain_strength=200.0, **run)
    (row,), objectives = result.rows, feasible(sampleset)
    assert isinstance(result, Comparison)
    assert sampleset.first.energy < optimum(CQM)
    assert 0 < row.feasible_share == len(objectives) / 64 < 1
    assert (row.best_energy, row.mean_energy) == (objectives.min(), objectives.mean())
    assert row.success_rate == pytest.approx((objectives == optimum(CQM)).sum() / 64)
    assert f"{row.feasible_share:.1%}" in repr(result)
    assert "feasible_share" in result.to_csv()


def test_a_table_without_a_feasible_read_says_so():
    result = compare(CQM, [500.0], penalties={"capacity": {"weight": 0}}, descent=True, **RUN)
    assert [(row.feasible_share, row.success_rate) for row in result.rows] == [(0, 0)] * 2
    assert "No read is feasible" in repr(result)
    assert "nan" not in repr(result)
    assert json.loads(result.to_json())["rows"][0]["best_energy"] is None
    assert len(result.plot().axes) == 3


def test_the_pilots_own_best_is_reported():
    result = compare(CQM, ["scaled"], target="pegasus:3", copies=2, **RUN)
    assert result.pilots_best == optimum(CQM)
    assert f"found {optimum(CQM):g} themselves" in repr(result)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_descent_solves_free_spins_from_any_start(vartype):
    bqm = dimod.BQM({v: (-1) ** v for v in range(30)}, {}, 0, "SPIN")
    bqm.change_vartype(vartype)
    run = {"num_reads": 16, "beta_range": [1e-9, 1e-9], "optimum": -30}
    assert [row.success_rate for row in compare(bqm, [1.0], **run).rows] == [0]
    rows = compare(bqm, [1.0], descent=True, **run).rows
    assert [(row.rule, row.success_rate) for row in rows] == [("1.0", 1), ("random_starts", 1)]
    assert math.isnan(rows[1].mean_strength)


def test_random_starts_are_uniform():
    bqm = dimod.BQM({"a": 0.1}, {"ab": -1}, 0, "SPIN")
    result = compare(bqm, [1.0], descent=True, num_reads=4000, num_sweeps=1, seed=1)
    starts = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    ends = SteepestDescentSolver().sample(bqm, initial_states=(starts, "ab")).record.energy
    assert result.rows[1].success_rate == pytest.approx((ends == -1.1).mean(), abs=0.03)


def test_equal_rows_take_equal_access_time_without_copies():
    machine = SimulatedMachine("advantage", size=2)
    result = compare(problems.binomial(5, seed=1), {"a": 2, "b": 2}, child_sampler=machine, **RUN)
    assert result.time_kind == "access time"
    assert result.rows[0].time_to_solution == result.rows[1].time_to_solution


def test_penalties_need_a_constrained_model():
    with pytest.raises(TypeError, match="penalties are for a constrained model"):
        compare(problems.binomial(5, seed=1), penalties=WEAK)
