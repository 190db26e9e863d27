"""The composites beside Ocean's own."""

import inspect
import unittest
from concurrent.futures import Future

import dimod
import dimod.testing
import dwave.graphs
import dwave.system
import minorminer
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import EmbeddedStructure, chain_breaks, exceptions
from dwave.system.warnings import WarningAction
from support import TRIANGLE, Recorder, context, mock_qpu, on_graph, random_bqm, structured

import ringembed
from ringembed import (
    AutoEmbeddingComposite,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    LazyFixedEmbeddingComposite,
)

NAMES = [f"{kind}EmbeddingComposite" for kind in ("", "Fixed", "LazyFixed", "Auto")]
CHIMERA = dwave.graphs.chimera_graph(3)
CHAINS = {"a": [0, 4], "b": [1], "c": [5]}
BQM = dimod.BQM({"a": 0.5}, TRIANGLE, 0, "SPIN")
either = pytest.mark.parametrize("package", [ringembed, dwave.system])


def both(embedding, *names, graph=CHIMERA, **options):
    """Return our fixed composite and Ocean's, each on its own recorder."""
    return [
        package.FixedEmbeddingComposite(structured(Recorder(*names), graph), embedding, **options)
        for package in (ringembed, dwave.system)
    ]


def assert_same_samples(ours, theirs):
    assert set(ours.variables) == set(theirs.variables)
    assert ours.vartype is theirs.vartype
    assert set(ours.record.dtype.names) == set(theirs.record.dtype.names)
    columns = [theirs.variables.index(v) for v in ours.variables]
    assert np.array_equal(ours.record.sample, theirs.record.sample[:, columns])
    for name, vector in ours.data_vectors.items():
        assert vector == pytest.approx(theirs.record[name])


def auto_on_kings():
    return AutoEmbeddingComposite(target="kings")


# dimod would name the tests of an instance by its address, which differs between processes.
@dimod.testing.load_sampler_bqm_tests(EmbeddingComposite)
@dimod.testing.load_sampler_bqm_tests(auto_on_kings)
@dimod.testing.load_sampler_bqm_tests(lambda: LazyFixedEmbeddingComposite(mock_qpu()))
class TestContract(unittest.TestCase):
    def test_interfaces(self):
        fixed = FixedEmbeddingComposite(mock_qpu(), CHAINS)
        dimod.testing.assert_structured_api(fixed)
        for sampler in fixed, EmbeddingComposite(), AutoEmbeddingComposite():
            dimod.testing.assert_sampler_api(sampler)
            dimod.testing.assert_composite_api(sampler)


