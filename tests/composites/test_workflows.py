"""The composites among the rest of Ocean."""

import json
import pickle
import warnings

import dimod
import dwave.graphs
import dwave.system
import networkx as nx
import openjij
import pytest
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentComposite
from support import Recorder, context, ground_energy, mock_qpu, random_bqm, structured

from ringembed import EmbeddingComposite, HeatBathSampler, chain_strength, find_embedding

BQM = random_bqm(8, seed=7, density=0.7)
GROUND = pytest.approx(ground_energy(BQM))


@pytest.mark.filterwarnings("error::dimod.exceptions.SamplerUnknownArgWarning")
@pytest.mark.parametrize("machine", [("chimera", (4, 4, 4)), ("pegasus", (3,)), ("zephyr", (2, 4))])
def test_a_mock_qpu_with_dead_qubits(machine):
    dead = mock_qpu(*machine).nodelist[::7]
    qpu = mock_qpu(
        *machine,
        broken_nodes=dead,
        substitute_sampler=HeatBathSampler(),
        substitute_kwargs={"seed": 1},
    )
    result = EmbeddingComposite(qpu).sample(BQM, num_reads=64, seed=1, return_embedding=True)
    assert result.first.energy == GROUND
    assert "problem_id" in result.info
    chains = result.info["embedding_context"]["embedding"].values()
    assert all(set(chain).isdisjoint(dead) for chain in chains)


@pytest.mark.parametrize("child", [SimulatedAnnealingSampler, openjij.SASampler])
@pytest.mark.parametrize("target", ["ring", "pegasus"])
def test_other_annealers_as_children(child, target):
    sampler = EmbeddingComposite(child(), target=target)
    # OpenJij gives every read the same seed.
    assert min(sampler.sample(BQM, seed=seed).first.energy for seed in range(30)) == GROUND


@pytest.mark.parametrize(
    "wrap",
    [
        ScaleComposite,
        lambda child: SpinReversalTransformComposite(child, seed=1),
        SteepestDescentComposite,
    ],
)
def test_under_and_over_other_composites(wrap):
    machine = structured(HeatBathSampler(), dwave.graphs.chimera_graph(3))
    for sampler in wrap(EmbeddingComposite(machine)), EmbeddingComposite(wrap(machine)):
        result = sampler.sample(BQM, num_reads=64, seed=1)
        assert result.first.energy == GROUND
        assert result.record.energy == pytest.approx(BQM.energies(result))


def test_a_graph_algorithm_given_our_sampler():
    found = dwave.graphs.maximum_independent_set(
        nx.petersen_graph(), EmbeddingComposite(), num_reads=64, seed=1
    )
    assert len(found) == 4
    assert not nx.petersen_graph().subgraph(found).edges


@pytest.mark.parametrize("options", [{}, {"coordinates": True}, {"nice_coordinates": True}])
def test_a_dwave_networkx_graph_as_target(options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        import dwave_networkx

        target = dwave_networkx.pegasus_graph(3, **options)
    assert (
        EmbeddingComposite(target=target).sample(BQM, num_reads=64, seed=1).first.energy == GROUND
    )


@pytest.mark.parametrize("rule", [None, "bond_torque", "tune"])
@pytest.mark.parametrize("target", ["ring", "chimera", "kings"])
def test_sample_sets_go_wherever_oceans_do(target, rule):
    result = EmbeddingComposite(target=target).sample(
        BQM, rule, num_reads=20, seed=1, return_embedding=True
    )
    assert result.aggregate().record.num_occurrences.sum() == 20
    assert len(dimod.concatenate([result, result])) == 40
    assert list(result.to_pandas_dataframe().energy) == list(result.record.energy)
    loaded = dimod.SampleSet.from_serializable(json.loads(json.dumps(result.to_serializable())))
    assert (loaded.record == result.record).all()
    restored = pickle.loads(pickle.dumps(result))
    assert restored == result
    assert restored.info == result.info


@pytest.mark.parametrize("rule", [chain_strength.length_dependent, chain_strength.local_torque])
def test_our_rules_and_search_in_oceans_composite(rule):
    ours, theirs = (structured(Recorder(), dwave.graphs.chimera_graph(3)) for _ in range(2))
    ocean = dwave.system.EmbeddingComposite(theirs, find_embedding, {"random_seed": 1})
    embedding = context(ocean, BQM, rule)["embedding"]
    EmbeddingComposite(ours, lambda *_: embedding).sample(BQM, rule.__name__)
    assert ours.child.bqm.is_almost_equal(theirs.child.bqm)
