"""Cases in which a wrong answer would pass in silence."""

import json

import dimod
import dwave.system
import numpy as np
import pytest
from dwave.embedding import chain_breaks
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from fake_qpu import FakeQPU
from support import Recorder, assert_same_model, clique, context, random_bqm, structured

from ringembed import Calibration, EmbeddingComposite, FixedEmbeddingComposite, SimulatedMachine
from ringembed.machines._noisy_annealer import NoisyAnnealer
from ringembed.pipeline import _finding

MACHINE = SimulatedMachine("advantage", size=5)
QUICK = {"num_reads": 64, "num_sweeps": 100, "seed": 1}


def spared(child):
    return EmbeddingComposite(ScaleComposite(child), scale_aware=True)


@pytest.mark.parametrize("scale", [100, 0.01])
@pytest.mark.parametrize("made_by", [EmbeddingComposite, spared])
def test_a_calibration_is_refitted_to_a_child_that_scales_otherwise(made_by, scale):
    bqm = scale * clique(16)
    calibration = made_by(MACHINE).calibrate(bqm, tune_budget=5, **QUICK)
    received = []
    for used_by in EmbeddingComposite, spared:
        used_by(tracked := dimod.TrackingComposite(MACHINE)).sample(
            bqm, calibration, **QUICK
        ).resolve()
        (sent := tracked.input["bqm"]).normalize()
        sent.offset = 0
        received.append(sent)
    assert_same_model(*received)
    bonds, couplers = (np.array([row[2] for row in calibration[k]]) for k in ("bonds", "couplers"))
    assert 1 < bonds.mean() / calibration["bond_scale"] / abs(couplers).max() < 8


def test_a_calibration_is_brought_into_range_without_auto_scale():
    qpu = FakeQPU()
    calibration = EmbeddingComposite(qpu).calibrate(clique(24), annealing_time=1, seed=1)
    assert max(strength for *_, strength in calibration["bonds"]) > 2
    EmbeddingComposite(qpu).sample(clique(24), calibration, auto_scale=False).resolve()
    assert min(qpu.calls[0][0].quadratic.values()) == -2


def test_a_calibration_may_come_back_from_a_stored_sample_set():
    sampler, bqm = EmbeddingComposite(target="kings:8"), random_bqm(6, 1)
    first = sampler.sample(bqm, "calibrate", **QUICK)
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(first.to_serializable())))
    again = sampler.sample(bqm, stored.info["calibration"], **QUICK)
    assert np.array_equal(again.record, first.record)
    assert isinstance(again.info["calibration"], Calibration)


@pytest.mark.parametrize("rule", [None, "bond_torque", "tune", "calibrate"])
def test_under_discard_most_of_the_rows_that_oceans_rule_keeps_are_kept(rule):
    sampler, run = EmbeddingComposite(MACHINE), QUICK | {"num_reads": 128, "tune_budget": 10}
    ours, oceans = (
        len(sampler.sample(clique(30), each, chain_breaks.discard, **run))
        for each in (rule, "uniform_torque_compensation")
    )
    assert ours >= 0.7 * oceans > 50


def test_pilots_are_judged_by_the_users_method():
    seen = []

    def method(samples, chains):
        seen.append(len(samples))
        return chain_breaks.majority_vote(samples, chains)

    info = EmbeddingComposite().sample(clique(6), "tune", method, **QUICK).info
    assert len(seen) == info["tuning"]["pilots"] + 1


@pytest.mark.parametrize("rule", ["tune", "calibrate"])
@pytest.mark.parametrize(
    "anneal",
    [
        {"annealing_time": 1},
        {"anneal_schedule": [[0, 0], [1, 0.5], [3, 1]]},
        {
            "anneal_schedule": [[0, 1], [1, 0.4], [2, 1]],
            "initial_state": dict.fromkeys(range(8), 1),
        },
    ],
)
def test_local_pilots_anneal_as_the_run_does_and_report_their_work(anneal, rule, monkeypatch):
    pilots, sample = [], NoisyAnnealer.sample

    def recording(self, bqm, **parameters):
        pilots.extend([] if self is MACHINE else [parameters])
        return sample(self, bqm, **parameters)

    monkeypatch.setattr(NoisyAnnealer, "sample", recording)
    run = {"num_reads": 64, "tune_budget": 5, "seed": 1, **anneal}
    info = EmbeddingComposite(MACHINE).sample(clique(8), rule, **run).info
    sweeps = 50 * anneal.get("anneal_schedule", [[1]])[-1][0]
    work = sum(each["num_reads"] * each["num_sweeps"] for each in pilots) / (64 * sweeps)
    assert 2.5 < work <= 5
    assert info["tuning"]["cost"] == pytest.approx(work)
    for each in pilots:
        assert each.get("anneal_schedule") == anneal.get("anneal_schedule")
        assert ("initial_state" in each) == ("initial_state" in anneal)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_round_off_is_no_field_and_a_field_stays_in_its_own_component(dtype):
    bqm = dimod.BQM(0.1 * clique(12), dtype=dtype).change_vartype("BINARY", inplace=False)
    bqm.add_linear("apart", 1)
    calibration = EmbeddingComposite(target="chimera:4").calibrate(bqm, **QUICK)
    fields = dict(calibration["fields"])
    assert fields.pop(*calibration.embedding["apart"]) == 0.5
    assert max(map(abs, fields.values())) < 1e-6


