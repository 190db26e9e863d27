"""Many copies, or many problems, in one programming."""

import pickle

import dimod
import dwave.graphs
import minorminer
import numpy as np
import pytest
from dwave.cloud.exceptions import SolverFailureError
from dwave.embedding import chain_breaks, unembed_sampleset, verify_embedding
from dwave.preprocessing import ScaleComposite
from fake_qpu import FakeQPU
from support import Recorder, assert_same_model, clique, ground_energy, random_bqm, structured

from ringembed import (
    AutoEmbeddingComposite,
    Calibration,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    LazyFixedEmbeddingComposite,
    ParallelEmbeddingComposite,
    SimulatedMachine,
    embed_sampleset,
    majority_vote_random_ties,
)
from ringembed.pipeline import _finding

WORN = dwave.graphs.chimera_graph(5)
WORN.remove_nodes_from(range(0, 200, 23))
WORN.remove_edges_from(list(WORN.edges)[::31])
MACHINE = SimulatedMachine("advantage", size=4)
BQM = random_bqm(6, 1, density=1)
QUICK = {"num_reads": 16, "num_sweeps": 50, "seed": 1}
EVERYTHING = {"return_embedding": True, "return_physical": True}


def odd(size):
    bqm = random_bqm(size, size, ["SPIN", "BINARY"][size % 2], density=0.8)
    return bqm.relabel_variables({0: "zero", 1: (1, "x")} if size > 2 else {})


def part(physical, embedding):
    qubits = {q for chain in embedding.values() for q in chain}
    ising = physical.change_vartype("SPIN", inplace=False)
    ising.remove_variables_from([q for q in physical.variables if q not in qubits])
    return ising


def fullness(ising):
    fields, couplings = ising.linear.values(), ising.quadratic.values()
    return max([*(abs(h) / 4 for h in fields), *(max(j, -j / 2) for j in couplings)])


@pytest.mark.parametrize("target", ["ring", "pegasus", WORN, "kings:14"], ids=str)
@pytest.mark.parametrize("size", range(7))
def test_each_copys_rows_are_oceans_reading_of_its_own_qubits(size, target):
    bqm, child = odd(size), Recorder()
    sampleset = EmbeddingComposite(child, target=target).sample(bqm, copies=3, seed=1, **EVERYTHING)
    embeddings, record = sampleset.info["embedding_context"]["embeddings"], sampleset.record
    assert (len(child.calls), list(record["copy"])) == (1, [0] * 20 + [1] * 20 + [2] * 20)
    assert sum(len(chain) for each in embeddings for chain in each.values()) == len(child.bqm)
    assert record.energy == pytest.approx(bqm.energies(sampleset))
    for k, embedding in enumerate(embeddings if size else ()):
        # A longer chain keeps Ocean from its short cut, which would leave the other copies in.
        physical, rows = sampleset.info["physical_sampleset"], record[record["copy"] == k]
        theirs = unembed_sampleset(physical, {**embedding, "spare": (0, 1)}, bqm, None, True)
        columns = [theirs.variables.index(v) for v in sampleset.variables]
        assert np.array_equal(rows.sample, theirs.record.sample[:, columns])
        assert np.array_equal(rows.num_occurrences, theirs.record.num_occurrences)
        assert rows.chain_break_fraction == pytest.approx(theirs.record.chain_break_fraction)
        states = embed_sampleset(dimod.ExactSolver().sample(bqm), embedding)
        gaps = (
            part(child.bqm, embedding).energies(states.change_vartype("SPIN"))
            - states.record.energy
        )
        assert gaps == pytest.approx(gaps[0])


