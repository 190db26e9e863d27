import json
import pickle

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from dwave.embedding.chain_breaks import discard
from support import TRIANGLE, Recorder, assert_same_model, on_graph, random_bqm, structured

from ringembed import (
    AutoEmbeddingComposite,
    Calibration,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    LazyFixedEmbeddingComposite,
    SimulatedMachine,
    compare,
    embed_sampleset,
    find_embedding,
    problems,
)

CHIMERA = dwave.graphs.chimera_graph(3)
BQM = random_bqm(7, seed=1, density=0.8)
QUICK = {"num_sweeps": 20, "num_reads": 16, "seed": 1, "return_physical": True}


def never(*args, **kwargs):
    raise AssertionError("there was to be no search")


@pytest.fixture(scope="module")
def made():
    return EmbeddingComposite(target=CHIMERA).sample(BQM, "calibrate", **QUICK).info


@pytest.mark.parametrize("target", ["ring", "chimera", "kings:6"])
@pytest.mark.parametrize("size", range(7))
def test_unbroken_states_keep_their_energy_and_a_file_repeats_the_model(size, target, tmp_path):
    bqm = random_bqm(size, size, ["SPIN", "BINARY"][size % 2], density=0.8)
    names = [lambda v: (v, ("x", 1.5)), str, np.int64, lambda v: str(v) if v % 2 else (v,)]
    bqm.relabel_variables({v: names[size % 4](v + 50) for v in bqm.variables})
    first = EmbeddingComposite(target=target).sample(bqm, "calibrate", **QUICK)
    calibration, physical = first.info["calibration"], first.info["physical_bqm"]
    states = dimod.ExactSolver().sample(bqm) if size else first
    unbroken = embed_sampleset(states, calibration.embedding)
    assert physical.energies(unbroken) == pytest.approx(states.record.energy)

    calibration.save(tmp_path / "kept.json")
    loaded = Calibration.load(tmp_path / "kept.json")
    assert loaded == calibration == pickle.loads(pickle.dumps(calibration))
    sampler = EmbeddingComposite(find_embedding=never, target=target)
    again = sampler.sample(bqm, loaded, **QUICK)
    assert_same_model(again.info["physical_bqm"], physical)
    assert np.array_equal(again.record, first.record)
    assert again.info.get("target") == first.info.get("target")
    assert "tuning" not in again.info


def test_the_problem_may_come_in_another_form_and_order(made):
    twin = dimod.BQM("SPIN")
    twin.add_quadratic_from((v, u, bias) for u, v, bias in reversed(list(BQM.iter_quadratic())))
    twin.add_linear_from(BQM.linear)
    twin.offset = BQM.offset
    twin.change_vartype("BINARY")
    sampleset = EmbeddingComposite(target=CHIMERA).sample(twin, made["calibration"], **QUICK)
    assert_same_model(sampleset.info["physical_bqm"].change_vartype("SPIN"), made["physical_bqm"])
    assert sampleset.record.energy == pytest.approx(twin.energies(sampleset))


def test_one_seed_fixes_it_and_progress_is_shown(made, capsys):
    info = EmbeddingComposite(target=CHIMERA).sample(BQM, "calibrate", progress=True, **QUICK).info
    assert info["calibration"] == made["calibration"]
    assert "calibrating" in capsys.readouterr().err


def test_a_stored_sample_set_keeps_it():
    sampleset = EmbeddingComposite(target="kings").sample(BQM, "calibrate", num_sweeps=9, seed=1)
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(sampleset.to_serializable())))
    assert Calibration(stored.info["calibration"]) == sampleset.info["calibration"]


def test_it_chooses_among_embeddings_unless_one_is_fixed():
    seeds = []

    def search(source, target, random_seed, **parameters):
        seeds.append(random_seed)
        return {0: [0, 4], 1: [1], 2: [4 + len(seeds)]} if len(seeds) < 4 else {}

    bqm = on_graph(nx.complete_graph(3))
    lazy = LazyFixedEmbeddingComposite(None, search, {"random_seed": 7}, target=CHIMERA)
    info = lazy.sample(bqm, "calibrate", **QUICK).info
    assert (info["tuning"]["embeddings"], seeds[0], len(set(seeds))) == (3, 7, 4)
    assert info["calibration"].embedding == lazy.embedding
    assert lazy.sample(bqm, "calibrate", **QUICK).info["tuning"]["embeddings"] == 1
    assert len(seeds) == 4


