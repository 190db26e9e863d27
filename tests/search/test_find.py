import os

import dwave.graphs
import minorminer
import networkx as nx
import numpy as np
import pytest
from minorminer.utils import verify_embedding
from scipy.sparse import csr_array
from support import python

from ringembed import find_embedding, find_embeddings, kings_graph
from ringembed.search import _clock

TARGETS = {
    "chimera": dwave.graphs.chimera_graph(8),
    "oblong chimera": dwave.graphs.chimera_graph(6, 9, 3, coordinates=True),
    "pegasus": dwave.graphs.pegasus_graph(5),
    "nice pegasus": dwave.graphs.pegasus_graph(5, nice_coordinates=True),
    "zephyr": dwave.graphs.zephyr_graph(3),
    "kings": kings_graph(24),
}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("seed", range(8))
def test_every_result_is_valid_on_targets_with_defects(name, seed):
    rng, target = np.random.default_rng(seed), TARGETS[name].copy()
    defects = 0.03 * (seed % 3)
    target.remove_nodes_from([q for q in target if rng.random() < defects])
    target.remove_edges_from([edge for edge in target.edges if rng.random() < defects])
    source = [
        nx.gnp_random_graph(13, 0.5, seed),
        nx.barabasi_albert_graph(25, 2, seed),
        nx.gnm_random_graph(40, 30, seed),
        nx.complete_graph(9 if name == "kings" else 14),
    ][seed % 4]
    source = nx.relabel_nodes(source, str)
    embedding = find_embedding(source, list(target.edges) if seed > 3 else target, random_seed=seed)
    assert embedding.keys() == set(source)
    assert verify_embedding(embedding, source, target)


def test_it_takes_no_more_qubits_than_minorminer():
    source, target = nx.barabasi_albert_graph(30, 3, seed=1), dwave.graphs.pegasus_graph(6)
    ours, theirs = (
        sum(len(c) for seed in range(3) for c in finder(source, target, random_seed=seed).values())
        for finder in (find_embedding, minorminer.find_embedding)
    )
    assert 0 < ours <= theirs


def test_a_subgraph_keeps_its_labels():
    target = dwave.graphs.pegasus_graph(4)
    source = target.subgraph(list(target)[::2])
    assert find_embedding(source, target) == {q: [q] for q in source}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("source", [nx.complete_graph(18), nx.cycle_graph(12), nx.wheel_graph(12)])
def test_seeds_spread_a_source_over_the_target(name, source):
    found = (find_embedding(source, TARGETS[name], random_seed=seed) for seed in range(3))
    places = (frozenset(q for chain in each.values() for q in chain) for each in found)
    first = next(places)
    assert any(place != first for place in places)


def test_a_target_that_was_changed_is_surveyed_again():
    source, target = nx.complete_graph(6), TARGETS["chimera"].copy()
    for _ in range(3):
        found = find_embedding(source, target, random_seed=1)
        assert verify_embedding(found, source, target)
        target.remove_edges_from(list(target.edges(found[0])))


def test_a_seed_fixes_the_embedding():
    source, target = nx.petersen_graph(), TARGETS["chimera"]
    first, again, other = (find_embedding(source, target, random_seed=s) for s in (1, 1, 2))
    assert first == again != other


def test_fixed_chains_are_honoured():
    found = find_embedding(
        nx.complete_graph(5), TARGETS["chimera"], fixed_chains={0: [0, 4]}, random_seed=1
    )
    assert sorted(found[0]) == [0, 4]


@pytest.mark.parametrize("source", [nx.empty_graph(33), nx.complete_graph(14), nx.star_graph(28)])
def test_what_cannot_fit_is_refused_without_a_search(source, no_minorminer):
    target = dwave.graphs.chimera_graph(2)
    assert find_embedding(source, target) == {}


@pytest.mark.parametrize("order", [7, 8, 9])
def test_return_overlap_gives_chains_that_lack_only_qubits_of_their_own(order):
    source, target = nx.complete_graph(order), dwave.graphs.chimera_graph(1)
    chains, valid = find_embedding(source, target, return_overlap=True, random_seed=1, tries=1)
    assert not valid
    assert chains.keys() == set(source)
    assert all(nx.is_connected(target.subgraph(chain)) for chain in chains.values())
    for u, v in source.edges:
        assert any(p == q or target.has_edge(p, q) for p in chains[u] for q in chains[v])


def test_return_overlap_says_when_the_chains_are_valid():
    source, target = nx.complete_graph(5), dwave.graphs.chimera_graph(2)
    chains, valid = find_embedding(source, target, return_overlap=True, random_seed=1)
    assert valid
    assert verify_embedding(chains, source, target)


