import copy
import json
from concurrent.futures import Future

import dimod
import dwave.system
import numpy as np
import pytest
from constrained import feasible, knapsack, optimum, random_cqm
from dwave.samplers import SimulatedAnnealingSampler

from ringembed import (
    AutoEmbeddingComposite,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    ParallelEmbeddingComposite,
    PenaltyComposite,
    SimulatedMachine,
    read_problem,
)
from ringembed.machines._child import Child
from ringembed.penalties._penalised import is_warm
from ringembed.penalties._pilots import PenaltyPilots

x, y, z = dimod.Binaries("xyz")
CQM, MACHINE = knapsack(8), SimulatedMachine("advantage", size=2)
GIVEN = {"capacity": {"weight": 0.2, "tilt": 3}}


def test_it_is_a_dimod_composite():
    sampler = PenaltyComposite()
    dimod.testing.assert_composite_api(sampler)
    dimod.testing.assert_sampler_api(sampler)
    assert isinstance(sampler.child, HeatBathSampler)


@pytest.mark.parametrize("seed", range(12))
def test_mixed_models_of_every_size_reach_their_optimum(seed):
    cqm = random_cqm(seed, size=1 + seed % 5)
    sampleset = PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=seed)
    assert feasible(sampleset).min() == pytest.approx(optimum(cqm))


def test_a_model_without_variables_has_one_state():
    cqm = dimod.CQM()
    cqm.set_objective([(2.5,)])
    assert feasible(PenaltyComposite().sample_cqm(cqm)).tolist() == [2.5]


def test_a_child_without_reads_gives_no_rows():
    sampleset = PenaltyComposite(dimod.NullSampler()).sample_cqm(CQM, penalties=GIVEN)
    assert sampleset.record.is_satisfied.shape == (0, 1)


def test_one_call_of_the_child_gets_the_other_arguments():
    child = dimod.TrackingComposite(SimulatedAnnealingSampler())
    PenaltyComposite(child).sample_cqm(CQM, num_reads=3, seed=5, progress=True)
    (call,) = child.inputs
    assert call == {
        "bqm": PenaltyComposite(child).to_bqm(CQM, seed=5)[0],
        "num_reads": 3,
        "seed": 5,
    }


def test_the_childs_vectors_and_info_stay():
    sampler = PenaltyComposite(EmbeddingComposite(SimulatedMachine("advantage", size=3)))
    sampleset = sampler.sample_cqm(CQM, penalties=GIVEN, copies=2, num_reads=30, seed=1)
    record = sampleset.record
    assert np.bincount(record["copy"], record.num_occurrences).tolist() == [30, 30]
    assert "chain_break_fraction" in record.dtype.names
    assert sampleset.info["timing"]["qpu_access_time"] > 0
    assert "penalty_pilots" not in sampleset.info


def test_pilots_are_warm_for_machines_and_chains():
    warm = MACHINE, EmbeddingComposite(), dwave.system.EmbeddingComposite(MACHINE)
    assert all(is_warm(Child.of(sampler)) for sampler in warm)
    assert not any(is_warm(Child.of(each)) for each in (HeatBathSampler(), dimod.ExactSolver()))


def test_it_does_not_wait_and_later_changes_to_the_model_do_not_count():
    answer, cqm = Future(), copy.deepcopy(CQM)

    class Slow(dimod.ExactSolver):
        def sample(self, bqm):
            self.answer = super().sample(bqm)
            return dimod.SampleSet.from_future(answer)

    sampleset = PenaltyComposite(child := Slow()).sample_cqm(cqm, penalties=GIVEN)
    assert not sampleset.done()
    cqm.remove_constraint("capacity")
    answer.set_result(child.answer)
    assert feasible(sampleset).min() == optimum(CQM)