@pytest.mark.parametrize(
    "rule", [None, 2, "bond_torque", "scaled", "tune", "calibrate", lambda bqm, chains: 3]
)
@pytest.mark.parametrize("child", [MACHINE, structured(HeatBathSampler(), WORN)], ids=["a", "b"])
def test_every_rule_fills_the_chip(child, rule):
    sampleset = EmbeddingComposite(child).sample(BQM, rule, copies="max", **QUICK, **EVERYTHING)
    embeddings = sampleset.info["embedding_context"]["embeddings"]
    assert len(sampleset) == 16 * len(embeddings) >= 16 * 6
    assert all(verify_embedding(each, list(BQM.quadratic), child.edgelist) for each in embeddings)
    assert sampleset.first.energy == pytest.approx(ground_energy(BQM))
    assert pickle.loads(pickle.dumps(sampleset)) == sampleset


def test_every_chain_break_method_reads_every_copy():
    sampler = EmbeddingComposite(Recorder(rows=200), target=WORN)
    bqm = clique(4)
    info = sampler.sample(bqm, copies=3, **EVERYTHING).info
    embeddings, physical = info["embedding_context"]["embeddings"], info["physical_sampleset"]
    minimize = chain_breaks.MinimizeEnergy(bqm, embeddings[0])
    methods = [chain_breaks.discard, minimize, majority_vote_random_ties]
    record = sampler.sample(bqm, 1, methods, copies=3, seed=1).record
    for k, embedding in enumerate(embeddings):
        rows = record[record["copy"] == k]
        for m, method in enumerate([methods[0], chain_breaks.MinimizeEnergy(bqm, embedding)]):
            theirs = unembed_sampleset(physical, embedding, bqm, method).record
            assert np.array_equal(rows[rows.chain_break_method == m].energy, theirs.energy)
        assert (rows.chain_break_method == 2).sum() == 200


def test_controls_by_variable_reach_every_copy():
    qpu, state = FakeQPU(), {v: (-1) ** v for v in BQM.variables}
    run = {"anneal_schedule": [[0, 1], [1, 0.5], [2, 1]], "initial_state": state, **EVERYTHING}
    controls = {"flux_biases": {0: 1e-5}, "anneal_offsets": lambda bqm, chains: {1: 0.1}}
    info = EmbeddingComposite(qpu).sample(BQM, copies=5, **run, **controls).info
    embeddings, ((_, sent),) = info["embedding_context"]["embeddings"], qpu.calls
    started = {q: value for q, value in enumerate(sent["initial_state"]) if value != 3}
    assert started == {q: state[v] for e in embeddings for v in e for q in e[v]}
    for v, name in enumerate(controls):
        assert set(np.flatnonzero(sent[name])) == {q for each in embeddings for q in each[v]}

    states = dimod.RandomSampler().sample(BQM, num_reads=4, seed=1)
    frozen = EmbeddingComposite().sample(BQM, copies=2, initial_states=states, num_sweeps=0)
    assert np.array_equal(frozen.record.sample, np.tile(states.record.sample, (2, 1)))


def test_each_copy_fills_the_ranges_by_itself_unless_the_user_forbids_scaling():
    strengths = iter([1, 50, 1, 0.1, 0.5, 0.1])
    for bqm, run in (BQM, {}), (0.01 * BQM, {"auto_scale": False}):
        sampler, run = EmbeddingComposite(MACHINE), QUICK | EVERYTHING | run
        info = sampler.sample(bqm, lambda *_: next(strengths), copies=3, **run).info
        found = info["embedding_context"]
        filled = [fullness(part(info["physical_bqm"], each)) for each in found["embeddings"]]
        assert filled == pytest.approx([1, 1, 1] if bqm is BQM else [0.05, 0.25, 0.05])
        assert found["scales"][1] == pytest.approx(2 / 50 if bqm is BQM else 1)


