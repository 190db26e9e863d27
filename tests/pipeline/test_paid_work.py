"""On a QPU that keeps D-Wave's rules, nothing is paid for in vain."""

import pickle

import dimod
import numpy as np
import pytest
from dwave.cloud.exceptions import SolverFailureError, SolverOfflineError
from dwave.preprocessing import ScaleComposite
from fake_qpu import FakeQPU
from support import assert_same_model, clique, ground_energy, random_bqm

from ringembed import (
    AutoEmbeddingComposite,
    Calibration,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    SimulatedMachine,
    compare,
    find_embedding,
)

K16, K8 = clique(16), clique(8)
QUICK = {"num_reads": 100, "annealing_time": 1, "seed": 1}
ON_CHILD = {**QUICK, "tune_on_child": True}
piloted = pytest.mark.parametrize("rule", ["tune", "calibrate"])


def is_pilot(number, bqm, parameters):
    return "pilot" in parameters.get("label", "")


@pytest.mark.parametrize("topology", ["pegasus", "zephyr"])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("rule", [None, 3.28, "uniform_torque_compensation", "tune", "calibrate"])
def test_with_flux_biases_we_fit_the_model_to_the_ranges(rule, vartype, topology):
    qpu, bqm = FakeQPU(topology), (7 * K16).change_vartype(vartype, inplace=False)
    run = {"flux_biases": {0: 1e-5}, "tune_budget": 3, **ON_CHILD}
    sampleset = EmbeddingComposite(qpu).sample(bqm, rule, return_physical=True, **run)
    assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))
    assert not qpu.refused
    sent = sampleset.info["physical_bqm"].change_vartype("SPIN", inplace=False)
    assert max(max(bias, -bias / 2) for bias in sent.quadratic.values()) == pytest.approx(1)


def test_a_model_in_range_is_not_scaled_for_flux_biases_and_a_native_one_is_fitted_too():
    qpu = FakeQPU()
    p, q = qpu.edgelist[0]
    for coupling, sent in (0.25, 0.25), (5, 1):
        for flux in {p: 1e-5}, [0] * qpu.properties["num_qubits"]:
            AutoEmbeddingComposite(qpu).sample_ising(
                {}, {(p, q): coupling}, flux_biases=flux
            ).resolve()
            assert qpu.calls[-1][0].quadratic[p, q] == pytest.approx(sent)


@pytest.mark.parametrize("rule", [None, "tune", "calibrate"])
@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"num_reads": 20000}, "num_reads_range"),
        ({"num_reads": 5000, "annealing_time": 500}, "problem_run_duration_range"),
        ({"annealing_time": 1e5}, "annealing_time_range"),
        ({"anneal_schedule": np.array([[0, 0], [1e-3, 1]])}, "slope"),
        ({"anneal_offsets": {0: 9}}, "anneal_offset_ranges"),
        ({"readout_thermalization": -1}, "readout_thermalization_range"),
        ({"auto_scale": False}, "extended_j_range"),
        ({"fast_anneal": True, "annealing_time": 0.01}, "no fields"),
    ],
)
def test_what_the_properties_rule_out_is_refused_before_any_submission(parameters, named, rule):
    qpu, bqm = FakeQPU(), 9 * K8
    bqm.add_linear(0, 1)
    with pytest.raises(ValueError, match=named):
        EmbeddingComposite(qpu).sample(bqm, rule, tune_on_child=True, seed=1, **parameters)
    assert not qpu.calls


def test_limits_are_seen_through_composites_and_by_every_way_in():
    qpu = FakeQPU()
    for call in (
        EmbeddingComposite(ScaleComposite(qpu)).sample,
        EmbeddingComposite(EmbeddingComposite(qpu)).sample,
        AutoEmbeddingComposite(qpu).sample,
        EmbeddingComposite(qpu).calibrate,
        lambda bqm, **run: EmbeddingComposite(qpu).sample_multiple([bqm], **run),
        lambda bqm, **run: compare(bqm, child_sampler=qpu, **run),
    ):
        with pytest.raises(ValueError, match="num_reads_range"):
            call(K8, num_reads=20000, tune_on_child=True)
    assert not qpu.calls


def test_a_composite_over_a_simulated_machine_warns_instead():
    sampler = EmbeddingComposite(SimulatedMachine("advantage", size=2))
    with pytest.warns(UserWarning, match="num_reads"):
        assert len(sampler.sample(clique(5), num_reads=10001, num_sweeps=1, seed=1)) == 10001


@piloted
def test_a_large_budget_buys_no_pilot_that_the_qpu_would_refuse(rule):
    qpu = FakeQPU(properties={"num_reads_range": [1, 150]})
    EmbeddingComposite(qpu).sample(K8, rule, tune_budget=1000, **ON_CHILD).resolve()
    assert not qpu.refused
    assert 100 < qpu.calls[0][1]["num_reads"] <= 150


@piloted
@pytest.mark.parametrize("when", ["read", "submitted"])
@pytest.mark.parametrize("fail_on", [{0}, {1, 2}, is_pilot])
def test_a_failed_pilot_is_tried_again_or_left_out(fail_on, when, rule):
    qpu = FakeQPU(fail_on=fail_on, fail_when=when)
    with pytest.warns(UserWarning, match="a pilot failed.*on demand|no pilot answered"):
        sampleset = EmbeddingComposite(qpu).sample(K8, rule, **ON_CHILD)
    assert sampleset.first.energy == ground_energy(K8)
    info = sampleset.info
    spent = info["tuning"].get("qpu_access_time", 0) + info["timing"]["qpu_access_time"]
    assert spent == pytest.approx(qpu.paid)
    assert len(qpu.calls) <= 10


