"""Chain strengths for couplings of very different sizes."""

import dimod
import networkx as nx
import numpy as np
import pytest
from support import Recorder, context, on_graph, random_bqm

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    SimulatedMachine,
    find_embedding,
)
from ringembed.chain_strength import length_and_weight, length_dependent
from ringembed.strengths import _formulas

pytestmark = pytest.mark.filterwarnings("ignore:the child takes whole numbers")

OCEAN = "uniform_torque_compensation"
MACHINE = SimulatedMachine("advantage", size=6)


def with_ties(seed, factor=100):
    bqm = dimod.generators.ran_r(1, nx.gnp_random_graph(30, 0.3, seed=seed), seed=seed)
    for edge in list(bqm.quadratic)[::20]:
        bqm.quadratic[edge] *= factor
    return bqm


def papers(length):
    return -np.log(np.tanh(1 / (2 * length))) / 2


def weight(bqm, v):
    return np.sqrt(np.mean([bias**2 for bias in bqm.spin.adj[v].values() if bias]))


def against_ocean(sampler, bqm, rule):
    """Return the ratio of the mean residuals, over three embeddings."""
    best = HeatBathSampler().sample(bqm, num_reads=256, num_sweeps=4000, seed=1).first.energy
    ours, oceans = (
        sum(
            sampler.sample(bqm, x, num_reads=256, seed=k).record.energy.mean() - best
            for k in range(3)
        )
        for x in (rule, OCEAN)
    )
    return ours / oceans


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("size", range(8))
def test_the_formula_at_a_given_jc(size, vartype):
    bqm = random_bqm(size, size, vartype, density=1)
    bqm.relabel_variables({v: ("x", v) for v in range(0, size, 2)})
    chains = {v: range(10 * k, 11 * k + 1) for k, v in enumerate(bqm.variables)}
    units = {v: weight(bqm, v) if size > 1 else abs(bqm.spin.linear[v]) for v in chains}
    expected = {v: 3 * 1.5 * units[v] * papers(len(chains[v])) for v in chains}
    assert length_and_weight(bqm, chains, jc=1.5, prefactor=3) == pytest.approx(expected)


def test_a_stored_zero_is_no_coupling_and_a_lone_variable_takes_the_least_weight():
    bqm = dimod.BQM({"e": 9}, {"ab": 3, "ac": 0, "cd": 5}, 0, "SPIN")
    found = length_and_weight(bqm, dict.fromkeys("abcde", (0, 1)), jc=1 / papers(2))
    assert found == pytest.approx({"a": 3, "b": 3, "c": 5, "d": 5, "e": 3})


@pytest.mark.parametrize("target", ["ring", "ring:uniform", "chimera:8", "pegasus:4"])
@pytest.mark.parametrize(("rule", "power"), [(None, 1), ("length_dependent", 0)])
def test_the_default_has_each_chains_own_unit_and_the_papers_rule_has_none(rule, power, target):
    bqm = with_ties(0)
    found = context(EmbeddingComposite(Recorder(), target=target), bqm, rule, seed=1)
    jc = [
        found["chain_strength"][v] / papers(len(chain)) / weight(bqm, v) ** power
        for v, chain in found["embedding"].items()
    ]
    assert jc == pytest.approx([jc[0]] * len(bqm))


@pytest.mark.parametrize("child", [Recorder(), MACHINE], ids=["rings", "machine"])
def test_with_couplings_of_one_size_the_default_is_the_papers_rule(child):
    bqm, sampler = 7 * with_ties(1, factor=1), EmbeddingComposite(child)
    ours, theirs = (context(sampler, bqm, x, seed=1) for x in (None, "length_dependent"))
    assert ours["chain_strength"] == pytest.approx(theirs["chain_strength"])
    chains = ours["embedding"]
    assert length_and_weight(bqm, chains, jc=2) == pytest.approx(length_dependent(bqm, chains, 14))