@pytest.mark.parametrize("kind", [LazyFixedEmbeddingComposite, AutoEmbeddingComposite])
def test_every_composite_repeats_it(kind, made):
    calibration, child = made["calibration"], structured(HeatBathSampler(), CHIMERA)
    for sampler in (
        kind(child, find_embedding=never),
        FixedEmbeddingComposite(child, calibration.embedding),
    ):
        sent = sampler.sample(BQM, chain_strength=calibration, **QUICK).info["physical_bqm"]
        assert_same_model(sent, made["physical_bqm"])


def test_a_problem_that_fits_as_it_is_still_gets_one():
    sampler, bqm = AutoEmbeddingComposite(target=CHIMERA), dimod.BQM({0: 1}, {(0, 4): 1}, 0, "SPIN")
    info = sampler.sample(bqm, chain_strength="calibrate", **QUICK).info
    assert (info["calibration"].embedding, info["physical_bqm"]) == ({0: (0,), 4: (4,)}, bqm)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda bqm: bqm.add_linear(3, 1e-6), "field of 3"),
        (lambda bqm: bqm.add_quadratic(0, 1, 1), r"coupling of \(0, 1\)"),
        (lambda bqm: bqm.add_variable("new"), "new variable 'new'"),
        (lambda bqm: bqm.remove_variable(2), "lacks the variable 2"),
    ],
)
def test_another_problem_is_named(change, named, made):
    change(other := BQM.copy())
    with pytest.raises(ValueError, match=named):
        EmbeddingComposite(target=CHIMERA).sample(other, made["calibration"])


def test_another_target_is_named(made):
    calibration = made["calibration"]
    p, q, _ = calibration["couplers"][0]
    for sampler, named in [
        (EmbeddingComposite(target=nx.restricted_view(CHIMERA, [p], [])), f"the qubit {p},"),
        (
            EmbeddingComposite(target=nx.restricted_view(CHIMERA, [], [(p, q)])),
            f"coupler .{p}, {q}",
        ),
        (EmbeddingComposite(target="pegasus"), "not made on a pegasus"),
        (FixedEmbeddingComposite(embedding={0: [71]}, target=CHIMERA), r"fixed one is \(71,\)"),
    ]:
        with pytest.raises(ValueError, match=named):
            sampler.sample(BQM, calibration)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format": "other"}, "no calibration"),
        ({"format_version": 2}, "format_version 2"),
        ({"fields": []}, "one field"),
        ({"fields": None}, "damaged"),
        ({"chains": [[0, [1]], [1, [1]]]}, "share a qubit"),
        ({"bonds": [[0, 999, 1]]}, "cannot be one of its bonds"),
        ({"bonds": [[0, 1, float("nan")]]}, "nan is not a finite"),
        ({"ceiling": 0}, "ceiling"),
    ],
)
def test_a_damaged_file_is_named(change, named, made, tmp_path):
    (path := tmp_path / "bad.json").write_text(json.dumps({**made["calibration"], **change}))
    with pytest.raises(ValueError, match=f"bad.json.*{named}"):
        Calibration.load(path)


def test_a_label_that_json_cannot_keep_leaves_the_old_file(tmp_path):
    (path := tmp_path / "kept.json").write_text("old")
    info = (
        EmbeddingComposite().sample_ising({frozenset("a"): 1}, {}, chain_strength="calibrate").info
    )
    with pytest.raises(TypeError, match="frozenset"):
        info["calibration"].save(path)
    with pytest.raises(ValueError, match="not JSON"):
        Calibration.load(path)
    assert path.read_text() == "old"


@pytest.mark.parametrize(("budget", "most"), [(None, 30), (4, 4), (0.01, 0.01), (0, 0)])
def test_local_pilots_keep_to_the_budget(budget, most, monkeypatch):
    work, sample = [], HeatBathSampler.sample

    def counting(self, bqm, **parameters):
        work.append(parameters["num_reads"] * parameters["num_sweeps"] / (64 * 40))
        return sample(self, bqm, **parameters)

    monkeypatch.setattr(HeatBathSampler, "sample", counting)
    run = {"num_reads": 64, "num_sweeps": 40, "tune_budget": budget}
    info = EmbeddingComposite().sample(BQM, "calibrate", seed=1, **run).info
    assert info["tuning"]["cost"] == pytest.approx(sum(work[:-1]))
    assert info["tuning"]["cost"] <= most


def test_pilots_on_the_child_keep_to_the_budget():
    sampler = EmbeddingComposite(child := Recorder("num_reads"))
    sampler.sample_ising({}, TRIANGLE, chain_strength="calibrate", num_reads=50, tune_on_child=True)
    assert 125 < sum(call["num_reads"] for call in child.calls[:-1]) <= 250