@pytest.mark.parametrize("seed", range(24))
def test_the_physical_model_and_the_samples_are_oceans(seed):
    rng = np.random.default_rng(seed)
    bqm = random_bqm(int(rng.integers(3, 10)), seed, ["SPIN", "BINARY"][seed % 2])
    bqm.relabel_variables({0: "zero", 1: (1, 1)} if seed % 3 else {})
    embedding = minorminer.find_embedding(
        nx.complete_graph(bqm.variables), CHIMERA, random_seed=seed
    )
    by_variable = {v: rng.uniform(0.5, 3) for v in bqm.variables}
    strength = [1.5, by_variable, lambda bqm, embedding: by_variable][seed % 3]
    minimize = chain_breaks.MinimizeEnergy(bqm, embedding)
    methods = [None, chain_breaks.discard, minimize, [chain_breaks.majority_vote, minimize]]
    method = methods[seed // 6]

    ours, theirs = both(embedding)
    arguments = {"chain_strength": strength, "chain_break_method": method}
    assert_same_samples(ours.sample(bqm, **arguments), theirs.sample(bqm, **arguments))
    dimod.testing.assert_bqm_almost_equal(ours.child.child.bqm, theirs.child.child.bqm)


@pytest.mark.parametrize("chains", [{0: [0], 4: [4]}, {0: [4], 4: [0]}, {0: [1], 4: [5]}])
@pytest.mark.parametrize("fraction", [False, True])
def test_the_one_to_one_short_cut_is_oceans(chains, fraction):
    bqm, (ours, theirs) = dimod.BQM({0: 1}, {(0, 4): 2}, 3, "BINARY"), both(chains)
    assert_same_samples(*(s.sample(bqm, chain_break_fraction=fraction) for s in (ours, theirs)))
    assert ours.child.child.bqm == theirs.child.child.bqm


@pytest.mark.parametrize("name", NAMES)
def test_every_public_attribute_is_there(name):
    arguments = [mock_qpu(), CHAINS] if name.startswith("Fixed") else [mock_qpu()]
    ours, theirs = (getattr(package, name)(*arguments) for package in (ringembed, dwave.system))
    assert {key for key in dir(theirs) if not key.startswith("_")} <= set(dir(ours))
    assert theirs.parameters.keys() <= ours.parameters.keys()
    assert ours.properties == theirs.properties
    assert ours.target_structure == theirs.target_structure
    assert ours.warnings_default is theirs.warnings_default


@pytest.mark.parametrize("method", ["__init__", "sample"])
def test_arguments_come_in_oceans_order(method):
    ours, theirs = (
        list(inspect.signature(getattr(package.EmbeddingComposite, method)).parameters)
        for package in (ringembed, dwave.system)
    )
    theirs = [name for name in theirs if name != "parameters"]
    assert ours[: len(theirs)] == theirs


@pytest.mark.parametrize("chains", [CHAINS, {"a": [0], "b": [4]}], ids=["chains", "one to one"])
def test_the_embedding_context_is_oceans(chains):
    bqm = dimod.BQM({}, {"ab": 1}, 0, "SPIN")
    ours, theirs = (context(sampler, bqm, chain_strength=2) for sampler in both(chains))
    assert isinstance(ours["embedding"], EmbeddedStructure)
    assert ours.pop("timing").keys() == {"search", *theirs.pop("timing")}
    assert {key: ours[key] for key in theirs} == theirs


@pytest.mark.parametrize("name", ["uniform_torque_compensation", "scaled"])
def test_oceans_rules_by_name(name):
    bqm, (ours, theirs) = BQM.change_vartype("BINARY", inplace=False), both(CHAINS)
    rule = getattr(dwave.embedding.chain_strength, name)
    expected = context(theirs, bqm, chain_strength=rule)["chain_strength"]
    assert context(ours, bqm, name)["chain_strength"] == pytest.approx(expected)


def test_the_structure_of_a_fixed_embedding_is_oceans():
    ours, theirs = both(CHAINS)
    assert ours.structure == theirs.structure
    assert ours.embedding == theirs.embedding


def test_warnings_are_oceans():
    chains = {"a": range(9), "b": [9, 10], "c": [11]}
    ours, theirs = (
        sampler.sample(BQM, chain_strength=0.1, warnings="save").info["warnings"]
        for sampler in both(chains, graph=nx.cycle_graph(12))
    )
    assert len(theirs) > 2
    assert [(w["type"], w["message"]) for w in ours] == [(w["type"], w["message"]) for w in theirs]


def test_class_level_defaults(monkeypatch):
    assert (
        EmbeddingComposite().sample(BQM).info.keys().isdisjoint({"warnings", "embedding_context"})
    )
    monkeypatch.setattr(EmbeddingComposite, "return_embedding_default", True)
    monkeypatch.setattr(EmbeddingComposite, "warnings_default", WarningAction.SAVE)
    assert EmbeddingComposite().sample(BQM).info.keys() >= {"warnings", "embedding_context"}


def test_scale_aware_and_initial_state_reach_the_child_as_in_ocean():
    given = []
    for sampler in both(CHAINS, "ignored_interactions", "initial_state", scale_aware=True):
        sampler.sample(BQM, initial_state={"a": 1, "b": -1, "c": 1}).resolve()
        given.append(sampler.child.child.given)
    assert given[0]["initial_state"] == given[1]["initial_state"] == {0: 1, 4: 1, 1: -1, 5: 1}
    assert [set(map(frozenset, g["ignored_interactions"])) for g in given] == [
        {frozenset((0, 4))}
    ] * 2


@either
@pytest.mark.parametrize(
    ("chains", "error"),
    [
        ({"a": [0, 1], "b": [4], "c": [5]}, exceptions.DisconnectedChainError),
        ({"a": [], "b": [4], "c": [5]}, exceptions.MissingChainError),
        ({"a": [0, 5], "b": [4]}, exceptions.MissingChainError),
        ({"a": [0, 6], "b": [4], "c": [5]}, exceptions.MissingEdgeError),
    ],
)
def test_exception_types(package, chains, error):
    with pytest.raises(error):
        package.FixedEmbeddingComposite(mock_qpu(), chains).sample(BQM)


def test_it_does_not_wait_for_a_child_that_returns_a_future():
    future = Future()

    class Later(Recorder):
        def sample(self, bqm):
            self.answer = super().sample(bqm)
            return dimod.SampleSet.from_future(future)

    sampleset = EmbeddingComposite(child := Later()).sample(BQM, warnings="save")
    assert not sampleset.done()
    future.set_result(child.answer)
    assert sampleset.info["from"] == "child"
    assert list(sampleset.record.row) == list(range(20))


def test_leaving_the_context_closes_the_child():
    child = Recorder()
    child.close = lambda: child.calls.append("closed")
    with EmbeddingComposite(child):
        assert child.calls == []
    assert child.calls == ["closed"]


def test_a_lazy_embedding_is_found_once():
    calls = []

    def finder(source, target):
        calls.append(source)
        return CHAINS

    sampler = LazyFixedEmbeddingComposite(mock_qpu(), finder)
    assert sampler.embedding is sampler.nodelist is None
    for _ in range(2):
        sampler.sample(BQM, seed=1)
    assert len(calls) == 1
    assert sampler.nodelist == ["a", "b", "c"]


def test_source_adjacency_is_deprecated_but_works():
    with pytest.deprecated_call():
        sampler = FixedEmbeddingComposite(mock_qpu(), source_adjacency={"a": "bc", "b": "c"})
    assert sampler.edgelist == [("a", "b"), ("a", "c"), ("b", "c")]


def test_auto_embeds_only_what_does_not_fit():
    sampler = AutoEmbeddingComposite(structured(child := Recorder(), CHIMERA))
    sampler.sample(native := on_graph(nx.Graph([(0, 4), (4, 1)])), chain_strength=3)
    assert child.bqm == native
    assert set(sampler.sample(BQM).variables) == set("abc")
    assert len(child.bqm.variables) == 4