@piloted
@pytest.mark.parametrize("copies", [1, 3])
@pytest.mark.parametrize(
    ("when", "error"), [("read", SolverFailureError), ("submitted", SolverOfflineError)]
)
def test_a_failed_run_carries_what_the_pilots_found(when, error, copies, rule):
    qpu = FakeQPU(fail_on=lambda *call: not is_pilot(*call), fail_with=error, fail_when=when)
    sampler = EmbeddingComposite(qpu)
    with pytest.raises(error) as caught:
        sampler.sample(K8, rule, copies=copies, **ON_CHILD).resolve()
    qpu.fail_on, made = (), len(qpu.calls)
    calibration = pickle.loads(pickle.dumps(caught.value.calibration))
    sampler.sample(K8, calibration, copies=copies, **QUICK).resolve()
    assert len(qpu.calls) == made + 1
    assert_same_model(qpu.calls[-1][0], qpu.calls[-2][0])


def test_an_error_without_pilots_is_left_as_it_is():
    with pytest.raises(SolverOfflineError) as caught:
        EmbeddingComposite(
            FakeQPU(fail_on={0}, fail_with=SolverOfflineError, fail_when="submitted")
        ).sample(K8)
    assert not hasattr(caught.value, "calibration")


def test_calibrate_makes_no_run():
    qpu = FakeQPU()
    calibration = EmbeddingComposite(qpu).calibrate(K8, **QUICK)
    assert isinstance(calibration, Calibration)
    assert not qpu.calls
    assert (
        calibration == EmbeddingComposite(qpu).sample(K8, "calibrate", **QUICK).info["calibration"]
    )
    EmbeddingComposite(qpu := FakeQPU()).calibrate(K8, **ON_CHILD)
    assert qpu.calls
    assert all(is_pilot(0, *call) for call in qpu.calls)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(("rule", "most"), [("tune", 3), ("calibrate", 8)])
def test_pilots_fill_the_chip_and_are_labelled_and_accounted_for(rule, most, fixed):
    qpu = FakeQPU()
    chains = find_embedding(K8.quadratic, qpu.edgelist, random_seed=1)
    sampler = FixedEmbeddingComposite(qpu, chains) if fixed else EmbeddingComposite(qpu)
    info = sampler.sample(K8, rule, label="mine", **ON_CHILD | {"num_reads": 500}).info
    *pilots, (run, given) = qpu.calls
    assert 2 <= len(pilots) < most
    assert [parameters["label"] for _, parameters in pilots] == ["mine (pilot)"] * len(pilots)
    assert given["label"] == "mine"
    assert all(len(bqm) > 4 * len(run) for bqm, _ in pilots)
    assert info["tuning"]["problem_ids"] == [f"problem-{k}" for k in range(len(pilots))]
    run_time = info["timing"]["qpu_access_time"]
    assert info["tuning"]["qpu_access_time"] == pytest.approx(qpu.paid - run_time)
    assert info["tuning"]["cost"] == pytest.approx(qpu.paid / run_time - 1, rel=0.02)
    assert not fixed or set(run.variables) == {q for chain in chains.values() for q in chain}


def test_where_copies_do_not_fit_a_whole_round_is_submitted_before_any_is_read():
    qpu = FakeQPU("chimera")
    EmbeddingComposite(qpu).sample(K16, "tune", **ON_CHILD | {"num_reads": 1000}).resolve()
    assert qpu.events[:13] == [*(("submit", k) for k in range(12)), ("read", 0)]


@piloted
@pytest.mark.parametrize("on_child", [False, True])
def test_numpy_parameters_and_reverse_anneals_reach_the_pilots(on_child, rule):
    qpu, bqm = FakeQPU(), random_bqm(7, 1, "BINARY", density=1)
    run = {
        "anneal_schedule": np.array([[0, 1], [1, 0.3], [2, 1]]),
        "initial_state": dict.fromkeys(bqm.variables, 0),
        "num_reads": np.int64(50),
    }
    info = EmbeddingComposite(qpu).sample(bqm, rule, seed=1, tune_on_child=on_child, **run).info
    assert info["tuning"]["pilots"] > 1
    assert not qpu.refused


def test_a_call_does_not_wait_for_its_copies():
    qpu = FakeQPU()
    sampleset = EmbeddingComposite(qpu).sample(K8, copies="max", return_embedding=True, **QUICK)
    assert (sampleset.done(), sampleset.wait_id(), qpu.events) == (
        False,
        "problem-0",
        [("submit", 0)],
    )
    assert isinstance(sampleset.first.sample, dict)
    assert sampleset.vartype is dimod.SPIN


@piloted
def test_the_run_stays_on_the_chains_of_the_users_own_search(rule):
    qpu = FakeQPU()
    chains = find_embedding(K8.quadratic, qpu.edgelist, random_seed=1)
    for seed in range(2):
        sampler = EmbeddingComposite(qpu, lambda *graphs: chains)
        kept = sampler.calibrate(K8, rule, **ON_CHILD | {"seed": seed}).embedding
        assert kept == {v: tuple(chain) for v, chain in chains.items()}