def test_a_graph_is_packed_once_whatever_the_seed_the_biases_or_the_order(monkeypatch):
    searches, find = [], _finding.find_embeddings
    monkeypatch.setattr(
        _finding, "find_embeddings", lambda *a, **k: searches.append(1) or find(*a, **k)
    )
    sampler = EmbeddingComposite(MACHINE)
    twin = dimod.BQM({}, {(v, u): 1 for u, v in reversed(list(BQM.quadratic))}, 0, "BINARY")
    sampler.sample(BQM, copies="max", **QUICK | {"seed": 2})
    later = sampler.sample(twin, copies="max", **QUICK)
    assert searches == [1]
    fresh = pickle.loads(pickle.dumps(sampler)).sample(twin, copies="max", **QUICK)
    assert np.array_equal(later.record, fresh.record)


def test_a_users_own_search_places_the_copies():
    calls = []

    def search(source, target, random_seed):
        calls.append(len(target))
        return minorminer.find_embedding(source, target, random_seed=random_seed)

    sampleset = EmbeddingComposite(MACHINE, search).sample(BQM, copies=3, **QUICK)
    assert calls[0] > calls[1] > calls[2]
    assert len(sampleset) == 48


@pytest.mark.parametrize("child", [MACHINE, SimulatedMachine("cmos", size=9)], ids=["a", "b"])
@pytest.mark.filterwarnings("ignore:the child takes whole numbers")
def test_a_calibration_keeps_all_its_copies(child, tmp_path, monkeypatch):
    run = QUICK | EVERYTHING
    first = EmbeddingComposite(child).sample(BQM, "calibrate", copies="max", **run)
    first.info["calibration"].save(tmp_path / "all.json")
    loaded, count = Calibration.load(tmp_path / "all.json"), first.record["copy"].max() + 1
    monkeypatch.setattr(_finding, "find_embeddings", None)
    again = EmbeddingComposite(child).sample(BQM, loaded, copies="max", **run)
    assert_same_model(again.info["physical_bqm"], first.info["physical_bqm"])
    assert f"{count} copies" in repr(loaded)
    for copies in 1, 2:
        assert (
            len(EmbeddingComposite(child).sample(BQM, loaded, copies=copies, **run)) == 16 * copies
        )


@pytest.mark.parametrize("target", ["ring", WORN], ids=str)
def test_a_calibration_of_one_copy_gets_more_beside_it(target):
    sampler = EmbeddingComposite(target=target)
    calibration = sampler.calibrate(BQM, **QUICK)
    sampleset = sampler.sample(
        BQM, calibration, copies=3, **QUICK | {"num_reads": 64}, **EVERYTHING
    )
    assert sampleset.info["embedding_context"]["embedding"] == calibration.embedding
    record = sampleset.record
    best = [record.energy[record["copy"] == k].min() for k in range(3)]
    assert best == pytest.approx([ground_energy(BQM)] * 3)


def test_too_many_copies_are_refused_with_the_number_that_fit():
    sampler = AutoEmbeddingComposite(MACHINE)
    fit = len(sampler.sample(BQM, copies="max"))
    assert len(sampler.sample(BQM, copies=fit)) == fit
    with pytest.raises(ValueError, match=f"only {fit} fit"):
        sampler.sample(BQM, copies=10**9)


@pytest.mark.parametrize(
    ("sampler", "copies", "named"),
    [
        (EmbeddingComposite(), "max", "fixed size"),
        (EmbeddingComposite(target="pegasus"), "max", "fixed size"),
        (EmbeddingComposite(), 10**9, "limit"),
        (EmbeddingComposite(target="kings"), 10**9, "limit"),
        (EmbeddingComposite(target="kings:2"), "max", "no embedding found"),
        (EmbeddingComposite(), 0, "at least 1"),
        (EmbeddingComposite(), 2.5, "integer"),
        (EmbeddingComposite(), "all", "'max'"),
        (LazyFixedEmbeddingComposite(), 2, "ParallelEmbeddingComposite"),
        (FixedEmbeddingComposite(embedding={0: [1]}, target=WORN), "max", "ParallelEmbedding"),
    ],
)
def test_impossible_copies_are_named(sampler, copies, named):
    with pytest.raises((ValueError, TypeError), match=named):
        sampler.sample(BQM, copies=copies)


