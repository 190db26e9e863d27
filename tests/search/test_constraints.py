"""minorminer's constraints on chains, for one embedding and for copies."""

import random

import dwave.graphs
import minorminer
import networkx as nx
import pytest
from minorminer.utils import verify_embedding

from ringembed import find_embedding, find_embeddings

SOURCE, CHIP = nx.complete_graph(4), dwave.graphs.chimera_graph(4)


def copies(**options):
    found = find_embeddings(SOURCE, CHIP, random_seed=1, **options)
    qubits = [q for embedding in found for chain in embedding.values() for q in chain]
    assert len(qubits) == len(set(qubits))
    assert all(verify_embedding(embedding, SOURCE, CHIP) for embedding in found)
    return found


@pytest.mark.parametrize("allowed", [list(CHIP), range(32), [0, 64]])
def test_a_restriction_applies_to_every_copy(allowed):
    found = copies(restrict_chains={0: allowed, 1: []})
    assert len(found) >= 2
    assert all(set(embedding[0]) <= set(allowed) for embedding in found)


def test_every_copy_touches_its_suspension():
    found = copies(suspend_chains={0: [[0, 40, 80, 120]]})
    assert len(found) >= 2
    assert all({0, 40, 80, 120} & set(embedding[0]) for embedding in found)


def test_initial_chains_do_not_limit_the_copies():
    assert len(copies(initial_chains={0: [0, 4]}, max_num_emb=3)) == 3


@pytest.mark.parametrize("limit", [None, 2])
@pytest.mark.parametrize(
    ("name", "entry"),
    [("fixed_chains", [0, 4]), ("restrict_chains", [0]), ("suspend_chains", [[0]])],
)
def test_what_holds_for_one_copy_is_refused_before_a_search(name, entry, limit, monkeypatch):
    (only,) = copies(max_num_emb=1, **{name: {0: entry}})
    assert 0 in only[0]
    monkeypatch.delattr(minorminer, "find_embedding")
    with pytest.raises(ValueError, match=f"{name} can hold for only 1"):
        copies(max_num_emb=limit, **{name: {0: entry}})


@pytest.mark.parametrize(
    ("options", "error", "named"),
    [
        ({"restrict_chains": {"x": [0, 1]}}, ValueError, "'x'"),
        ({"fixed_chains": {0: [999]}}, ValueError, "999"),
        ({"restrict_chain": {}}, TypeError, "restrict_chain"),
    ],
)
def test_a_mistake_in_a_constraint_is_named(options, error, named):
    with pytest.raises(error, match=named):
        copies(max_num_emb=1, **options)


def test_no_chain_leaves_its_restriction():
    for seed in range(60):  # minorminer alone breaks it for a few of these.
        allowed = {v: random.Random(seed + 100 * v).sample(list(CHIP), 80) for v in range(3)}
        found = find_embedding(
            nx.complete_graph(5), CHIP, restrict_chains=allowed, random_seed=seed
        )
        assert all(set(found[v]) <= set(qubits) for v, qubits in allowed.items())


def test_constraints_may_name_any_component_of_the_target():
    source, target = nx.complete_graph(3), nx.disjoint_union(nx.path_graph(5), nx.cycle_graph(4))
    for options in {"restrict_chains": {0: list(target)}}, {"fixed_chains": {0: [5]}}:
        found = find_embedding(source, target, random_seed=1, **options)
        assert verify_embedding(found, source, target)
