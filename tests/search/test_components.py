"""Targets that are not connected."""

import dwave.graphs
import networkx as nx
import pytest
from minorminer.utils import verify_embedding
from networkx import complete_graph as clique
from networkx import cycle_graph as cycle
from networkx import path_graph as path

from ringembed import find_embedding, find_embeddings

CHIP = dwave.graphs.chimera_graph(2)


@pytest.mark.parametrize(
    ("parts", "hosts"),
    [
        ([clique(3)], [path(5), cycle(4)]),
        ([clique(3)] * 2, [cycle(4)] * 2),
        ([clique(3), path(1)], [cycle(4), path(1)]),
        # The first fit puts the triangle in the cycle, which leaves the path no room.
        ([clique(3), path(8)], [cycle(8), nx.complete_bipartite_graph(2, 3)]),
        ([clique(3), path(5)], [cycle(5), path(5)]),
        ([clique(5)], [nx.grid_graph([4, 4]), nx.petersen_graph()]),
        ([clique(4)] * 5, [CHIP, CHIP]),
        ([clique(3), path(1)] * 30, [cycle(4), path(1)] * 30),
    ],
)
def test_the_source_is_shared_among_the_components(parts, hosts, lengths, shuffled):
    source, target = shuffled(nx.disjoint_union_all(parts)), shuffled(nx.disjoint_union_all(hosts))
    assert len(lengths(source, target)) == len(source)


def test_what_fits_no_component_is_not_found():
    source, target = nx.disjoint_union_all([clique(3)] * 2), nx.disjoint_union(cycle(4), path(9))
    assert find_embedding(source, target, random_seed=1, tries=0) == {}


def test_copies_go_to_each_component_that_holds_one():
    target = nx.disjoint_union_all([path(50), *[cycle(4)] * 5])
    found = find_embeddings(clique(3), target, random_seed=1)
    assert len(found) == 5
    assert all(verify_embedding(embedding, clique(3), target) for embedding in found)