@pytest.mark.parametrize(
    "sampler",
    [
        EmbeddingComposite(),
        EmbeddingComposite(target="zephyr"),
        EmbeddingComposite(MACHINE),
        EmbeddingComposite(ScaleComposite(MACHINE)),
        EmbeddingComposite(ScaleComposite(MACHINE), scale_aware=True),
    ],
)
def test_problems_of_any_size_scale_and_vartype_share_one_call(sampler):
    bqms = [10.0 ** (3 * (size % 3 - 1)) * odd(size) for size in range(8)]
    rules = [None, 1, None, "bond_torque", None, "tune", "calibrate", "local_torque"]
    run = QUICK | {"num_reads": 64, "return_physical": True}
    samplesets, info = sampler.sample_multiple(bqms, rules, **run)
    assert type(info) is dict
    assert len({id(each.info["physical_sampleset"]) for each in samplesets}) == 1
    for bqm, sampleset in zip(bqms, samplesets, strict=True):
        assert (sampleset.vartype, set(sampleset.variables)) == (bqm.vartype, set(bqm.variables))
        assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))
        assert not len(bqm) or sampleset.first.energy == pytest.approx(ground_energy(bqm))


def test_problems_that_do_not_fit_together_take_further_calls_and_one_may_fail():
    qpu, bqms = (
        FakeQPU("chimera", (2, 2, 4), fail_on={1}),
        [clique(7), clique(2), clique(7), clique(7)],
    )
    with pytest.warns(UserWarning, match="1 of 3 calls"):
        samplesets, info = EmbeddingComposite(qpu).sample_multiple(bqms, num_reads=20)
    assert qpu.events[:3] == [("submit", k) for k in range(3)]
    assert (len(info["problem_ids"]), info["timing"]["qpu_access_time"]) == (2, qpu.paid)
    solved = 0
    for bqm, sampleset in zip(bqms, samplesets, strict=True):
        try:
            solved += sampleset.first.energy == ground_energy(bqm)
        except SolverFailureError:
            continue
    assert solved == 3


def test_each_problem_gets_its_own_controls():
    qpu = FakeQPU()
    bqms = [dimod.BQM({}, {pair: 1}, 0, "SPIN") for pair in ("ab", "bc")]
    states = [{"a": 1, "b": 1}, {"b": -1, "c": -1}]
    run = {"anneal_schedule": [[0, 1], [1, 0.5], [2, 1]], "flux_biases": {"c": 1e-4}, **EVERYTHING}
    samplesets, _ = EmbeddingComposite(qpu).sample_multiple(bqms, None, states, **run)
    first, second = (each.info["embedding_context"]["embedding"] for each in samplesets)
    ((_, sent),) = qpu.calls
    assert [sent["initial_state"][chains["b"][0]] for chains in (first, second)] == [1, -1]
    assert tuple(np.flatnonzero(sent["flux_biases"])) == second["c"]


@pytest.mark.parametrize(
    ("bqms", "arguments", "named"),
    [
        (BQM, {}, "list of models"),
        ([BQM, clique(99)], {}, r"bqms\[1\]: no embedding found"),
        ([BQM, BQM], {"chain_strengths": [1]}, "1 entries, but there are 2"),
        ([BQM, BQM], {"chain_strengths": ["tune", {}], "tune_on_child": True}, "no value"),
        ([BQM, BQM], {"initial_states": [{0: 1}, None]}, "every problem"),
        ([BQM], {"flux_biases": {"z": 1}}, "'z'"),
        ([BQM], {"copies": 2}, "no copies"),
    ],
)
def test_a_bad_list_of_problems_costs_nothing(bqms, arguments, named):
    qpu = FakeQPU()
    with pytest.raises((ValueError, TypeError, KeyError), match=named):
        EmbeddingComposite(qpu).sample_multiple(bqms, **arguments)
    assert EmbeddingComposite(qpu).sample_multiple([]) == ([], {})
    assert not qpu.calls