@pytest.mark.parametrize("rule", [None, "bond_torque", "tune", "calibrate"])
@pytest.mark.parametrize("unscaled", [{"auto_scale": False}, {"flux_biases": {"a": 0}}])
def test_chains_hold_against_the_temperature_when_nothing_scales_a_weak_model_up(unscaled, rule):
    qpu = FakeQPU("chimera", noise={"h_noise": 0, "j_noise": 0})
    sampler = FixedEmbeddingComposite(qpu, {"a": [0, 4], "b": [1, 5]})
    run = {"num_reads": 4000, "annealing_time": 1, "answer_mode": "raw", "seed": 1, **unscaled}
    record = sampler.sample_ising(
        {}, {"ab": 0.02}, chain_strength=rule, tune_budget=1, **run
    ).record
    assert record.chain_break_fraction.mean() < 0.01
    assert record.sample.mean() == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize("size", range(1, 8))
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_chains_of_one_give_the_columns_and_rows_of_longer_ones(vartype, size):
    bqm = dimod.BQM({0: 1}, {(k, k + 1): 1 for k in range(size - 1)}, 0, vartype)
    methods, run = (
        [chain_breaks.majority_vote, chain_breaks.discard],
        {"num_reads": 3, "seed": size},
    )
    sampleset = EmbeddingComposite(target="pegasus").sample(bqm, None, methods, **run)
    assert list(sampleset.variables) == list(range(size))
    assert list(sampleset.record.chain_break_method) == [0, 0, 0, 1, 1, 1]
    assert list(sampleset.record.energy) == list(bqm.energies(sampleset.record.sample))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["flux_biases", "anneal_offsets"])
@pytest.mark.parametrize("tiling", [False, True])
def test_controls_reach_every_tile_of_oceans_composites(tiling, name):
    qpu = FakeQPU("chimera", (1, 2, 4))
    shifted = [{q: [q + 8 * k] for q in range(8)} for k in range(2)]
    below = dwave.system.ParallelEmbeddingComposite(qpu, embeddings=shifted)
    below = dwave.system.TilingComposite(qpu, 1, 1, 4) if tiling else below
    sampler = FixedEmbeddingComposite(below, {"a": [1, 5], "b": [4]})
    sampler.sample_ising({}, {"ab": 0.5}, **{name: {"a": 1e-3}}).resolve()
    assert np.flatnonzero(qpu.calls[0][1][name]).tolist() == [1, 5, 9, 13]


def test_flux_biases_are_refused_where_qubits_are_flipped_or_unknown():
    qpu = FakeQPU()
    for below in SpinReversalTransformComposite(qpu), dwave.system.EmbeddingComposite(qpu):
        with pytest.raises(ValueError, match="cannot pass through"):
            EmbeddingComposite(below).sample_ising({}, {"ab": 1}, flux_biases={"a": 1e-3})
    assert not qpu.calls


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e160, 1e-170])
@pytest.mark.parametrize("rule", ["tune", "calibrate", "uniform_torque_compensation"])
@pytest.mark.parametrize("child", [None, MACHINE])
def test_extreme_scales_are_solved(child, rule, scale):
    sampleset = EmbeddingComposite(child).sample(scale * clique(6), rule, tune_budget=2, **QUICK)
    best = dimod.ExactSolver().sample(clique(6)).first.energy
    assert sampleset.first.energy / scale == pytest.approx(best)


def test_nothing_is_said_to_be_kept_if_no_pilot_ran():
    info = EmbeddingComposite().sample(clique(4), "calibrate", tune_budget=0).info
    assert info["tuning"] == {"pilots": 0, "cost": 0, "budget": 0, "embeddings": 1}


def test_a_machines_graph_is_built_once_and_errors_name_the_machine(monkeypatch):
    built, graph_of = [], _finding.graph_of
    monkeypatch.setattr(_finding, "graph_of", lambda *args: built.append(1) or graph_of(*args))
    sampler = EmbeddingComposite(SimulatedMachine("cmos", size=3))
    sampler.sample(clique(3))
    with pytest.raises(ValueError, match="of 'simulated cmos'"):
        sampler.sample(clique(12))
    with pytest.raises(ValueError, match="'simulated cmos' lacks the qubit"):
        sampler.sample(clique(3), EmbeddingComposite().calibrate(clique(3), tune_budget=0))
    assert built == [1]


@pytest.mark.filterwarnings("ignore:.*coupler")
def test_what_was_saved_for_a_preset_runs_on_its_retired_couplers():
    machine = SimulatedMachine("advantage2")
    p, q = machine._retired_couplers[0]
    before = structured(Recorder(), dimod.to_networkx_graph(dimod.BQM({}, {(p, q): 1}, 0, "SPIN")))
    for bqm, chains in [
        (dimod.BQM({"a": 1}, {}, 0, "SPIN"), {"a": [p, q]}),
        (dimod.BQM({"a": 1}, {"ab": 1}, 0, "SPIN"), {"a": [p], "b": [q]}),
    ]:
        calibration = FixedEmbeddingComposite(before, chains).calibrate(bqm, tune_budget=0)
        for sampler, rule in (
            (FixedEmbeddingComposite(machine, chains), None),
            (
                EmbeddingComposite(machine),
                calibration,
            ),
        ):
            assert context(sampler, bqm, rule)["embedding"].target_edges in ([(p, q)], [(q, p)])
