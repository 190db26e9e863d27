"""Where the composites do better than Ocean's."""

import itertools

import dimod
import minorminer
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import chain_breaks, exceptions
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats
from support import TRIANGLE, Recorder, context, mock_qpu, on_graph, random_bqm

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    LazyFixedEmbeddingComposite,
    embed_sampleset,
    find_embedding,
    majority_vote_random_ties,
)

BQM = dimod.BQM({}, TRIANGLE, 0, "SPIN")
finders = pytest.mark.parametrize("finder", [find_embedding, minorminer.find_embedding])


def test_embedding_parameters_merge_and_stay_unchanged():
    seen = {}

    def finder(source, target, **parameters):
        seen.update(parameters)
        return minorminer.find_embedding(source, target, **parameters)

    first, second = {"tries": 3, "timeout": 9}, {"timeout": 5}
    sampler = EmbeddingComposite(mock_qpu(), finder, first)
    found = context(sampler, BQM, embedding_parameters=second)
    assert seen == found["embedding_parameters"] == {"tries": 3, "timeout": 5}
    assert (first, second) == ({"tries": 3, "timeout": 9}, {"timeout": 5})


@finders
@pytest.mark.parametrize("child", [HeatBathSampler, SimulatedAnnealingSampler])
def test_one_seed_fixes_the_embedding_and_the_samples(finder, child):
    sampler, bqm = EmbeddingComposite(child(), finder, target="chimera:4"), random_bqm(9, 1)
    first, again, other = (
        sampler.sample(bqm, seed=seed, num_reads=9, num_sweeps=5, return_embedding=True)
        for seed in (2**64 - 1, 2**64 - 1, 7)
    )
    chains = [s.info["embedding_context"]["embedding"] for s in (first, again, other)]
    assert chains[0] == chains[1] != chains[2]
    assert np.array_equal(first.record, again.record)


@pytest.mark.parametrize(("names", "given"), [((), {}), (("seed",), {"seed": 7})])
def test_the_seed_reaches_only_a_child_that_takes_one(names, given):
    EmbeddingComposite(child := Recorder(*names)).sample(BQM, seed=7)
    assert child.given == given


@pytest.mark.parametrize("target", ["ring", "chimera:3"])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("child", [HeatBathSampler, SimulatedAnnealingSampler])
def test_logical_initial_states_are_spread_over_the_chains(child, vartype, target):
    bqm = random_bqm(8, 2, vartype)
    states = dimod.RandomSampler().sample(bqm, num_reads=5, seed=1)
    result = EmbeddingComposite(child(), target=target).sample(
        bqm, initial_states=states, num_sweeps=0
    )
    assert np.array_equal(result.record.sample, states.record.sample)
    assert not result.record.chain_break_fraction.any()


def test_embed_sampleset_keeps_the_physical_energies():
    sampler = EmbeddingComposite(child := Recorder(), target="chimera:3")
    embedding = context(sampler, bqm := random_bqm(7, 3))["embedding"]
    physical = embed_sampleset(dimod.ExactSolver().sample(bqm), embedding)
    assert child.bqm.energies(physical) == pytest.approx(physical.record.energy)


@pytest.mark.parametrize("rule", [None, "local_torque", "bond_torque", "scaled", "tune"])
def test_intact_chains_are_favoured_when_all_couplings_are_zero(rule):
    chains = {"a": [0, 4], "b": [1, 5], "c": [2, 6]}
    sampler = FixedEmbeddingComposite(child := Recorder(), chains, target="chimera:1")
    sampler.sample_ising({}, dict.fromkeys(TRIANGLE, 0.0), chain_strength=rule, seed=1)
    assert all(child.bqm.quadratic[tuple(chain)] < 0 for chain in chains.values())


@pytest.mark.parametrize("rule", [None, "bond_torque", "uniform_torque_compensation"])
def test_stored_zeros_need_no_coupler_and_count_in_no_rule(rule):
    sparse = on_graph(nx.disjoint_union(nx.complete_graph(4), nx.empty_graph(16)))
    stuffed = sparse.copy()
    stuffed.add_quadratic_from((u, v, 0) for u, v in itertools.combinations(range(20), 2))
    models = []
    for bqm in sparse, stuffed:
        EmbeddingComposite(child := Recorder(), target="chimera:2").sample(bqm, rule, seed=1)
        models.append({frozenset(edge): bias for edge, bias in child.bqm.quadratic.items() if bias})
    assert models[0] == pytest.approx(models[1])


@pytest.mark.parametrize("target", ["ring", "chimera", "kings:5"])
def test_a_lazy_embedding_keeps_room_for_zeros(target):
    sampler = LazyFixedEmbeddingComposite(target=target)
    sampler.sample(on_graph(nx.complete_graph(5), coupling=0), seed=1)
    ferromagnet = on_graph(nx.complete_graph(5), coupling=-1)
    assert sampler.sample(ferromagnet, num_reads=64, seed=1).first.energy == -10


def test_a_shared_qubit_is_named_with_both_variables():
    with pytest.raises(exceptions.ChainOverlapError, match=r"'a' and 'b'.*qubit 4"):
        FixedEmbeddingComposite(mock_qpu(), {"a": [0, 4], "b": [4, 3]})


def test_a_failed_search_gives_sizes_reason_and_advice():
    message = (
        "no embedding found for 20 variables and 190 couplings on 32 qubits.*more couplings.*Try"
    )
    with pytest.raises(ValueError, match=message):
        EmbeddingComposite(mock_qpu(shape=(2, 2, 4))).sample(on_graph(nx.complete_graph(20)))


@finders
@pytest.mark.parametrize("target", ["chimera", nx.petersen_graph()])
def test_an_infinite_timeout_is_no_limit(finder, target):
    sampler = EmbeddingComposite(None, finder, {"timeout": float("inf")}, target=target)
    assert sampler.sample(BQM, num_reads=64, seed=1).first.energy == -1


class Split(Recorder):
    def sample(self, bqm):
        return dimod.SampleSet.from_samples_bqm(np.tile([1, -1, 1, 1], (2000, 1)), bqm)


def test_ties_go_up_unless_a_seeded_coin_is_asked_for():
    sampler = FixedEmbeddingComposite(Split(), {"a": [0, 1], "b": [2, 3]}, target=nx.path_graph(4))
    bqm = dimod.BQM({}, {"ab": 1}, 0, "SPIN")
    assert (sampler.sample(bqm).record.sample == 1).all()
    for method in majority_vote_random_ties, chain_breaks.weighted_random:
        first, again = (sampler.sample(bqm, 1, method, seed=3).record.sample for _ in range(2))
        assert np.array_equal(first, again)
        assert (first[:, 1] == 1).all()
        assert stats.binomtest(int((first[:, 0] == 1).sum()), 2000).pvalue > 1e-4


def test_breaks_are_reported_for_each_variable():
    found = context(EmbeddingComposite(child := Recorder()), BQM)
    physical = child.sample(child.bqm)
    for v, chain in found["embedding"].items():
        broken = [
            len({sample[q] for q in chain}) > 1 for sample in physical.samples(sorted_by=None)
        ]
        rate = np.average(broken, weights=physical.record.num_occurrences)
        assert found["chain_break_frequency"][v] == pytest.approx(rate)


@pytest.mark.parametrize("two", [np.float32(2), np.int64(2), np.array(2.0)])
def test_numpy_scalars_are_numbers(two):
    for strength in two, dict.fromkeys("abc", two), lambda bqm, embedding: two:
        EmbeddingComposite(child := Recorder()).sample(BQM, strength)
        assert child.bqm.quadratic[0, 1] == -4  # A ring of two has a double bond.
