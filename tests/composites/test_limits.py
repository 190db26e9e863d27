"""The composites respect what their child can take."""

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import chain_breaks, embed_bqm
from dwave.preprocessing import ScaleComposite
from support import Recorder, assert_same_model, context, on_graph, random_bqm

from ringembed import (
    AutoEmbeddingComposite,
    EmbeddingComposite,
    SimulatedMachine,
    chain_strength,
    compare,
)
from ringembed.machines._noisy_annealer import NoisyAnnealer

pytestmark = pytest.mark.filterwarnings("ignore:the child takes whole numbers")

OURS = [None, "local_torque", "bond_torque*2", "tune", "calibrate"]
THEIRS = [2.5, "uniform_torque_compensation", "scaled", chain_strength.local_torque]
WHOLE = {"h_range": (-7, 7), "j_range": (-7, 7), "integer_biases": True}
RANGES = {"h_range": (-4, 4), "j_range": (-1, 1), "extended_j_range": (-2, 1)}
WHEEL = on_graph(nx.compose(nx.wheel_graph(60), nx.path_graph(300)))  # With a long tail.


def limited(properties, *names):
    child = Recorder(*names)
    child.properties.update(properties)
    return child


def biases(bqm):
    return np.array([*bqm.linear.values(), *bqm.quadratic.values()])


@pytest.mark.parametrize("target", ["ring", "kings:7"])
@pytest.mark.parametrize(("size", "rule"), [*enumerate(THEIRS + OURS), *enumerate(OURS + THEIRS)])
def test_every_rule_sends_whole_numbers_and_returns_exact_energies(size, rule, target):
    bqm, child = random_bqm(size, size, ["SPIN", "BINARY"][size % 2]), limited(WHOLE)
    sampler = EmbeddingComposite(dimod.TrackingComposite(child), target=target)
    sampleset = sampler.sample(bqm, rule, seed=1, tune_budget=0.1, return_embedding=True)
    assert child.bqm.vartype is dimod.SPIN
    assert set(biases(child.bqm)) <= set(range(-7, 8))
    assert sampleset.vartype is bqm.vartype
    assert set(sampleset.record.sample.ravel()) <= bqm.vartype.value
    assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))
    found = sampleset.info["embedding_context"]
    assert_same_model(embed_bqm(bqm, found["embedding"], None, found["chain_strength"]), child.bqm)


def test_a_qubo_keeps_its_own_values_on_both_sides_of_an_ising_child():
    bqm, child = random_bqm(5, 1, "BINARY", density=1), limited(WHOLE, "initial_state")
    state = {v: v % 2 for v in bqm.variables}
    for method in chain_breaks.discard, chain_breaks.weighted_random:
        sampler = EmbeddingComposite(child, target="chimera:2")
        sampleset = sampler.sample(bqm, chain_break_method=method, initial_state=state)
        assert set(sampleset.record.sample.ravel()) <= {0, 1}
    assert set(child.given["initial_state"].values()) == {-1, 1}


@pytest.mark.parametrize("target", [None, nx.path_graph(3)])
def test_a_problem_that_needs_no_embedding_is_rounded_too(target):
    bqm, child = dimod.BQM({0: 0.5}, {(0, 1): 0.25, (1, 2): -1.75}, 0, "SPIN"), limited(WHOLE)
    sampleset = AutoEmbeddingComposite(child, target=target).sample(bqm)
    assert child.bqm == 4 * bqm
    assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))


def test_what_rounding_loses_is_reported():
    bqm = dimod.BQM({}, {"ab": 1, "bc": 0.01}, 0, "SPIN")
    with pytest.warns(UserWarning, match=r"rounded to zero: \('b', 'c'\)"):
        info = (
            EmbeddingComposite(limited(WHOLE))
            .sample(bqm, 0.5, return_embedding=True, warnings="save")
            .info
        )
    assert info["embedding_context"]["rounding"] == {
        "unit": pytest.approx(1 / 7),
        "loss": pytest.approx(0.01, rel=1e-3),
        "zeroed": [("b", "c")],
    }
    assert info["warnings"][0]["data"] == {"source_interactions": [("b", "c")]}


def strengths(child, rule):
    found = context(EmbeddingComposite(child), WHEEL, rule)["chain_strength"]
    return np.array([found[v] for v in WHEEL.variables] if isinstance(found, dict) else found)


@pytest.mark.parametrize("rule", THEIRS)
def test_the_users_strengths_are_used_as_given(rule):
    assert np.array_equal(strengths(limited(RANGES), rule), strengths(Recorder(), rule))