@pytest.mark.parametrize("weight", [0, -1.5, {"weight": 2}])
@pytest.mark.parametrize("options", [{}, {"fixed_chains": {0: [0, 4]}}])
def test_the_weights_of_edges_are_ignored(weight, options):
    source, target = nx.complete_graph(5), dwave.graphs.chimera_graph(2)
    weighted = ([(u, v, weight) for u, v in graph.edges] for graph in (source, target))
    assert verify_embedding(find_embedding(*weighted, random_seed=1, **options), source, target)


@pytest.mark.parametrize("edges", [[(0,)], [(0, 1, 2, 3)], [(0, 1, "a")], [3], {0: [1], 1: [0]}])
def test_what_is_not_an_edge_list_is_refused(edges):
    for graphs in (edges, [(0, 1)]), ([(0, 1)], edges):
        with pytest.raises(ValueError, match="edge"):
            find_embedding(*graphs)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, csr_array])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 1, 2], [1, 0, 3], [2, 3, 0]],
        [[-1, 2, 2], [0, -1, 2], [0, 0, -1]],
        [[0.3, 1.5, 2.0], [0.1, 0.7, 3.0], [4.0, 5.0, 0.2]],
        [[0.5, -1.0], [0.0, 2.0]],
    ],
)
def test_a_matrix_is_not_read_as_edges(matrix, form):
    for search in find_embedding, find_embeddings:
        with pytest.raises(ValueError, match="square matrix"):
            search(form(np.array(matrix)), TARGETS["chimera"])


@pytest.mark.parametrize(
    "edges",
    [
        np.array([[0, 1], [1, 2]]),
        np.array([[0, 1, 0.5], [1, 2, 0.5]]),
        [[0, 1, 0.5], [1, 2, -1], [0, 2, 1]],
        [(0, 1, 2), (1, 0, 3), (2, 2, 0)],
    ],
)
def test_rows_of_edges_are_still_edges(edges):
    assert find_embedding(edges, TARGETS["chimera"]).keys() == {0, 1, 2}


def test_a_far_too_large_source_is_given_up(no_minorminer):
    source, target = nx.gnm_random_graph(150, 1500, seed=1), TARGETS["pegasus"]
    assert find_embedding(source, target, random_seed=1) == {}


def test_minorminer_gets_a_users_timeout_in_full_but_not_the_default(monkeypatch):
    timeouts = []
    monkeypatch.setattr(minorminer, "find_embedding", lambda *_, **o: timeouts.append(o["timeout"]))
    for options in {}, {"timeout": 500}:
        find_embedding(nx.complete_graph(5), nx.grid_graph([6, 6]), tries=1, **options)
    assert timeouts[0] <= 10 < 400 < timeouts[1] <= 500


def test_progress_is_shown_only_if_asked_for(monkeypatch, capsys):
    monkeypatch.setattr(_clock, "_QUIET_SECONDS", 0)
    for progress in False, True:
        find_embedding(nx.complete_graph(6), TARGETS["chimera"], progress=progress)
        out, err = capsys.readouterr()
        assert (out, "embedding" in err) == ("", progress)


def test_no_time_gives_no_embedding():
    assert find_embedding(nx.gnm_random_graph(150, 700, 1), TARGETS["pegasus"], timeout=0) == {}


def test_a_misspelt_parameter_fails_as_in_minorminer():
    with pytest.raises(TypeError, match="trys"):
        find_embedding([(0, 1)], [(0, 1)], trys=3)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_router_minorminer_and_the_packer():
    code = """if True:
        import os, signal, subprocess, sys, networkx as nx, ringembed
        signal.signal(signal.SIGINT, signal.default_int_handler)
        kings = ringembed.kings_graph(64)
        ringembed.find_embeddings(nx.petersen_graph(), kings, max_num_emb=2)
        # minorminer keeps the interpreter's lock, so a thread could not send this.
        press = f"import os, time; time.sleep(0.5); os.kill({os.getpid()}, {signal.SIGINT:d})"
        source, board = nx.gnm_random_graph(150, 400, 1), ringembed.kings_graph(160)
        start = {0: [(0, 0)]}
        for search in (
            lambda: ringembed.find_embedding(source, kings, timeout=60),
            lambda: ringembed.find_embedding(source, kings, timeout=60, initial_chains=start),
            lambda: ringembed.find_embeddings(nx.petersen_graph(), board, timeout=60),
        ):
            subprocess.Popen([sys.executable, "-c", press])
            try:
                search()
            except KeyboardInterrupt:
                print("stopped")
    """
    assert python(code).split() == ["stopped"] * 3
