"""Many disjoint embeddings on one target."""

import itertools

import dimod
import dwave.graphs
import minorminer
import networkx as nx
import numpy as np
import pytest
from minorminer.utils import verify_embedding
from minorminer.utils.parallel_embeddings import find_multiple_embeddings

from ringembed import find_embedding, find_embeddings, kings_graph
from ringembed.search import Found, _clock
from ringembed.search._packing import pack
from ringembed.search.packing import _packer
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._lattice import lattice_of
from ringembed.targets._recognition import recognise

CHIPS = {
    "chimera": dwave.graphs.chimera_graph(6),
    "oblong chimera": dwave.graphs.chimera_graph(5, 8, 3, coordinates=True),
    "pegasus": dwave.graphs.pegasus_graph(4),
    "nice pegasus": dwave.graphs.pegasus_graph(4, nice_coordinates=True),
    "zephyr": dwave.graphs.zephyr_graph(3, 3),
    "kings": kings_graph(14, 20),
}
TARGETS = CHIPS | {
    "cubic lattice": nx.grid_graph([3, 9, 9]),
    "expander": nx.random_regular_graph(6, 200, seed=1),
}
PEGASUS, SOURCE = dwave.graphs.pegasus_graph(5), nx.gnp_random_graph(16, 0.5, seed=1)


def checked(embeddings, sources, target):
    """Return the lengths of the chains of each embedding, which must be valid and disjoint."""
    sources = [sources] * len(embeddings) if isinstance(sources, nx.Graph) else sources
    lengths, taken = [], []
    for embedding, source in zip(embeddings, sources, strict=True):
        qubits = [q for chain in embedding.values() for q in chain]
        assert embedding.keys() == set(source)
        assert verify_embedding(embedding, source, nx.Graph(target.subgraph(qubits)))
        lengths.append([len(chain) for chain in embedding.values()])
        taken += qubits
    assert len(taken) == len(set(taken))
    return lengths


@pytest.fixture(scope="module")
def full():
    return find_embeddings(SOURCE, PEGASUS, random_seed=1)


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("seed", range(4))
def test_copies_are_valid_and_disjoint_on_targets_with_defects(name, seed):
    rng, target = np.random.default_rng(seed), TARGETS[name].copy()
    target.remove_nodes_from([q for q in target if rng.random() < 0.02 * seed])
    target.remove_edges_from([edge for edge in target.edges if rng.random() < 0.02 * seed])
    source = [
        nx.complete_graph(6),
        nx.barabasi_albert_graph(12, 2, seed),
        nx.disjoint_union_all([nx.complete_graph(5), nx.path_graph(3), nx.empty_graph(2)]),
        nx.cycle_graph(7),
    ][seed]
    source = nx.relabel_nodes(source, lambda v: (str(v), None) if v % 2 else frozenset([v]))
    found = find_embeddings(source, list(target.edges) if seed == 1 else target, random_seed=seed)
    assert sum(map(sum, checked(found, source, target))) > 0.4 * len(target)


@pytest.mark.parametrize("name", CHIPS)
def test_a_move_that_keeps_sites_keeps_couplers(name):
    chip = CHIPS[name]
    target = IndexedGraph(chip)
    places, grid = lattice_of(target, recognise(chip, target))
    at = {tuple(place): target.labels[q] for q, place in enumerate(places.tolist())}
    assert len(at) == len(chip)
    middle = nx.center(chip, usebounds=True)[0]
    patch = nx.Graph(chip.subgraph([middle, *chip[middle]]))
    direction, x, y, track = places[target.indices(patch)].T
    orientations = [
        (direction, x - x[0], y - y[0]),
        (len(grid) - 1 - direction, y - y[0], x - x[0]),
    ]
    moves = 0
    for (d, u, v), a, b, (dx, dy) in itertools.product(
        orientations, (1, -1), (1, -1), np.unique(places[:, 1:3], axis=0)
    ):
        image = [at.get(place) for place in zip(d, a * u + dx, b * v + dy, track, strict=True)]
        if None not in image:
            moved = dict(zip(patch, image, strict=True))
            assert all(chip.has_edge(moved[p], moved[q]) for p, q in patch.edges)
            moves += 1
    assert moves > 8


def test_there_are_more_copies_than_oceans_packer_finds(full):
    options = {"random_seed": 1, "tries": 1, "chainlength_patience": 2}
    theirs = find_multiple_embeddings(
        SOURCE,
        PEGASUS,
        embedder=minorminer.find_embedding,
        embedder_kwargs=options,
        max_num_emb=None,
        one_to_iterable=True,
    )
    assert len(checked(full, SOURCE, PEGASUS)) > len(theirs) > 1


def test_chains_are_about_as_short_as_a_lone_copys(full):
    lone = [find_embedding(SOURCE, PEGASUS, random_seed=seed) for seed in range(3)]
    ours, alone = ([[*map(len, e.values())] for e in each] for each in (full, lone))
    assert np.sum(ours, axis=1).mean() <= 1.1 * np.sum(alone, axis=1).mean()
    assert np.max(ours, axis=1).mean() <= np.max(alone, axis=1).mean() + 1


def test_a_limit_only_caps_the_number_of_copies(full):
    for limit in 0, 1, 2, len(full) // 2, len(full):
        found = find_embeddings(SOURCE, PEGASUS, max_num_emb=limit, random_seed=1)
        assert len(checked(found, SOURCE, PEGASUS)) == limit
    assert find_embeddings(SOURCE, PEGASUS, max_num_emb=10**12, random_seed=1) == full


def test_another_seed_gives_other_copies(full):
    assert find_embeddings(SOURCE, PEGASUS, random_seed=2) != full


