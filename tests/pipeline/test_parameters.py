"""Parameters reach the child in a form that it takes."""

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler
from fake_qpu import FakeQPU
from support import TRIANGLE, Recorder, random_bqm

from ringembed import AutoEmbeddingComposite, EmbeddingComposite, ParallelEmbeddingComposite

BQM = dimod.BQM({}, TRIANGLE, 0, "SPIN")
CELLS = [{"a": (k, k + 4), "b": (k + 1,), "c": (k + 5,)} for k in (0, 8)]
NONES = dict.fromkeys(["initial_state", "flux_biases", "num_reads", "annealing_time", "auto_scale"])


def chimera():
    return FakeQPU("chimera", (2, 2, 4))


def test_no_none_is_sent_to_a_qpu_but_other_children_get_theirs():
    qpu = chimera()
    parallel = ParallelEmbeddingComposite(qpu, embeddings=CELLS)
    for sampler in EmbeddingComposite(qpu), AutoEmbeddingComposite(qpu), parallel:
        sampler.sample(BQM, **NONES)
    AutoEmbeddingComposite(qpu).sample_ising({}, {(0, 4): 1}, **NONES)
    parallel.sample(BQM, initial_state={})
    for states in None, [], [{}, {}], [None, {}]:
        parallel.sample_multiple([BQM, BQM], initial_states=states)
    parallel.sample(BQM, initial_states=[{}, {}])
    assert [sent for _, sent in qpu.calls] == [{}] * 10

    EmbeddingComposite(child := Recorder("timeout")).sample(BQM, timeout=None, initial_state=None)
    assert child.given == {"timeout": None}


def test_the_parallel_composite_takes_a_state_for_each_embedding_and_a_float_for_a_count():
    qpu, states = chimera(), [dict.fromkeys("abc", 1), dict.fromkeys("abc", -1)]
    run = {"anneal_schedule": [[0, 1], [1, 1]], "initial_states": states}
    record = ParallelEmbeddingComposite(qpu, embeddings=CELLS).sample(BQM, **run).record
    assert [qpu.calls[0][1]["initial_state"][q] for q in (0, 4, 8, 12)] == [1, 1, -1, -1]
    assert record["copy"].tolist() == [0, 1]
    found = ParallelEmbeddingComposite(
        qpu, source=nx.cycle_graph(3), embedder_kwargs={"max_num_emb": 2.0}
    )
    assert found.num_embeddings == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("child", [None, SimulatedAnnealingSampler()])
def test_an_initial_state_starts_every_read_of_a_child_that_takes_the_plural(child, vartype):
    bqm, rng = random_bqm(9, 1, vartype), np.random.default_rng(1)
    states = [dict(enumerate(rng.choice(sorted(bqm.vartype.value), 9))) for _ in range(2)]
    run = {"num_sweeps": 0, "num_reads": 3}
    samplesets, _ = EmbeddingComposite(child).sample_multiple([bqm, bqm], None, states, **run)
    samplesets.append(EmbeddingComposite(child).sample(bqm, initial_state=states[0], **run))
    samplesets.append(AutoEmbeddingComposite(child).sample(bqm, initial_state=states[1], **run))
    for sampleset, state in zip(samplesets, states * 2, strict=True):
        assert list(sampleset.samples()) == [state] * 3


@pytest.mark.parametrize("rule", [None, "calibrate"])
@pytest.mark.parametrize("above", [lambda qpu: qpu, ScaleComposite, SpinReversalTransformComposite])
def test_a_fast_anneal_of_a_qubo_has_fields_of_exactly_zero(above, rule):
    qpu, rng = chimera(), np.random.default_rng(1)
    run = {"fast_anneal": True, "annealing_time": 0.01, "num_reads": 8, "tune_budget": 1, "seed": 1}
    for graph in nx.complete_graph(5), nx.complete_bipartite_graph(range(4), range(4, 8)):
        ising = dimod.BQM({}, {edge: rng.normal() for edge in graph.edges}, 0, "SPIN")
        bqm = ising.change_vartype("BINARY", inplace=False)
        for kind in EmbeddingComposite, AutoEmbeddingComposite:
            if kind is AutoEmbeddingComposite and above is SpinReversalTransformComposite:
                continue  # That composite turns a problem down only when it is read.
            sampleset = kind(above(qpu)).sample(bqm, chain_strength=rule, **run)
            assert sampleset.vartype is dimod.BINARY
            assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))
    assert all(
        sent.vartype is dimod.SPIN and not any(sent.linear.values()) for sent, _ in qpu.calls
    )
