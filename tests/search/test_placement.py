"""Sources that need a global picture. Only the shapes of both graphs are left to go by."""

import dwave.graphs
import networkx as nx
import numpy as np
import pytest

from ringembed import kings_graph
from ringembed.search.placement._bisection import Points, bisect

TARGETS = {
    "chimera": lambda: dwave.graphs.chimera_graph(12),
    "pegasus": lambda: dwave.graphs.pegasus_graph(6),
    "zephyr": lambda: dwave.graphs.zephyr_graph(4),
    "kings": lambda: kings_graph(32),
    "cubic lattice": lambda: nx.grid_graph([4, 18, 18]),
}


@pytest.mark.parametrize("name", TARGETS)
def test_a_lattice_is_laid_out_flat_on_a_worn_target(name, lengths, shuffled):
    source, target = shuffled(nx.grid_graph([14, 14])), shuffled(TARGETS[name]())
    target.remove_nodes_from(range(len(target) // 40))
    assert np.mean(lengths(source, target)) < (2.6 if name in ("chimera", "cubic lattice") else 1.6)


def test_components_of_different_kinds_share_a_target(lengths, shuffled):
    parts = nx.grid_graph([9, 9]), nx.complete_graph(10), nx.star_graph(30), nx.empty_graph(20)
    source = shuffled(nx.disjoint_union_all([*parts, *[nx.path_graph(2)] * 10]))
    assert np.mean(lengths(source, TARGETS["pegasus"]())) < 1.4


@pytest.mark.parametrize("target", [nx.random_regular_graph(4, 60, seed=1), nx.hypercube_graph(5)])
def test_a_target_without_geometry_is_used_too(target, lengths):
    assert len(lengths(nx.complete_graph(5), target)) == 5


def test_a_kings_graph_holds_a_sparse_graph_far_past_its_clique(lengths):
    assert sum(lengths(nx.random_regular_graph(3, 256, seed=1), kings_graph(64))) <= 2200


@pytest.mark.parametrize("items", range(1, 30, 4))
def test_halving_gives_each_claim_about_its_share(items):
    rng, size = np.random.default_rng(items), 40 * items
    areas = rng.uniform(1, 3, items)
    points = (Points(rng.random((n, 2)), np.zeros(n, dtype=int)) for n in (items, size))
    owners = bisect(*points, areas, np.ones(items, dtype=int))
    assert np.bincount(owners) == pytest.approx(size * areas / areas.sum(), abs=2)