def test_the_smallest_sources_fill_the_target():
    assert len(checked(find_embeddings([(0, 0)], PEGASUS), nx.empty_graph(1), PEGASUS)) == len(
        PEGASUS
    )
    pairs = checked(find_embeddings([(0, 1)], PEGASUS, random_seed=1), nx.path_graph(2), PEGASUS)
    assert len(pairs) >= 0.97 * len(nx.max_weight_matching(PEGASUS))


@pytest.mark.filterwarnings("error")
def test_qubits_of_a_source_that_did_not_fit_go_to_the_next():
    # One pair fits, so the first source takes qubits and gives them back.
    sources = [nx.Graph([(0, 1), (2, 3)]), nx.empty_graph(3)]
    first, second = pack(sources, nx.star_graph(4), random_seed=1)
    assert first is None
    assert checked([second], sources[1:], nx.star_graph(4)) == [[1, 1, 1]]


def test_each_cell_of_chimera_holds_a_k5():
    # K5 needs all eight qubits of a cell.
    assert len(find_embeddings(nx.complete_graph(5), CHIPS["chimera"], random_seed=1)) >= 0.9 * 36


def test_every_component_of_the_target_is_used():
    target = nx.disjoint_union_all([nx.petersen_graph()] * 3 + [nx.empty_graph(4)])
    found = find_embeddings(nx.cycle_graph(9), target, random_seed=1)
    assert len(checked(found, nx.cycle_graph(9), target)) == 3


@pytest.mark.parametrize("target", [[], [(0, 1)], nx.empty_graph(3)], ids=str)
def test_empty_graphs(target):
    assert find_embeddings([], target) == [{}]
    assert find_embeddings(nx.Graph(), target, max_num_emb=3) == [{}, {}, {}]
    assert find_embeddings(nx.cycle_graph(3), target) == []
    assert pack([[], nx.cycle_graph(3)], target) == [{}, None]
    assert pack([], target) == []


def test_a_source_that_fills_the_target_is_found_once():
    source, target = nx.complete_graph(24), CHIPS["chimera"]
    assert len(checked(find_embeddings(source, target, random_seed=1), source, target)) == 1


def test_the_last_resort_is_what_find_embedding_finds(monkeypatch):
    monkeypatch.setattr(_packer, "search", lambda *_, **__: Found([], valid=False))
    expected = find_embedding(SOURCE, PEGASUS, random_seed=1)
    assert find_embeddings(SOURCE, PEGASUS, random_seed=1) == [expected]
    assert pack([nx.complete_graph(200), SOURCE], PEGASUS, random_seed=1) == [None, expected]


def test_a_timeout_keeps_what_was_found(monkeypatch, full):
    ticks = itertools.count()  # A clock that moves on by a second whenever it is read.
    monkeypatch.setattr(_clock, "seconds_worked", lambda: next(ticks))
    assert find_embeddings(SOURCE, PEGASUS, random_seed=1, timeout=np.inf) == full
    found = find_embeddings(SOURCE, PEGASUS, random_seed=1, timeout=next(ticks) // 2)
    assert 0 < len(checked(found, SOURCE, PEGASUS)) < len(full)
    assert find_embeddings(SOURCE, PEGASUS, timeout=0) == []


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"max_num_emb": -1}, ValueError),
        ({"max_num_emb": 1.5}, TypeError),
        ({"timeout": -1}, ValueError),
        ({"timeout": np.nan}, ValueError),
    ],
)
def test_a_bad_argument_is_named(options, error):
    with pytest.raises(error, match=next(iter(options))):
        find_embeddings(SOURCE, PEGASUS, **options)


def test_progress_says_how_full_the_target_is(monkeypatch, capsys):
    monkeypatch.setattr(_clock, "_QUIET_SECONDS", 0)
    monkeypatch.setattr("tqdm.tqdm.update", lambda line, _: line.refresh())
    for progress in False, True:
        find_embeddings(SOURCE, PEGASUS, max_num_emb=2, progress=progress)
        out, err = capsys.readouterr()
        assert (out, "of the qubits taken" in err) == ("", progress)


def test_it_serves_as_the_embedder_of_oceans_composite():
    from dwave.system import ParallelEmbeddingComposite

    chip, source = CHIPS["chimera"], nx.complete_graph(5)
    child = dimod.StructureComposite(dimod.RandomSampler(), list(chip), list(chip.edges))
    options = {"max_num_emb": 4, "random_seed": 1}
    composite = ParallelEmbeddingComposite(
        child,
        source=source,
        embedder=find_embeddings,
        embedder_kwargs=options,
        one_to_iterable=True,
    )
    assert len(checked(composite.embeddings, source, chip)) == 4


def test_different_sources_fill_a_target_and_the_rest_are_left_over():
    sources = [nx.gnp_random_graph(3 + k, 0.4, seed=k) for k in range(22)]
    sources.insert(3, nx.complete_graph(200))
    found = pack(sources, CHIPS["pegasus"], random_seed=1)
    placed = [k for k, embedding in enumerate(found) if embedding]
    lengths = checked([found[k] for k in placed], [sources[k] for k in placed], CHIPS["pegasus"])
    assert found[3] is None
    assert len(placed) < 22
    assert sum(map(sum, lengths)) > 0.65 * len(CHIPS["pegasus"])


def test_equal_sources_under_other_labels_are_packed_like_copies(full):
    sources = [nx.relabel_nodes(SOURCE, lambda v, k=k: (k, v)) for k in range(len(full) + 5)]
    found = pack([*sources[:-1], iter(sources[-1].edges)], PEGASUS, random_seed=1)
    assert len(checked(found[: len(full)], sources[: len(full)], PEGASUS)) == len(full)