def test_the_default_beats_oceans_rule_on_a_few_strong_ties():
    assert against_ocean(EmbeddingComposite(), with_ties(0), None) < 0.5


@pytest.mark.parametrize("rule", [None, "local_torque", "bond_torque"])
def test_on_a_warm_chip_strong_ties_cost_no_more_than_under_oceans_rule(rule):
    assert against_ocean(EmbeddingComposite(MACHINE), with_ties(1), rule) < 1.15


@pytest.mark.parametrize("rule", ["length_and_weight", "local_torque", "bond_torque"])
def test_no_light_chain_melts_unless_a_factor_asks_for_it(rule):
    def weakest_in_temperatures(rule):
        sampler = EmbeddingComposite(MACHINE)
        sent = sampler.sample(with_ties(0), rule, seed=1, return_physical=True).info["physical_bqm"]
        bonds = [
            strength for *_, strength in sampler.calibrate(with_ties(0), rule, seed=1)["bonds"]
        ]
        biases = np.array(list(sent.quadratic.values()))
        return min(bonds) / max(biases.max(), -biases.min() / 2) / 0.2

    assert weakest_in_temperatures(rule) > 2
    assert weakest_in_temperatures(f"{rule}*0.1") < 1


def test_on_a_warm_chip_many_light_couplings_keep_a_short_chain_strong():
    # A hub of twelve couplings of 1, beside triangles of couplings of 2, which pull less in all.
    bqm = on_graph(nx.wheel_graph(13))
    for k in range(6):
        bqm.add_quadratic_from(((k, u), (k, v), 2) for u, v in ["ab", "bc", "ca"])
    graph = MACHINE.to_networkx_graph()
    chains = find_embedding(bqm.quadratic, graph, random_seed=1)
    used = {q for chain in chains.values() for q in chain}
    for v, chain in chains.items():  # Give a second qubit to every chain that has room for one.
        free = [q for q in graph[chain[0]] if q not in used][: len(chain) == 1]
        chains[v] = [*chain, *free]
        used.update(free)

    def hub_against_heavy(child):
        found = context(FixedEmbeddingComposite(child, chains), bqm)["chain_strength"]
        heavy = next(v for v in chains if isinstance(v, tuple) and len(chains[v]) == 2)
        return found[0] / papers(len(chains[0])) / (found[heavy] / papers(2))

    ideal = dimod.StructureComposite(Recorder(), *MACHINE.structure[:2])
    assert hub_against_heavy(ideal) == pytest.approx(1 / 2)
    assert hub_against_heavy(MACHINE) > 0.6


def hard_edges(seed):
    rng, soft = np.random.default_rng(seed), nx.gnp_random_graph(30, 0.25, seed=seed)
    bqm = dimod.BQM(-rng.random(30), {e: rng.uniform(-1, 1) for e in soft.edges}, 0, "BINARY")
    bqm.add_quadratic_from((*e, 100) for e in nx.gnm_random_graph(30, 22, seed=seed).edges)
    return bqm


@pytest.mark.parametrize("error", [1, 0.5])
def test_hard_edges_hold_even_if_the_estimate_is_far_too_weak(error, monkeypatch):
    needed = _formulas._needed
    monkeypatch.setattr(_formulas, "_needed", lambda *given: error * needed(*given))
    assert against_ocean(EmbeddingComposite(MACHINE), hard_edges(6), None) < 1.2


def test_a_machine_of_few_bits_is_not_tilted_by_chains_that_it_cannot_hold():
    rng = np.random.default_rng(0)
    bqm = 3 * dimod.generators.combinations(28, 7) / 2
    bqm.add_quadratic_from((*edge, rng.normal(0, 0.2)) for edge in list(bqm.quadratic))
    sampler = EmbeddingComposite(SimulatedMachine("cmos", size=32))
    chosen = [sampler.sample(bqm, num_reads=128, seed=k).record.sample.sum(1) for k in range(3)]
    assert np.mean(chosen) == pytest.approx(7, abs=1.2)
