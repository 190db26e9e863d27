"""``ParallelEmbeddingComposite`` beside Ocean's."""

import inspect
import pickle

import dimod
import dimod.testing
import dwave.graphs
import dwave.system
import minorminer
import networkx as nx
import numpy as np
import pytest
from fake_qpu import FakeQPU
from support import TRIANGLE, Recorder, ground_energy, mock_qpu, structured

import ringembed
from ringembed import ParallelEmbeddingComposite, find_embeddings

CELLS = dwave.graphs.chimera_graph(1, 3)
EMBEDDINGS = [{"a": (k, k + 4), "b": (k + 1,), "c": (k + 5,)} for k in (0, 8, 16)]
BQM = dimod.BQM({"a": 0.5}, TRIANGLE, 0, "SPIN")
either = pytest.mark.parametrize("package", [ringembed, dwave.system])


def both():
    return [
        package.ParallelEmbeddingComposite(structured(Recorder(), CELLS), embeddings=EMBEDDINGS)
        for package in (ringembed, dwave.system)
    ]


def test_its_arguments_and_attributes_are_oceans():
    ours, theirs = (
        package.ParallelEmbeddingComposite(mock_qpu(), embeddings=EMBEDDINGS)
        for package in (ringembed, dwave.system)
    )
    for method in "__init__", "sample", "sample_multiple":
        first, second = (inspect.signature(getattr(each, method)) for each in (ours, theirs))
        assert list(first.parameters) == list(second.parameters)
    assert {name for name in dir(theirs) if not name.startswith("_")} <= set(dir(ours))
    for name in "embeddings", "num_embeddings", "adjacency", "properties", "h_range", "j_range":
        assert getattr(ours, name) == getattr(theirs, name)
    dimod.testing.assert_composite_api(ours)
    dimod.testing.assert_structured_api(ours)
    assert len(pickle.loads(pickle.dumps(both()[0])).sample(BQM)) == 60


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_model_and_the_samples_are_oceans(vartype):
    bqm, samplers = BQM.change_vartype(vartype, inplace=False), both()
    run = {"auto_scale": False, "initial_state": dict.fromkeys("abc", 1)}
    ours, theirs = (sampler.sample(bqm, chain_strength=2, **run).record for sampler in samplers)
    assert set(ours.dtype.names) == {*theirs.dtype.names, "copy"}
    assert all(np.array_equal(ours[name], theirs[name]) for name in theirs.dtype.names)
    first, second = (sampler.child.child for sampler in samplers)
    assert (first.bqm, first.given) == (second.bqm, second.given)

    bqms = [bqm, 2 * bqm, -1 * bqm]
    ours, theirs = (each.sample_multiple(bqms, [1, 2, 3], auto_scale=False) for each in samplers)
    assert ours == theirs
    assert first.bqm == second.bqm


def test_more_problems_than_embeddings_take_further_calls():
    qpu = FakeQPU("chimera", (1, 3, 4))
    sampler = ParallelEmbeddingComposite(qpu, embeddings=EMBEDDINGS)
    samplesets, _ = sampler.sample_multiple([k * BQM for k in range(1, 8)], num_reads=20)
    assert [each.first.energy for each in samplesets] == [k * -1.5 for k in range(1, 8)]
    assert len(qpu.calls) == 3


@pytest.mark.parametrize(
    ("arguments", "least", "most"),
    [
        ({}, 1, 1),
        ({"embedder_kwargs": {"max_num_emb": None, "seed": 1}}, 3, 6),
        ({"embedder": find_embeddings}, 3, 6),
        (
            {
                "embedder_kwargs": {"embedder": minorminer.find_embedding, "one_to_iterable": True},
                "one_to_iterable": True,
            },
            1,
            1,
        ),
    ],
)
def test_embedders(arguments, least, most):
    sampler = ParallelEmbeddingComposite(
        FakeQPU("chimera", (1, 3, 4)), source=nx.Graph(list(TRIANGLE)), **arguments
    )
    assert least <= sampler.num_embeddings <= most
    calibration = sampler.calibrate(BQM, annealing_time=1, seed=1)
    for rule in None, calibration:
        record = sampler.sample(BQM, rule, num_reads=9).record
        assert record.num_occurrences.sum() == 9 * sampler.num_embeddings
        assert record.energy.min() == ground_energy(BQM)


@either
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"embeddings": []},
        {"embeddings": [EMBEDDINGS[0]] * 2},
        {"embeddings": [{"a": ["nowhere"]}]},
        {"embeddings": EMBEDDINGS, "source": nx.path_graph("az")},
        {"source": nx.complete_graph(30)},
    ],
)
def test_what_ocean_refuses(arguments, package):
    with pytest.raises(ValueError, match=r"mbedding"):
        package.ParallelEmbeddingComposite(structured(Recorder(), CELLS), **arguments)


def test_a_problem_off_the_source_is_refused():
    with pytest.raises(dimod.exceptions.BinaryQuadraticModelStructureError):
        both()[0].sample_ising({"z": 1}, {})


def test_each_problem_is_scaled_to_the_ranges_that_the_property_search_gives():
    qpu, ranges = FakeQPU("chimera", (1, 3, 4)), {"h_range": [-1, 0.5], "j_range": [-1, 0.25]}
    sampler = ParallelEmbeddingComposite(
        qpu,
        embeddings=[{"a": [k], "b": [k + 4]} for k in (0, 8, 16)],
        child_property_search=lambda sampler, property_name: ranges[property_name],
    )
    problems = [({"a": 7}, {}), ({}, {"ab": 0.01}), ({}, {"ab": -9})]
    sampler.sample_multiple([dimod.BQM.from_ising(*problem) for problem in problems])
    ((sent, _),) = qpu.calls
    biases = sent.linear[0], sent.quadratic[8, 12], sent.quadratic[16, 20]
    assert biases == pytest.approx((0.5, 0.25, -2))