@pytest.mark.filterwarnings("ignore:the child takes whole numbers")
def test_whole_numbers_are_repeated():
    sampler = EmbeddingComposite(SimulatedMachine("cmos", size=8))
    first = sampler.sample(BQM, "calibrate", **QUICK).info
    again = sampler.sample(BQM, first["calibration"], **QUICK).info
    assert again["physical_bqm"] == first["physical_bqm"]


def test_it_beats_the_rules_in_a_comparison(made):
    bqm, graph = problems.binomial(24, "gaussian", seed=5), dwave.graphs.chimera_graph(6)
    chains = find_embedding(bqm.quadratic, graph, random_seed=1)
    rules = ["uniform_torque_compensation", "length_dependent", "calibrate"]
    *others, ours = compare(bqm, rules, target=graph, embedding=chains, num_sweeps=200, seed=1).rows
    assert all(ours.mean_energy < row.mean_energy for row in others)
    (row,) = compare(BQM, [made["calibration"]], target=CHIMERA, num_sweeps=9, seed=1).rows
    strongest = max(strength for _, _, strength in made["calibration"]["bonds"])
    assert (row.rule, row.max_strength) == ("calibration", strongest)


@pytest.mark.parametrize("told", ["half its temperature", "its ranges", "nothing"])
def test_it_does_not_lose_on_a_machine_unlike_the_one_it_was_told_of(told):
    bqm = problems.scale_free(40, "gaussian", seed=1)
    machine = SimulatedMachine(
        "advantage", size=4, dynamics="pairs", final_temperature=0.4, h_noise=0.04, j_noise=0.03
    )
    usual = SimulatedMachine("advantage", size=4).properties
    shown = {"half its temperature": usual, "nothing": {}}.get(
        told, {name: value for name, value in usual.items() if name.endswith("_range")}
    )
    face = Recorder("num_reads", "auto_scale")
    face.properties.update(shown)
    chains = find_embedding(bqm.quadratic, machine.edgelist, random_seed=1)
    sampler = FixedEmbeddingComposite(
        dimod.StructureComposite(face, *machine.structure[:2]), chains
    )
    runner, means = FixedEmbeddingComposite(machine, chains), []
    for rule in "calibrate", "uniform_torque_compensation":
        kept = sampler.calibrate(bqm, rule, num_reads=128, tune_budget=4, seed=1)
        runs = (runner.sample(bqm, kept, num_reads=128, seed=seed) for seed in range(6))
        means.append(np.mean([run.record.energy.mean() for run in runs]))
    assert means[0] <= means[1] + 0.02 * abs(means[1])  # The gap varies so much with the chains.


def test_the_embedding_that_does_best_is_the_one_that_is_kept():
    bqm, graph = random_bqm(12, 1, density=1), dwave.graphs.chimera_graph(8)
    compact = find_embedding(bqm.quadratic, graph, random_seed=1)
    # Two chains that are fixed along whole sides of the chip drag the others out with them.
    column = {0: [64 * row for row in range(8)], 1: [8 * column + 4 for column in range(8)]}
    sprawling = [
        find_embedding(bqm.quadratic, graph, fixed_chains=column, random_seed=k) for k in (1, 2)
    ]
    offered = iter([sprawling[0], compact, sprawling[1], {}])
    sampler = EmbeddingComposite(None, lambda *_: next(offered), target=graph)
    kept = sampler.calibrate(bqm, num_reads=64, num_sweeps=100, seed=1).embedding
    assert kept == {v: tuple(chain) for v, chain in compact.items()}


def test_feedback_strengthens_the_bond_that_breaks_on_the_child():
    class Faulty(HeatBathSampler):
        """Passes on only a third of the bond between the qubits 0 and 1."""

        def sample(self, bqm, **parameters):
            (bent := bqm.copy()).set_quadratic(0, 1, bqm.quadratic[0, 1] / 3)
            return super().sample(bent, **parameters)

    # Two like triangles, each with one chain of two, on a graph that has room for nothing more.
    graph = nx.disjoint_union(nx.cycle_graph(4), nx.cycle_graph(4))
    chains = {0: [0, 1], 1: [2], 2: [3], 3: [4, 5], 4: [6], 5: [7]}
    bqm = on_graph(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)))
    sampler = FixedEmbeddingComposite(structured(Faulty(), graph), chains)
    run = {"num_reads": 200, "num_sweeps": 30, "beta_range": (0.1, 4), "seed": 1}
    made = sampler.calibrate(bqm, tune_on_child=True, chain_break_method=discard, **run)
    faulty, sound = (strength for *_, strength in sorted(made["bonds"]))
    assert faulty > 1.5 * sound
