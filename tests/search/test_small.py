"""A small source on a large chip is embedded without compiling, and with chains as short."""

import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import verify_embedding
from support import python

from ringembed import SimulatedMachine, find_embedding

WORN = {
    "pegasus": SimulatedMachine("advantage", size=7, dead_fraction=0.1).to_networkx_graph(),
    "zephyr": SimulatedMachine("advantage2", size=5).to_networkx_graph(),
}


@pytest.mark.parametrize("family", WORN)
@pytest.mark.parametrize("size", range(25))
def test_every_size_is_embedded_and_a_seed_fixes_it(size, family):
    source = nx.relabel_nodes(nx.gnp_random_graph(size, 0.2, seed=size), lambda v: ("v", v))
    found = find_embedding(source, WORN[family], random_seed=size)
    assert verify_embedding(found, source, WORN[family])
    assert found == find_embedding(source, WORN[family], random_seed=size)


def test_chains_are_as_short_as_the_routers():
    chip, qubits = dwave.graphs.pegasus_graph(8), []
    for seed in range(6):
        source = nx.gnp_random_graph(20, 0.35, seed=seed)
        both = (find_embedding(source, chip, random_seed=seed, tries=x) for x in (10, 0))
        qubits.append([sum(map(len, chains.values())) for chains in both])
    windows, router = np.sum(qubits, axis=0)
    assert windows <= 1.02 * router


@pytest.mark.parametrize("seed", range(8))
def test_a_subgraph_still_gets_chains_of_one(seed):
    source = nx.relabel_nodes(nx.grid_2d_graph(4, 6), str)
    found = find_embedding(source, dwave.graphs.pegasus_graph(8), random_seed=seed)
    assert max(map(len, found.values())) == 1


def test_the_router_is_not_even_loaded():
    code = """if True:
        import sys, dwave.graphs, ringembed
        sampler = ringembed.EmbeddingComposite(target="pegasus:8")
        sampler.sample(ringembed.problems.binomial(20, seed=1), seed=1).resolve()
        print([name for name in sys.modules if "router" in name])
    """
    assert python(code) == "[]"
