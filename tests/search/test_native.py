"""Subgraphs, cliques and bicliques."""

import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from minorminer import busclique
from minorminer.utils import verify_embedding
from support import python

from ringembed import find_embedding, kings_graph
from ringembed.search._clock import Clock
from ringembed.search._survey import survey_of
from ringembed.search._task import Task
from ringembed.search.native._bicliques import biclique
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import recognise


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (dwave.graphs.chimera_graph(6), dwave.graphs.chimera_graph(16)),
        (dwave.graphs.pegasus_graph(3), dwave.graphs.pegasus_graph(6)),
        (dwave.graphs.zephyr_graph(2), dwave.graphs.zephyr_graph(4)),
        (kings_graph(10), kings_graph(16)),
        (nx.grid_graph([12, 12]), kings_graph(20)),
        (nx.cycle_graph(300), dwave.graphs.pegasus_graph(6)),
    ],
    ids=str,
)
def test_a_subgraph_under_other_labels_gets_chains_of_one(source, target, lengths, shuffled):
    assert set(lengths(shuffled(source), target)) == {1}


@pytest.mark.parametrize("side", [1, 2, 3, 4, 7, 16, 64])
def test_a_kings_graph_holds_a_clique_of_one_more_than_its_side(side, lengths):
    assert (
        sum(lengths(nx.complete_graph(side + 1 if side > 1 else 1), kings_graph(side))) <= side**2
    )


@pytest.mark.parametrize("as_edges", [False, True])
def test_the_largest_native_clique_is_found_and_pruned(as_edges, lengths):
    target = dwave.graphs.chimera_graph(8)
    given = list(target.edges) if as_edges else target
    dense = nx.gnp_random_graph(32, 0.8, seed=1)
    assert sum(lengths(dense, given)) < sum(lengths(nx.complete_graph(32), given)) <= 32 * 9


def test_seeds_move_a_clique():
    source, target = nx.complete_graph(26), dwave.graphs.pegasus_graph(8)
    found = (find_embedding(source, target, random_seed=seed) for seed in range(5))
    assert len({frozenset(q for chain in each.values() for q in chain) for each in found}) >= 4


@pytest.mark.parametrize("flaws", [0, 1])
def test_a_nearly_complete_bipartite_source_lies_on_a_biclique(flaws, lengths, shuffled):
    source, target = nx.complete_bipartite_graph(24, 28), dwave.graphs.chimera_graph(8)
    source.remove_edges_from(list(source.edges)[::7][: 90 * flaws])
    source.add_edges_from([(0, 1), (2, 3)][: 2 * flaws])
    # The lines of one side cross 7 cells, and those of the other 6.
    assert sum(lengths(shuffled(source), target)) <= 24 * 7 + 28 * 6 + 12 * flaws


def test_a_worn_chip_holds_as_large_a_clique_as_busclique_finds(lengths):
    target = dwave.graphs.pegasus_graph(5)
    target.remove_nodes_from(list(target)[::37])
    order = next(
        n for n in range(48, 0, -1) if busclique.find_clique_embedding(n, target, use_cache=False)
    )
    assert len(lengths(nx.complete_graph(order), target)) == order


def test_no_small_or_worn_target_kills_the_process_and_no_cache_file_is_written(tmp_path):
    code = """if True:
        import random, dwave.graphs as g, networkx as nx, ringembed
        from minorminer.utils import verify_embedding

        def without(graph, qubits):
            graph.remove_nodes_from(qubits)
            return graph

        k4 = nx.complete_graph(4)
        cases = [
            (k4, without(g.chimera_graph(1), [6, 7])),
            (k4, without(g.chimera_graph(2), [2, 3, 5, 7, 13, 16, 20, 21, 23, 24, 27, 28, 30])),
            (nx.complete_graph(13), g.zephyr_graph(4, 2)),
            (nx.complete_graph(30), g.pegasus_graph(5)),
        ]
        rng = random.Random(1)
        for _ in range(CASES):
            m, n, tile, labels = *rng.choices([1, 2, 3], k=2), rng.randint(1, 5), rng.random() < 0.5
            target = rng.choice([
                lambda: g.chimera_graph(m, n, tile, coordinates=labels),
                lambda: g.pegasus_graph(2 + m // 3, coordinates=labels, fabric_only=n > 1),
                lambda: g.zephyr_graph(min(m, 2), tile, coordinates=labels),
                lambda: ringembed.kings_graph(2 * m, 2 * n + 1),
            ])()
            wear = rng.choice([0, 0.05, 0.3, 0.8])
            without(target, [q for q in target if rng.random() < wear])
            target.remove_edges_from([e for e in target.edges if rng.random() < wear / 2])
            order = rng.randint(0, 2 + int(2.2 * len(target) ** 0.5))
            source = rng.choice([
                nx.complete_graph(order),
                nx.complete_bipartite_graph(order // 2, rng.randint(0, order)),
                nx.gnm_random_graph(order, order, seed=rng),
            ])
            cases.append((source, target))
        solved = []
        for seed, (source, target) in enumerate(cases):
            found = ringembed.find_embedding(source, target, random_seed=seed, tries=0)
            solved.append(bool(found) and verify_embedding(found, source, target))
        print(len(solved), all(solved[2:4]), sum(solved) > CASES / 3)
    """
    homes = dict.fromkeys(["HOME", "XDG_DATA_HOME", "VIRTUAL_ENV"], str(tmp_path))
    assert python(code.replace("CASES", "150"), cwd=tmp_path, **homes) == "154 True True"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("dead", [0, 0.04])
@pytest.mark.parametrize(
    "chip",
    [
        dwave.graphs.chimera_graph(5, 7, 3),
        dwave.graphs.chimera_graph(6, coordinates=True),
        dwave.graphs.pegasus_graph(4),
        dwave.graphs.pegasus_graph(4, nice_coordinates=True),
        dwave.graphs.zephyr_graph(3),
        dwave.graphs.zephyr_graph(4, 2, coordinates=True),
    ],
    ids=lambda chip: f"{chip.name} {chip.graph['labels']}",
)
def test_the_lines_of_a_chip_are_a_biclique(chip, dead):
    rng, chip = np.random.default_rng(0), chip.copy()
    chip.remove_nodes_from([q for q in chip if rng.random() < dead])
    target = IndexedGraph(chip)
    task = Task(target, survey_of(target), recognise(chip, target), rng, Clock(60))
    for left, right in (1, 1), (1, 9), (7, 3), (10, 10):
        chains = biclique(left, right, task, task.layout)
        embedding = {v: [target.labels[q] for q in chain] for v, chain in enumerate(chains)}
        assert verify_embedding(embedding, nx.complete_bipartite_graph(left, right), chip)
    assert biclique(60, 60, task, task.layout) is None
