"""A call depends on what the user can see, and refuses at once what cannot fit."""

import dimod
import pytest
from support import TRIANGLE, Recorder

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    ParallelEmbeddingComposite,
    problems,
)

FIELD = dimod.BQM({"a": 1}, {}, 0, "SPIN")


@pytest.mark.parametrize("replaces", [False, True])
def test_a_new_composite_sees_an_edge_that_was_added_to_the_childs_list(replaces):
    edges = [(0, 1), (1, 2)]
    child = dimod.StructureComposite(HeatBathSampler(), [0, 1, 2], edges)
    assert EmbeddingComposite(child).target_structure.adjacency[0] == {1}
    edges[len(edges) - replaces :] = [(0, 2)]
    assert EmbeddingComposite(child).target_structure.adjacency[0] == {1, 2}


def test_a_parallel_composite_follows_a_chain_that_is_changed_in_place():
    child = dimod.StructureComposite(Recorder(), range(4), [(2, 3)])
    sampler = ParallelEmbeddingComposite(child, embeddings=[{"a": [0]}, {"a": [1]}])
    sampler.embeddings[1]["a"] = [2]
    sampler.sample(FIELD).resolve()
    assert set(child.child.bqm.variables) == {0, 2}
    sampler.embeddings[1]["a"].append(3)
    sampler.sample(FIELD).resolve()
    assert set(child.child.bqm.variables) == {0, 2, 3}
    sampler.embeddings[0]["a"] = [3]
    with pytest.raises(ValueError, match="3 is used twice"):
        sampler.sample(FIELD)


def test_a_call_does_not_change_an_embedding_that_the_user_holds():
    sampler = FixedEmbeddingComposite(None, {"a": [0, 4], "b": [1], "c": [5]}, target="chimera:1")
    sampler.sample_ising({}, TRIANGLE, chain_strength=2)
    held = sampler.embedding
    sampler.sample_ising({}, TRIANGLE, chain_strength=3)
    assert (held.chain_strength, sampler.embedding.chain_strength) == (2, 3)


@pytest.mark.parametrize(("copies", "num_reads"), [(200_000, 1_000_000), (100, 1_000_000)])
def test_too_many_samples_are_refused_before_any_strength_is_chosen(copies, num_reads):
    with pytest.raises(ValueError, match=r"reads"):
        EmbeddingComposite().sample(
            problems.binomial(20, seed=1), pytest.fail, copies=copies, num_reads=num_reads
        )
