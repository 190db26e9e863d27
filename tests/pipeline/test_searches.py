"""Constraints and the timeout hold for all the searches of one call."""

import time
from itertools import pairwise

import dwave.graphs
import networkx as nx
import pytest
from support import TRIANGLE, on_graph, random_bqm

from ringembed import EmbeddingComposite, find_embedding

CHIP = dwave.graphs.chimera_graph(3)
BQM = on_graph(nx.Graph(list(TRIANGLE)))
OTHER = on_graph(nx.cycle_graph(3))
RUN = {"num_sweeps": 1, "seed": 1, "return_embedding": True}
SOME = [0, 4, 32, 36, 64, 68]


def embeddings(constraints, copies, target=CHIP):
    sampler = EmbeddingComposite(target=target, embedding_parameters=constraints)
    return sampler.sample(BQM, copies=copies, **RUN).info["embedding_context"]["embeddings"]


@pytest.mark.parametrize("copies", [2, "max"])
@pytest.mark.parametrize("allowed", [SOME, list(CHIP)], ids=["some", "all"])
def test_a_restriction_holds_for_every_copy(allowed, copies):
    found = embeddings({"restrict_chains": {"a": allowed}}, copies)
    assert len(found) >= 2
    assert all(set(each["a"]) <= set(allowed) for each in found)


def test_every_copy_touches_what_it_is_suspended_from():
    found = embeddings({"suspend_chains": {"a": [SOME]}}, 2)
    assert [bool(set(each["a"]) & set(SOME)) for each in found] == [True, True]


def test_a_hint_serves_the_first_copy_and_does_not_stop_the_others():
    assert len(embeddings({"initial_chains": {"a": [0]}}, 3)) == 3


def test_a_restriction_holds_on_a_target_that_grows():
    found = embeddings({"restrict_chains": {"a": range(8)}}, 2, "chimera")
    assert [set(each["a"]) <= set(range(8)) for each in found] == [True, True]


@pytest.mark.parametrize(("target", "copies"), [(CHIP, 2), (CHIP, "max"), ("chimera", 2)])
@pytest.mark.parametrize(
    ("constraints", "named"),
    [
        ({"fixed_chains": {"a": [0, 4]}}, "fixed_chains can hold for only 1 of the copies of 'a'"),
        ({"suspend_chains": {"a": [[0], SOME]}}, "suspend_chains can hold for only 1"),
        ({"restrict_chains": {"a": [0]}}, "restrict_chains can hold for only 1"),
        ({"restrict_chains": {"z": SOME}}, "'z', which is a variable of no model"),
    ],
)
def test_what_cannot_hold_is_named_before_any_search(constraints, named, target, copies):
    sampler = EmbeddingComposite(None, pytest.fail, constraints, target=target)
    with pytest.raises(ValueError, match=named):
        sampler.sample(BQM, copies=copies)


@pytest.mark.parametrize("name", ["fixed_chains", "restrict_chains", "suspend_chains"])
def test_each_of_several_problems_follows_the_constraints_on_its_own_variables(name):
    qubits = [0, 4] if name == "fixed_chains" else SOME
    constraints = {name: {"a": [qubits] if name == "suspend_chains" else qubits}}
    sampler = EmbeddingComposite(target=CHIP, embedding_parameters=constraints)
    first, _, last = sampler.sample_multiple([BQM, OTHER, BQM], **RUN)[0]
    for sampleset in first, last:
        chain = set(sampleset.info["embedding_context"]["embedding"]["a"])
        assert chain & set(qubits) if name == "suspend_chains" else chain <= set(qubits)


@pytest.mark.parametrize("timeout", [100, 0.15])
def test_all_searches_of_a_calibration_share_one_timeout(timeout):
    given = []

    def slow_search(source, target, timeout, random_seed):
        given.append(timeout)
        time.sleep(0.1)
        return find_embedding(source, target, random_seed=random_seed)

    sampler = EmbeddingComposite(None, slow_search, {"timeout": timeout}, target=CHIP)
    sampler.calibrate(random_bqm(7, 1), num_sweeps=9, seed=1, num_reads=64)
    assert (len(given) > 1) == (timeout > 1)
    assert given[0] == timeout
    assert all(later <= earlier - 0.1 for earlier, later in pairwise(given))
