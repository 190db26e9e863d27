"""Boxes of the cubic lattice. The chain lengths are those of dwave-hybrid's own embeddings."""

import itertools
import random

import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from minorminer.utils import verify_embedding

from ringembed import find_embeddings
from ringembed.search.native._boxes import box_of
from ringembed.targets._indexed import IndexedGraph

PEGASUS = dwave.graphs.pegasus_graph(6)


def box(*sides, periodic=False):
    """Return a box on coordinates, which may be `periodic` along its last axis."""
    return nx.grid_graph(sides[::-1], periodic=[periodic, False, False])


def without(graph, nodes=0.0, edges=0.0, seed=0):
    rng, graph = random.Random(seed), graph.copy()
    graph.remove_nodes_from(rng.sample(list(graph), round(nodes * len(graph))))
    graph.remove_edges_from(rng.sample(list(graph.edges), round(edges * graph.size())))
    return graph


@pytest.mark.parametrize("periodic", [False, True])
def test_a_box_is_recognised_by_its_shape_alone(periodic, shuffled):
    for sides in itertools.product((2, 3, 5), (3, 4), range(3, 8)):
        found = box_of(IndexedGraph(shuffled(box(*sides, periodic=periodic))))
        lengths = found.sites.max(axis=0) + 1
        assert (sorted(lengths), len(found.variables)) == (sorted(sides), np.prod(sides))
        assert lengths[found.periodic].tolist() == [sides[2]] * periodic


@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_graph([6, 6], periodic=True),
        nx.hypercube_graph(6),
        nx.grid_graph([3, 3, 2, 2, 2]),
        nx.triangular_lattice_graph(6, 12),
        dwave.graphs.chimera_graph(3),
        nx.Graph([*box(4, 4, 4).edges, ((0, 0, 0), (1, 1, 0))]),
        nx.relabel_nodes(nx.petersen_graph(), lambda v: (v % 2, v % 3, v % 5)),
    ],
)
def test_other_graphs_are_not_taken_for_boxes(graph):
    assert box_of(IndexedGraph(graph)) is None


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("chip", "sides", "longest"),
    [
        (PEGASUS, (5, 5, 12), 2),
        (dwave.graphs.pegasus_graph(5, nice_coordinates=True), (4, 4, 9), 2),
        (dwave.graphs.zephyr_graph(4), (4, 4, 16), 2),
        (dwave.graphs.zephyr_graph(5, 2, coordinates=True), (5, 5, 8), 2),
        (dwave.graphs.chimera_graph(10), (5, 5, 8), 4),
        (dwave.graphs.chimera_graph(5, 9, 3), (9, 5, 3), 2),
    ],
    ids=str,
)
def test_the_largest_box_has_native_chains(chip, sides, longest, periodic, lengths, shuffled):
    assert max(lengths(shuffled(box(*sides, periodic=periodic)), chip)) <= longest


@pytest.mark.parametrize("sides", [(12, 5, 4), (4, 12, 5)])
def test_the_axes_may_come_in_any_order(sides, lengths):
    assert max(lengths(box(*sides), PEGASUS)) == 2


def test_a_small_box_takes_fewer_qubits_than_native_chains(lengths):
    found = lengths(box(3, 3, 4), PEGASUS)
    assert max(found) <= 2
    assert np.mean(found) < 1.6


@pytest.mark.parametrize("seed", range(3))
def test_coordinates_place_a_box_however_much_it_lacks(seed, lengths):
    source = without(box(5, 12, 5), 0.1 * seed, 0.1, seed)
    source = nx.relabel_nodes(source, {v: (v[0] - 2, 2 * v[1], v[2] + 0.5) for v in source})
    assert max(lengths(source, PEGASUS)) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_box_with_a_few_vacancies_needs_no_coordinates(seed, lengths, shuffled):
    source = without(box(5, 5, 11, periodic=seed > 0), 0.03, 0.03, seed)
    assert np.mean(lengths(shuffled(source), PEGASUS)) <= 2.05


@pytest.mark.parametrize("seed", range(3))
def test_a_worn_chip_is_repaired(seed, lengths):
    assert np.mean(lengths(box(5, 5, 10), without(PEGASUS, 0.01, 0.005, seed))) <= 2.15


@pytest.mark.parametrize(
    ("chip", "sides", "count"),
    [
        (PEGASUS, (5, 5, 6), 2),
        (PEGASUS, (5, 4, 5), 3),
        (dwave.graphs.chimera_graph(8), (4, 4, 4), 4),
    ],
    ids=str,
)
def test_boxes_tile_a_chip(chip, sides, count):
    found = find_embeddings(box(*sides), chip, random_seed=1)
    chains = [chain for embedding in found for chain in embedding.values()]
    assert (len(found), max(map(len, chains))) == (count, 2)
    assert len(set().union(*chains)) == sum(map(len, chains))
    assert all(verify_embedding(embedding, box(*sides), chip) for embedding in found)


def test_routed_copies_of_a_box_are_held_to_native_lengths():
    found = find_embeddings(box(4, 4, 4), PEGASUS, random_seed=1)
    assert len(found) >= 3
    assert max(len(chain) for embedding in found for chain in embedding.values()) == 2
