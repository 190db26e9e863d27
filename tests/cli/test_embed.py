"""Embeddings, calibrations and targets as files, and their picture."""

import json
from pathlib import Path

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import verify_embedding
from support import TRIANGLE, context

from ringembed import Calibration, EmbeddingComposite, kings_graph
from ringembed.cli.picture import _figure, _wires
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.targets._indexed import IndexedGraph

CELL = nx.complete_bipartite_graph(4, 4)
CHAINS = {"a": [0, 4], "b": [1], "c": [5]}
VERSION_1 = {
    "format": "ringembed-embedding",
    "format_version": 1,
    "target": "chimera:1",
    "chains": [["a", [0, 4]], ["b", [1]], ["c", [5]]],
    "couplers": [[0, 4], [0, 5], [1, 4], [1, 5]],
}


def save(name, content):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content))


@pytest.fixture(autouse=True)
def triangle(files):
    save("triangle", dimod.BQM({}, TRIANGLE, 0, "SPIN").to_serializable())


@pytest.mark.parametrize(
    "target", ["ring", "ring:uniform", "chimera:3", "pegasus", "zephyr", "kings"]
)
def test_a_saved_embedding_repeats_the_run_that_searches(target, bqm, printed):
    bqm.relabel_variables({0: "é", 1: ("x", (1, 2)), 2: "3"})
    save("odd.json", bqm.to_serializable())
    found = printed(f"embed odd.json --target {target} --output e.json")
    direct = printed(f"sample odd.json --target {target} --num-sweeps 5")
    assert printed("sample odd.json --embedding e.json --num-sweeps 5") == direct
    assert printed(f"embed odd.json --embedding e.json --target {target}") == found
    assert (found["num_spins"], len(direct["sample"])) == (direct["num_spins"], 8)


def test_the_file_holds_an_embedding_that_ocean_accepts(bqm, printed):
    found = printed("embed problem.json --target chimera:3 --output e.json")
    chains = dict(json.loads(Path("e.json").read_text())["chains"])
    assert verify_embedding(chains, list(bqm.quadratic), dwave.graphs.chimera_graph(3))
    assert found["num_spins"] == sum(map(len, chains.values()))
    assert found["chain_lengths"]["max"] == max(map(len, chains.values()))


@pytest.mark.parametrize("command", ["sample", "compare --rule 1"])
@pytest.mark.parametrize(("content", "option"), [(VERSION_1, ""), (CHAINS, "--target chimera:1")])
def test_given_chains_are_used(command, content, option, printed):
    save("e.json", content)
    result = printed(f"{command} triangle --embedding e.json {option}")
    assert (result["target"], result["num_spins"]) == ("chimera:1", 4)
    assert result.get("energy", result.get("reference")) == -1


def test_plain_keys_find_numbered_variables_and_lists_are_cells(printed):
    save("e.json", {1: [[0, 0]], 2: [[0, 1]], 3: [[1, 1], [1, 0]]})
    graph = "p edge 3 3\ne 1 2\ne 2 3\ne 1 3"
    assert printed("sample - --embedding e.json --target kings:2", graph)["cut"] == 2


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(nx.generate_edgelist(CELL)),
        "source,target\n" + "\n".join(nx.generate_edgelist(CELL, ",", data=False)),
        "p edge 8 16\n" + "".join(f"e {p + 1} {q + 1}\n" for p, q in CELL.edges),
        "8 16\n" + "".join(f"{p + 1} {q + 1} 1\n" for p, q in CELL.edges),
        [[["q", p], ["q", q]] for p, q in CELL.edges],
    ],
)
def test_a_target_may_be_a_file_of_edges(content, printed):
    save("chip", content)
    result = printed("embed triangle --target chip --output e.json")
    assert (result["target"], result["num_spins"]) == ("chip", 4)
    Path("chip").unlink()
    assert printed("sample triangle --embedding e.json")["energy"] == -1


