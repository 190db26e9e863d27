"""A composite lives longer than its child's solver, and than some of the solver's qubits."""

import copy
import warnings

import dimod
import networkx as nx
import pytest
from dimod.exceptions import BinaryQuadraticModelStructureError
from dwave.preprocessing import ScaleComposite
from fake_qpu import FakeQPU
from support import TRIANGLE, assert_same_model, clique, ground_energy

from ringembed import (
    AutoEmbeddingComposite,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    LazyFixedEmbeddingComposite,
    ParallelEmbeddingComposite,
    compare,
)

K5, BQM = clique(5), dimod.BQM({"a": 0.5}, TRIANGLE, 0, "SPIN")
QUICK = {"num_reads": 30, "annealing_time": 1, "seed": 1}
CELLS = [{"a": (k, k + 4), "b": (k + 1,), "c": (k + 5,)} for k in (0, 8, 16)]


def chimera(**options):
    return FakeQPU("chimera", (2, 2, 4), **options)


def last_qubits(qpu):
    return set(qpu.calls[-1][0].variables)


@pytest.mark.parametrize(
    "make",
    [
        EmbeddingComposite,
        AutoEmbeddingComposite,
        lambda qpu: EmbeddingComposite(ScaleComposite(qpu)),
    ],
)
@pytest.mark.parametrize("copies", [1, 2])
def test_old_and_new_composites_follow_the_working_graph(make, copies):
    # One qubit comes back as another goes, so that their number does not tell of the change.
    qpu = chimera(broken_nodes=[31])
    (old := make(qpu)).sample(K5, copies=copies, **QUICK)
    qpu.fail_over_to(broken_nodes=[dead := min(last_qubits(qpu))])
    for sampler in old, make(qpu):
        assert sampler.sample(K5, copies=copies, **QUICK).first.energy == ground_energy(K5)
        assert dead not in last_qubits(qpu)
        assert set(sampler.target_structure.adjacency) == set(qpu.nodelist)


def test_every_way_in_follows_to_another_family_with_its_limits():
    qpu = chimera()
    sampler, lazy = EmbeddingComposite(qpu), LazyFixedEmbeddingComposite(qpu)
    twin = copy.copy(sampler)
    qpu.fail_over_to(topology_type="zephyr", topology_shape=[1, 4])
    for each in sampler, lazy, twin:
        assert each.sample(K5, **QUICK).first.energy == ground_energy(K5)
        assert each.properties["child_properties"]["h_range"] == [-6, 6]
    assert sampler.sample_multiple([K5], **QUICK)[0][0].first.energy == ground_energy(K5)
    assert len(compare(K5, ["scaled"], child_sampler=qpu, **QUICK).rows) == 1


def test_a_users_structure_search_is_asked_again():
    def first_half(sampler):
        graph = sampler.to_networkx_graph().subgraph(range(16))
        return dimod.StructureComposite(sampler, list(graph), list(graph.edges)).structure

    sampler = EmbeddingComposite(qpu := chimera(), child_structure_search=first_half)
    qpu.fail_over_to(broken_nodes=[0, 4])
    sampler.sample(BQM, copies="max", **QUICK).resolve()
    assert last_qubits(qpu) <= set(range(16)) - {0, 4}


@pytest.mark.parametrize(
    ("lost", "named"),
    [
        ({"broken_nodes": [4]}, "lacks the qubit 4, which is in the chain of 'a'"),
        ({"broken_edges": [(0, 4)]}, r"lacks the coupler \(0, 4\)"),
        ({"broken_edges": [(1, 5)]}, r"lacks the coupler \((1, 5|5, 1)\)"),
    ],
)
def test_a_fixed_composite_says_what_changed_and_recovers_with_the_chip(lost, named):
    qpu = chimera()
    fixed = FixedEmbeddingComposite(qpu, CELLS[0])
    parallel = ParallelEmbeddingComposite(qpu, embeddings=CELLS[::-1])
    qpu.fail_over_to(**lost)
    for sampler, which in (fixed, "the fixed embedding"), (parallel, r"embeddings\[2\]"):
        with pytest.raises(BinaryQuadraticModelStructureError, match=f"changed.*{which}.*{named}"):
            sampler.sample(BQM, "tune", tune_on_child=True)
    assert not qpu.calls
    assert len(fixed.sample_ising({"b": 1}, {}).variables) == 1  # Its chain is whole.
    del parallel.embeddings[2]
    assert set(parallel.sample(BQM).record["copy"]) == {0, 1}
    qpu.fail_over_to()
    assert fixed.sample(BQM, **QUICK).first.energy == ground_energy(BQM)


