"""The default rule on an analog machine, where a brief anneal checks its J_c."""

import dimod
import networkx as nx
import numpy as np
import pytest
from support import clique, context, on_graph

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    SimulatedMachine,
    chain_strength,
    find_embedding,
)

MACHINE = SimulatedMachine("advantage", size=8)
OCEAN = "uniform_torque_compensation"


def test_dense_max_cut_keeps_its_chains_and_beats_oceans_rule():
    bqm, sampler = on_graph(nx.gnp_random_graph(60, 0.5, 1)), EmbeddingComposite(MACHINE)
    ours, oceans = (sampler.sample(bqm, x, num_reads=64, seed=1).record for x in (None, OCEAN))
    assert ours.chain_break_fraction.mean() < 0.1
    assert ours.energy.mean() < oceans.energy.mean()


def test_only_jc_is_chosen_and_it_depends_on_neither_seed_scale_nor_vartype():
    bqm = clique(20)
    chains = find_embedding(bqm.quadratic, MACHINE.edgelist, random_seed=1)
    sampler, formula = FixedEmbeddingComposite(MACHINE, chains), chain_strength.length_dependent
    paper, factors = formula(bqm, chains, jc=1), []
    for seed, (scale, vartype) in enumerate([(1, "SPIN"), (1000, "SPIN"), (1 / 8, "BINARY")]):
        same = (scale * bqm).change_vartype(vartype, inplace=False)
        found = context(sampler, same, seed=seed, num_sweeps=1)["chain_strength"]
        factors += [found[v] / paper[v] / scale for v in chains if 1 < len(chains[v]) < 4]
    assert factors == pytest.approx([factors[0]] * len(factors))


def test_a_hub_among_light_neighbours_asks_for_less_the_more_its_field_holds_it():
    chains = {0: [0, "a", "b"], **{k: [k] for k in range(1, 10)}}
    star, peers = on_graph(nx.star_graph(9)), on_graph(nx.star_graph(9))
    peers.add_quadratic_from((k, (k, "far"), np.sqrt(8)) for k in range(1, 10))
    chains |= {(k, "far"): [(k, "far")] for k in range(1, 10)}
    held = star + dimod.BQM({0: 3}, {}, 0, "SPIN")
    first, second, third = (chain_strength.local_torque(x, chains)[0] for x in (peers, star, held))
    assert second == pytest.approx(first / 3**0.25)
    assert third < second / 2
