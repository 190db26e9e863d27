"""The scale of our rules, which short anneals choose on every kind of child."""

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import EmbeddedStructure
from support import Recorder, clique, context, on_graph, random_bqm

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    SimulatedMachine,
    chain_strength,
    find_embedding,
)
from ringembed.strengths import _formulas, _rules

MACHINE = SimulatedMachine("advantage", size=8)
OCEAN = "uniform_torque_compensation"
RULES = ["length_and_weight", "length_dependent", "local_torque", "bond_torque"]
CHILDREN = {
    "rings": (HeatBathSampler(), "ring"),
    "ideal": (HeatBathSampler(), "pegasus:4"),
    "analog": (SimulatedMachine("advantage", size=4), None),
    "digital": (SimulatedMachine("cmos", size=16, bits=8), None),
}


def bonds(sampler, bqm, rule, **parameters):
    made = sampler.calibrate(bqm, rule, **{"seed": 1} | parameters)
    return np.array([strength for *_, strength in made["bonds"]])


def test_dense_max_cut_keeps_its_chains_and_beats_oceans_rule():
    bqm, sampler = on_graph(nx.gnp_random_graph(60, 0.5, 1)), EmbeddingComposite(MACHINE)
    ours, oceans = (sampler.sample(bqm, x, num_reads=64, seed=1).record for x in (None, OCEAN))
    assert ours.chain_break_fraction.mean() < 0.1
    assert ours.energy.mean() < oceans.energy.mean()


@pytest.mark.parametrize("rule", RULES)
def test_a_bipartite_independent_set_is_solved_about_as_well_as_by_oceans_rule(rule):
    bqm = dimod.generators.maximum_independent_set(nx.complete_bipartite_graph(8, 14).edges)
    sampler = EmbeddingComposite(target="pegasus:8")
    ours, oceans = (sampler.sample(bqm, x, num_reads=256, seed=1).record for x in (rule, OCEAN))
    assert ours.energy.mean() <= oceans.energy.mean() + 0.3  # Weak chains lose 1 to 4 here.


@pytest.mark.parametrize("kind", CHILDREN)
@pytest.mark.parametrize("rule", RULES)
def test_the_anneals_make_up_for_a_formula_that_is_far_too_weak_or_strong(rule, kind, monkeypatch):
    child, target = CHILDREN[kind]
    sampler, bqm, needed, means = (
        EmbeddingComposite(child, target=target),
        clique(14),
        _formulas._needed,
        [],
    )
    for error in 0.65, 1.5:
        monkeypatch.setattr(_formulas, "_needed", lambda *given, x=error: x * needed(*given))
        means.append(np.mean([bonds(sampler, bqm, rule, seed=k).mean() for k in range(2, 6)]))
    assert means[1] / means[0] < 0.85 * 1.5 / 0.65


@pytest.mark.parametrize("target", ["ring", "ring:uniform", "chimera:3"])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("rule", RULES)
def test_a_function_agrees_with_its_name_at_every_size(rule, vartype, target):
    sampler = EmbeddingComposite(Recorder(), target=target)
    for size in 0, 1, 2, 3, 8:
        bqm, function = random_bqm(size, size, vartype, 0.8), getattr(chain_strength, rule)
        assert bonds(sampler, bqm, function) == pytest.approx(bonds(sampler, bqm, rule))


def test_only_jc_is_chosen_and_it_depends_on_neither_seed_scale_vartype_nor_earlier_calls():
    bqm = clique(20)
    chains = find_embedding(bqm.quadratic, MACHINE.edgelist, random_seed=1)
    sampler, formula = FixedEmbeddingComposite(MACHINE, chains), chain_strength.length_dependent
    paper, factors = formula(bqm, chains, jc=1), []
    shortest = min(len(chain) for chain in chains.values() if len(chain) > 1)  # It is not capped.
    for seed, (scale, vartype) in enumerate([(1, "SPIN"), (1000, "SPIN"), (1 / 8, "BINARY")]):
        same = (scale * bqm).change_vartype(vartype, inplace=False)
        found = context(sampler, same, seed=seed, num_sweeps=1 + seed)["chain_strength"]
        factors += [found[v] / paper[v] / scale for v in chains if len(chains[v]) == shortest]
        sampler.sample(random_bqm(20, seed), num_sweeps=1)
    assert factors == pytest.approx([factors[0]] * len(factors))


def test_a_model_past_the_stated_size_keeps_the_formulas_scale(monkeypatch):
    monkeypatch.setattr(_rules, "short_anneals", None)
    size = 10_001  # Rings of two: two spins, two bonds and one coupler for each variable.
    found = bonds(EmbeddingComposite(Recorder()), on_graph(nx.cycle_graph(size)), "local_torque")
    assert found == pytest.approx(0.5 * np.sqrt(2))


def test_a_given_jc_is_used_as_it_is_even_where_chains_could_be_annealed():
    square = EmbeddedStructure(nx.cycle_graph(4).edges, {0: [0, 1], 1: [2], 2: [3]})
    found = chain_strength.length_dependent(on_graph(nx.cycle_graph(3)), square, jc=40)
    assert found[0] == pytest.approx(-20 * np.log(np.tanh(1 / 4)))