def test_a_fixed_embedding_goes_on_without_a_coupler_that_it_can_spare():
    qpu, bqm = chimera(), dimod.BQM({}, {"ab": 1}, 0, "SPIN")
    sampler = FixedEmbeddingComposite(qpu, {"a": (0, 4), "b": (1, 5)})
    qpu.fail_over_to(broken_edges=[(0, 5)])
    sampler.sample(bqm, 2)
    assert qpu.calls[0][0] == dimod.BQM({}, {(0, 4): -2, (1, 5): -2, (1, 4): 1}, 4, "SPIN")


def test_the_parallel_composite_takes_up_new_ranges_but_keeps_the_users():
    sampler = ParallelEmbeddingComposite(qpu := chimera(), embeddings=CELLS)
    sampler.j_range = [-0.5, 0.5]
    qpu.fail_over_to(properties={"h_range": [-6, 6], "j_range": [-2, 1]})
    sampler.sample(BQM)
    assert (sampler.h_range, sampler.j_range) == ([-6, 6], [-0.5, 0.5])


@pytest.mark.parametrize("copies", [1, 2, 3, "max"])
@pytest.mark.parametrize("lost_copy", [0, 2])
@pytest.mark.parametrize("part", ["qubit", "coupler"])
def test_a_calibration_keeps_the_copies_that_still_fit(part, lost_copy, copies):
    qpu = chimera()
    parallel = ParallelEmbeddingComposite(qpu, embeddings=CELLS)
    calibration = parallel.calibrate(BQM, {"a": 1.25, "b": 1, "c": 1})
    k = 8 * lost_copy
    qpu.fail_over_to(**{"broken_nodes": [k]} if part == "qubit" else {"broken_edges": [(k, k + 4)]})
    with warnings.catch_warnings(record=True, action="always") as caught:
        sampleset = EmbeddingComposite(qpu).sample(
            BQM, calibration, copies=copies, return_embedding=True, auto_scale=False, **QUICK
        )
    needed = copies == "max" or lost_copy < copies
    told = [str(each.message) for each in caught]
    assert [
        f"2 of the calibration's 3 copies fit, as 'fake' lacks the {part}" in m for m in told
    ] == [True] * needed
    assert all(each.filename == __file__ for each in caught)

    context, kept = sampleset.info["embedding_context"], CELLS[:lost_copy] + CELLS[lost_copy + 1 :]
    embeddings = context.get("embeddings", [context["embedding"]])
    assert len(embeddings) == copies or len(embeddings) > 3
    assert embeddings[:2] == kept[: len(embeddings)]
    assert qpu.calls[0][0].quadratic[kept[0]["a"]] == -1.25
    assert sampleset.first.energy == ground_energy(BQM)


def test_a_worn_calibration_serves_the_other_ways_in():
    qpu = chimera()
    calibration = ParallelEmbeddingComposite(qpu, embeddings=CELLS).calibrate(BQM, 1.5)
    qpu.fail_over_to(broken_nodes=[0])
    for call in (
        lambda: EmbeddingComposite(qpu).sample_multiple([BQM], [calibration]),
        lambda: FixedEmbeddingComposite(qpu, CELLS[1]).sample(BQM, calibration),
    ):
        with pytest.warns(UserWarning, match="lacks the qubit 0"):
            call()
    assert_same_model(qpu.calls[0][0], qpu.calls[1][0])
    assert last_qubits(qpu) == {8, 9, 12, 13}
    with pytest.raises(ValueError, match="does not fit, as the target lacks the qubit"):
        EmbeddingComposite(target=nx.path_graph("xyz")).sample(BQM, calibration)