@pytest.mark.parametrize("rule", ["length_dependent", "local_torque"])
def test_the_strongest_chain_is_saturated(rule):
    free, capped = (strengths(child, rule) for child in (Recorder(), limited(RANGES)))
    assert capped[0] / capped[1] < free[0] / free[1]


@pytest.fixture
def calls(monkeypatch):
    """The models that machines and their imitations are given, with their answers."""
    made, sample = [], NoisyAnnealer.sample

    def recording(self, bqm, **parameters):
        made.append((self, bqm.copy(), sample(self, bqm, **parameters)))
        return made[-1][-1]

    monkeypatch.setattr(NoisyAnnealer, "sample", recording)
    return made


@pytest.mark.parametrize("on_child", [False, True])
@pytest.mark.parametrize("rule", OURS)
def test_without_auto_scale_every_job_is_in_range(rule, on_child, calls):
    machine = SimulatedMachine("advantage", size=3, per_qubit_coupling_range=(-2, 15))
    run = {"auto_scale": False, "tune_on_child": on_child, "num_sweeps": 5, "seed": 1}
    EmbeddingComposite(machine).sample(on_graph(nx.complete_graph(12)), rule, **run).resolve()
    assert all(min(bqm.quadratic.values()) >= -2 for _, bqm, _ in calls)
    assert (len(calls) > 1) is (rule in ("tune", "calibrate"))


@pytest.mark.parametrize(("reads", "budget"), [(1, 5), (100, 5), (1000, 5), (100, 0.5), (50, 20)])
@pytest.mark.parametrize("rule", ["tune", "calibrate"])
def test_pilots_on_a_machine_are_paid_in_access_time(rule, reads, budget, calls):
    sampler = EmbeddingComposite(SimulatedMachine("advantage", size=2))
    run = {"num_reads": reads, "num_sweeps": 2, "tune_budget": budget, "seed": 1}
    info = sampler.sample(random_bqm(6, 1, density=1), rule, tune_on_child=True, **run).info
    *pilots, whole = (answer.info["timing"]["qpu_access_time"] for _, _, answer in calls)
    assert budget / 2 - 1 <= sum(pilots) / whole <= budget
    assert info["tuning"]["cost"] == pytest.approx(sum(pilots) / whole, rel=0.01)


def test_local_pilots_have_the_machines_limits(calls):
    machine = SimulatedMachine("cmos", size=6, bits=3)
    EmbeddingComposite(machine).sample(random_bqm(6, 1), "tune", num_sweeps=20, seed=1).resolve()
    assert [sampler is machine for sampler, _, _ in calls] == [False] * (len(calls) - 1) + [True]
    assert {abs(biases(bqm)).max() for _, bqm, _ in calls} <= {1, 2, 3}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("scaling", [{}, {"scalar": 0.001}, {"quadratic_range": 0.5}])
def test_spared_bonds_keep_their_proportion_to_the_scaled_problem(scaling, vartype):
    bqm, plain, scaled = 100 * random_bqm(6, 1, vartype), Recorder(), Recorder()
    EmbeddingComposite(plain).sample(bqm)
    sampler = EmbeddingComposite(ScaleComposite(scaled), scale_aware=True)
    expected = plain.bqm.change_vartype("SPIN") * sampler.sample(bqm, **scaling).info["scalar"]
    expected.offset = scaled.bqm.offset
    assert_same_model(scaled.bqm, expected)


def test_local_pilots_are_scaled_as_the_run_is(calls):
    machine = SimulatedMachine("advantage", size=2)
    sampler = EmbeddingComposite(ScaleComposite(machine), scale_aware=True)
    run = {"auto_scale": False, "num_sweeps": 20, "seed": 1}
    sampler.sample(100 * random_bqm(6, 1, density=1), "tune", **run).resolve()
    *pilots, sent = (bqm for _, bqm, _ in calls)
    assert sent in pilots


def test_a_machine_is_a_child_of_a_comparison():
    machine = SimulatedMachine("cmos", size=12)
    rules = ["uniform_torque_compensation", "bond_torque"]
    ocean, ours = compare(random_bqm(12, 1, density=1), rules, child_sampler=machine, seed=1).rows
    assert ours.mean_energy < ocean.mean_energy


@pytest.mark.parametrize("rule", [None, "bond_torque"])
def test_bonds_saturate_so_that_a_penalty_keeps_its_proportions(rule):
    bqm, machine = dimod.generators.combinations(24, 4), SimulatedMachine("cmos", size=24)
    reads = EmbeddingComposite(machine).sample(
        bqm, rule, num_reads=256, seed=1, return_embedding=True
    )
    assert reads.info["embedding_context"]["rounding"]["loss"] < 0.05
    assert (reads.record.energy == 0).mean() > 0.25