def test_a_calibration_on_a_grown_target_says_why_it_takes_no_more_copies():
    sampler = EmbeddingComposite(target="chimera")
    calibration = sampler.calibrate(BQM, "local_torque", copies=2, seed=1)
    with pytest.raises(ValueError, match=r"grown to hold 2 .* calibrate with copies=3"):
        sampler.sample(BQM, calibration, copies=3)


@pytest.mark.parametrize("copies", [1, 2])
def test_none_stays_a_label(copies):
    bqm = BQM.relabel_variables({0: None, 1: frozenset("a")}, inplace=False)
    sampleset = EmbeddingComposite().sample(
        bqm, copies=copies, warnings="save", num_reads=64, seed=1
    )
    assert set(sampleset.variables) == set(bqm.variables)
    assert sampleset.first.energy == pytest.approx(ground_energy(BQM))


def test_a_fixed_embedding_follows_each_change_of_the_graph():
    child = structured(HeatBathSampler(), dwave.graphs.chimera_graph(1))
    sampler = FixedEmbeddingComposite(child, {"a": [0, 4], "b": [1], "c": [2], "d": [5]})

    def sent(couplings):
        bqm = dimod.BQM(dict.fromkeys("abcd", 0), couplings, 0, "SPIN")
        physical = sampler.sample(bqm, 3, return_physical=True).info["physical_bqm"]
        return {tuple(sorted(pair)): bias for pair, bias in physical.quadratic.items()}

    assert sent({"ab": 1}) == {(0, 4): -3, (1, 4): 1}
    assert sent({"ab": 2}) == {(0, 4): -3, (1, 4): 2}
    assert sent({"cd": 2}) == {(0, 4): -3, (2, 5): 2}
    assert sent({"bc": 0}) == {(0, 4): -3}
    with pytest.raises(dimod.exceptions.BinaryQuadraticModelStructureError):
        sent({"bc": 1})


def test_the_parallel_composite_follows_a_change_of_its_embeddings():
    embeddings = [{"a": [q]} for q in (0, 1, 2)]
    child = structured(HeatBathSampler(), dwave.graphs.chimera_graph(1))
    sampler = ParallelEmbeddingComposite(child, embeddings=embeddings)
    del sampler.embeddings[1]
    sampleset = sampler.sample_ising({"a": 1}, {}, return_physical=True)
    assert set(sampleset.info["physical_bqm"].variables) == {0, 2}


def test_a_small_problem_is_read_from_its_own_columns_beside_a_large_one():
    bqms = [clique(20), clique(3)]
    samplesets, _ = EmbeddingComposite().sample_multiple(bqms, 0.1, **EVERYTHING, **QUICK)
    info = samplesets[1].info
    embedding, physical = info["embedding_context"]["embedding"], info["physical_sampleset"]
    expected = unembed_sampleset(physical, embedding, bqms[1], chain_break_fraction=True)
    assert np.array_equal(samplesets[1].record.sample, expected.record.sample)
    for p, q, share in info["embedding_context"]["bond_break_frequency"][0]:
        assert share == np.mean([sample[p] != sample[q] for sample in physical.samples()])


def test_a_packing_is_not_reused_under_another_long_restriction():
    sampler, bqm = EmbeddingComposite(target="chimera:3"), dimod.BQM({}, {"ab": 1}, 0, "SPIN")
    for allowed in range(8, 16), range(40, 48):
        qubits = np.array([0] * 600 + [*allowed] + [0] * 600)  # Its repr shows only zeros.
        search = {"restrict_chains": {"a": qubits}}
        info = sampler.sample(
            bqm, copies=2, embedding_parameters=search, return_embedding=True
        ).info
        used = {q for copy in info["embedding_context"]["embeddings"] for q in copy["a"]}
        assert used <= {0, *allowed}