@pytest.mark.parametrize("seed", [k for k in range(20) if len(random_cqm(k).constraints) == 3][:3])
def test_stored_penalties_give_the_same_model_without_pilots(seed, monkeypatch):
    cqm, child = random_cqm(seed), dimod.TrackingComposite(dimod.ExactSolver())
    sampleset = PenaltyComposite(child).sample_cqm(cqm, seed=seed)
    stored = json.loads(json.dumps(sampleset.to_serializable()))
    monkeypatch.delattr(PenaltyPilots, "run")
    for info in sampleset.info, dimod.SampleSet.from_serializable(stored).info:
        bqm, _ = PenaltyComposite().to_bqm(cqm, penalties=info["penalties"])
        assert bqm == child.input["bqm"]


def test_labels_and_order_of_the_constraints_change_nothing():
    def model(order):
        cqm, rows = dimod.CQM(), [x + 2 * y + 3 * z <= 4, 2 * x + y + z >= 1]
        cqm.set_objective(x - y - z)
        labels = {k: cqm.add_constraint(rows[k]) for k in order}
        return cqm, {labels[k]: {"weight": 1 + k, "slack": [1 - 2 * k]} for k in order}

    first, second = model([0, 1]), model([1, 0])
    to_bqm = PenaltyComposite().to_bqm
    assert to_bqm(first[0], seed=1)[0] == to_bqm(second[0], seed=1)[0]
    bqm, _ = to_bqm(first[0], penalties=first[1])
    assert bqm.num_variables == 5
    assert bqm == to_bqm(second[0], penalties=second[1])[0]


def test_a_calibration_can_be_used_again():
    sampler = PenaltyComposite(EmbeddingComposite(target="pegasus:3"))
    slack = {"capacity": {"weight": 1, "slack": [2, 4]}}
    run = {"penalties": slack, "num_reads": 64, "num_sweeps": 50, "return_physical": True}
    info = sampler.sample_cqm(CQM, chain_strength="calibrate", tune_budget=2, **run).info
    again = sampler.sample_cqm(CQM, chain_strength=info["calibration"], **run).info
    assert again["physical_bqm"].is_almost_equal(info["physical_bqm"])


@pytest.mark.parametrize(
    ("penalties", "message"),
    [
        ({}, "nothing for the constraint 'capacity'"),
        (GIVEN | {"other": {"weight": 1}}, "'other', which is no constraint"),
        ({"capacity": 3}, "must have a 'weight'"),
        ({"capacity": {"weight": -1}}, "at least zero"),
        ({"capacity": {"weight": 1, "tlit": 1}}, "tlit"),
        ({"capacity": {"weight": 1, "tilt": np.nan}}, "finite"),
        ({"capacity": {"weight": 1, "slack": 3}}, "a list 'slack'"),
    ],
)
def test_penalties_for_another_model_are_refused(penalties, message):
    with pytest.raises(ValueError, match=message):
        PenaltyComposite().sample_cqm(CQM, penalties=penalties)


def test_a_warning_names_the_constraints_that_broke_most():
    cqm = dimod.CQM()
    cqm.add_constraint(x + y + z >= 3, label="all")
    cqm.add_constraint(x <= 0, label="not x")
    cqm.add_constraint(y + z <= 2, label="idle")
    cqm.add_constraint(y >= 2, label="soft", weight=1)
    with pytest.warns(UserWarning, match="none of the 8 .*'all' in 88%, 'not x' in 50%$"):
        sampleset = PenaltyComposite(dimod.ExactSolver()).sample_cqm(cqm, seed=1)
    assert sampleset.info["penalty_pilots"]["best_objective"] is None


@pytest.mark.parametrize(
    "call",
    [
        EmbeddingComposite().sample,
        EmbeddingComposite().calibrate,
        AutoEmbeddingComposite(MACHINE).sample,
        FixedEmbeddingComposite(MACHINE, {0: MACHINE.nodelist[:1]}).sample,
        ParallelEmbeddingComposite(MACHINE, embeddings=[{0: MACHINE.nodelist[:1]}]).sample,
        lambda cqm: EmbeddingComposite().sample_multiple([cqm]),
        HeatBathSampler().sample,
        PenaltyComposite().sample,
        MACHINE.sample,
        read_problem,
    ],
)
def test_other_doors_point_the_way(call):
    with pytest.raises(TypeError, match="PenaltyComposite"):
        call(CQM)