@pytest.mark.parametrize("where", ["--target pegasus:2", "--target ring", "--machine advantage:2"])
def test_a_saved_calibration_repeats_the_run_that_calibrates(where, printed):
    problem = "problem.json --num-reads 64 --num-sweeps 20"
    printed(f"embed {problem} {where} --chain-strength calibrate --output c.json")
    assert len(Calibration.load("c.json").embedding) == 8
    direct = printed(f"sample {problem} {where} --chain-strength calibrate --output s.json")
    saved = f"{problem} --embedding c.json {where * ('machine' in where)}"
    assert printed(f"sample {saved}") == direct | {"chain_strength": "calibration"}
    assert printed(f"sample {saved} --chain-strength 0.5")["chain_strength"] == 0.5
    rows = printed(f"compare {saved} --rule scaled")["rows"]
    assert [row["rule"] for row in rows] == ["scaled", "calibration"]
    assert rows[1]["mean_energy"] == pytest.approx(direct["mean_energy"])


def test_a_calibration_of_another_problem_is_refused(printed, refused):
    printed("embed triangle --chain-strength calibrate --num-sweeps 10 --output c.json")
    error = refused("sample - --vartype spin --embedding c.json", "a b 1\nb c 1\nc a 2")
    assert "not the problem that was calibrated" in error


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CHAINS, "", "holds only chains: give their --target"),
        (CHAINS, "--target chimera", "with its size"),
        (CHAINS, "--target none", "takes no --embedding"),
        (CHAINS | {"c": [4]}, "--target chimera:1", "overlap"),
        (CHAINS | {"c": [99]}, "--target chimera:1", "99, which is not in the target"),
        (CHAINS | {"c": [2]}, "--target chimera:1", "e.json does not fit"),
        (CHAINS | {"c": []}, "--target chimera:1", "e.json does not fit"),
        (CHAINS | {"a": [0, 2]}, "--target chimera:1", "not connected"),
        (CHAINS | {"c": 5}, "--target chimera:1", "the chain of 'c' is no list"),
        ({"a": [0]}, "--target chimera:1", "e.json does not fit"),
        (VERSION_1, "--target ring", "made for chimera:1, not for ring"),
        (VERSION_1, "--machine cmos:4", "made for chimera:1, does not fit"),
        (VERSION_1 | {"format_version": 2}, "", "format_version 2"),
        (VERSION_1 | {"format": "ringembed-comparison"}, "", "its format is"),
        (VERSION_1 | {"couplers": [[0, 4, 1]]}, "", "is not a pair"),
        ([], "", "no JSON object"),
    ],
)
def test_chains_that_cannot_be_used_are_refused(content, options, cause, refused):
    save("e.json", content)
    assert cause in refused(f"sample triangle --embedding e.json {options}")


def test_a_damaged_embedding_is_refused_or_still_holds_the_problem(run):
    content, rng, refusals = json.dumps(VERSION_1), np.random.default_rng(0), 0
    for place in rng.integers(len(content), size=60):
        save("e.json", content[:place] + rng.choice([*'045"[],', ""]) + content[place + 1 :])
        result = run("sample triangle --embedding e.json --num-sweeps 20 --seed 1 --json")
        refusals += result.exit_code
        assert "e.json" in result.stderr or json.loads(result.stdout)["energy"] == -1
    assert refusals > 30


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3 2\n1 2\n2 3", "may be an edge, or count"),
        ([[0, 1, 2]], "is not a pair"),
        ("p qubo 0 1 0 0", "no list of edges"),
    ],
)
def test_a_target_that_is_unsure_is_refused(content, cause, refused):
    save("chip", content)
    assert cause in refused("embed triangle --target chip")


