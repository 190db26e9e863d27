"""The sources and targets on which the search is judged, and how it is timed on them."""

import random
import sys
from functools import cache
from itertools import combinations

import dwave.graphs
import minorminer
import networkx as nx
import numpy as np
from _suite import read_instance
from scipy.spatial import Delaunay

import ringembed
from ringembed import kings_graph

DEAD = 0.025
FILES = [
    "bqp50-1.sparse",
    "dolphins.csv",
    "pm1s_80.0",
    "polbooks.csv",
    "t3g5_5555",
    "pw01_100.0",
    "bqp100-1.sparse",
    "g05_60.0",
    "G11.txt",
]
_BUILDERS = {
    "Chimera": dwave.graphs.chimera_graph,
    "Pegasus": dwave.graphs.pegasus_graph,
    "Zephyr": dwave.graphs.zephyr_graph,
    "King's": kings_graph,
}


@cache
def target(name):
    """Return a graph such as "Pegasus 16", or "worn Pegasus 16" with some of its qubits dead."""
    *worn, family, size = name.split()
    graph = _BUILDERS[family](int(size))
    if worn:
        graph.remove_nodes_from(random.Random(0).sample(list(graph), round(DEAD * len(graph))))
    return graph


@cache
def warm_up():
    """Load both sides' code, on a chip that is not measured."""
    chip = dwave.graphs.pegasus_graph(4)
    for source in nx.complete_graph(14), nx.random_regular_graph(5, 30, seed=0), nx.path_graph(9):
        minorminer.find_embedding(source, chip, random_seed=0, tries=1)
        ringembed.find_embedding(source, chip, random_seed=0)
        if hasattr(ringembed, "find_embeddings"):  # An older checkout may be the peer.
            ringembed.find_embeddings(source, chip, max_num_emb=2, random_seed=0)


def forget_targets():
    """Empty the search's caches, so that its next call surveys the target as the peer's must."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("ringembed.search", "ringembed.targets")):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def shuffled(graph):
    """Return `graph` with its labels, its nodes and its edges in random orders."""
    rng, size = random.Random(0), len(graph)
    labels = dict(zip(graph, rng.sample(range(size), size), strict=True))
    result = nx.empty_graph(size)
    result.add_edges_from(
        rng.sample([(labels[u], labels[v]) for u, v in graph.edges], graph.size())
    )
    return result


def small(folder):
    """Return sources of up to a few hundred variables, with the public files in `folder`."""
    graphs = {
        "scale-free 30": nx.barabasi_albert_graph(30, 3, seed=0),
        "scale-free 100": nx.barabasi_albert_graph(100, 3, seed=0),
        "3-regular 50": nx.random_regular_graph(3, 50, seed=0),
        "3-regular 200": nx.random_regular_graph(3, 200, seed=0),
        "G(20, 1/2)": nx.gnp_random_graph(20, 0.5, seed=0),
        "G(40, 1/2)": nx.gnp_random_graph(40, 0.5, seed=0),
        "K12": nx.complete_graph(12),
        "K32": nx.complete_graph(32),
    }
    for name in FILES if folder else ():
        couplings = read_instance(folder / name).quadratic
        graphs[name] = nx.Graph(edge for edge, bias in couplings.items() if bias)
    return graphs


def large():
    """Return sources that fill about 10 to 60% of a chip."""
    blocks = 0.004 + 0.3 * np.eye(10)
    graphs = {
        "grid 24 x 24": nx.grid_graph([24, 24]),
        "grid 48 x 48": nx.grid_graph([48, 48]),
        "triangular 32 x 32": nx.triangular_lattice_graph(31, 62),
        "cubic 7 x 7 x 7": nx.grid_graph([7, 7, 7]),
        "cubic 10 x 10 x 10": nx.grid_graph([10, 10, 10]),
        "torus 30 x 30": nx.grid_graph([30, 30], periodic=True),
        "planar 700": _triangulation(700),
        "geometric 600": nx.random_geometric_graph(600, 0.06, seed=0),
        "binary tree 2000": nx.full_rary_tree(2, 2000),
        "random tree 1500": nx.random_labeled_tree(1500, seed=0),
        "cycle 2500": nx.cycle_graph(2500),
        "Chimera 8": target("Chimera 8"),
        "King's 24": target("King's 24"),
        "hypercube 7": nx.hypercube_graph(7),
        "K40,60": nx.complete_bipartite_graph(40, 60),
        "bipartite 100 + 100": nx.bipartite.random_graph(100, 100, 0.05, seed=0),
        "3-regular 700": nx.random_regular_graph(3, 700, seed=0),
        "6-regular 200": nx.random_regular_graph(6, 200, seed=0),
        "small-world 600": nx.watts_strogatz_graph(600, 4, 0.1, seed=0),
        "scale-free 400": nx.barabasi_albert_graph(400, 2, seed=0),
        "blocks 10 x 25": nx.stochastic_block_model([25] * 10, blocks, seed=0),
        "mixed components": nx.disjoint_union_all(
            [
                nx.grid_graph([20, 20]),
                nx.complete_graph(16),
                nx.random_regular_graph(3, 150, seed=0),
                nx.full_rary_tree(3, 200),
            ]
        ),
    }
    return {name: shuffled(graph) for name, graph in graphs.items()}


def crowded():
    """Return cases far past a King's graph's clique, and one that cannot fit its target."""
    cases = {"3-regular 256": (nx.random_regular_graph(3, 256, seed=0), "King's 64")}
    for side in 160, 320:
        cubic, scale_free = round(3.2 * side), round(2.8 * side)
        board = f"King's {side}"
        cases[f"3-regular {cubic}"] = nx.random_regular_graph(3, cubic, seed=0), board
        cases[f"scale-free {scale_free}"] = nx.barabasi_albert_graph(scale_free, 2, seed=0), board
    return cases | {"G(1000, 10000)": (nx.gnm_random_graph(1000, 10_000, seed=0), "Pegasus 16")}


def _triangulation(size):
    triangles = Delaunay(np.random.default_rng(0).random((size, 2))).simplices.tolist()
    return nx.Graph(edge for triangle in triangles for edge in combinations(triangle, 2))