@pytest.mark.parametrize(
    "graph",
    [
        dwave.graphs.chimera_graph(2, 3, 3),
        dwave.graphs.pegasus_graph(3),
        dwave.graphs.zephyr_graph(2, 3),
        nx.Graph(list(dwave.graphs.pegasus_graph(3).edges)),
        kings_graph(3, 4),
    ],
)
def test_coupled_qubits_cross_or_lie_side_by_side(graph):
    indexed = IndexedGraph(graph)
    wires = _wires.of_target(graph, indexed)
    joints = _wires.joints(wires, indexed.edges)
    gaps = np.abs(joints[:, 0] - joints[:, 1]).max(axis=1)
    upright = (wires[:, 0, 0] == wires[:, 1, 0])[indexed.edges]
    assert len(np.unique(wires, axis=0)) == len(graph)
    assert gaps.max() < 1.5
    assert not gaps[upright[0] != upright[1]].any()


@pytest.mark.parametrize("target", [dwave.graphs.pegasus_graph(2), nx.wheel_graph(9), None])
def test_the_picture_shows_each_qubit_in_the_colour_of_its_chain(target):
    bqm = dimod.BQM({"$": 1}, TRIANGLE, 0, "SPIN")
    embedding = context(EmbeddingComposite(target=target), bqm, seed=1)["embedding"]
    chains = Chains.from_structure(embedding, Model.from_bqm(bqm))
    axes = _figure.draw([chains], target, "chip" if target else "ring").axes[0]
    colours = [drawn.get_edgecolor() for drawn in axes.collections]
    colours += [drawn.get_facecolor() for drawn in axes.collections]
    used = next(
        c for c in colours if len(c) == len(chains.qubits) and len(np.unique(c, axis=0)) == 4
    )
    assert (used == used[chains.starts[chains.owners]]).all()
    assert sorted(text.get_text() for text in axes.texts) == ["$", "a", "b", "c"]


def test_a_saved_embedding_is_drawn_without_its_chip(printed):
    save("e.json", VERSION_1 | {"target": "a lost chip"})
    printed("embed triangle --embedding e.json --plot e.svg")
    assert "3 variables on 4 qubits of a lost chip" in Path("e.svg").read_text()


@pytest.mark.parametrize("rule", ["", "--chain-strength calibrate"])
@pytest.mark.parametrize(
    ("where", "copies"),
    [("--machine advantage:3", "max"), ("--target ring", 3), ("--target kings", 2)],
)
def test_saved_copies_load_again(where, copies, rule, printed, refused):
    problem = "problem.json --num-reads 8 --num-sweeps 20"
    found = printed(f"embed {problem} {where} --copies {copies} {rule} --output e.json")
    direct = printed(f"sample {problem} {where} --copies {copies} {rule} --output s.csv")
    saved = f"{problem} --embedding e.json {where * ('machine' in where)}"
    again = printed(f"sample {saved}")
    assert again | {"chain_strength": None} == direct | {"chain_strength": None}
    assert again["num_reads"] == 8 * found["copies"] >= 16
    assert "copy" in Path("s.csv").read_text().splitlines()[0]
    assert printed(f"sample {saved} --copies 1")["num_reads"] == 8
    assert printed(f"compare {saved} --rule 1")["copies"] == found["copies"]
    assert f"holds {found['copies']}" in refused(f"sample {saved} --copies 99")


def test_the_picture_of_copies_shows_the_whole_chip_and_a_colour_for_each():
    target, bqm = dwave.graphs.chimera_graph(6), dimod.BQM({}, TRIANGLE, 0, "SPIN")
    found = context(EmbeddingComposite(target=target), bqm, copies=3)["embeddings"]
    copies = [Chains.from_structure(embedding, Model.from_bqm(bqm)) for embedding in found]
    idle, used, *_ = _figure.draw(copies, target, "chip").axes[0].collections
    assert len(idle.get_segments()) == len(target)
    assert np.unique(used.get_edgecolor(), axis=0, return_counts=True)[1].tolist() == [4, 4, 4]
