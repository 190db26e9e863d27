import json
import sys

import dimod
import networkx as nx
import pytest
from click.testing import CliRunner
from support import python, random_bqm

from ringembed.cli import main

BQM = random_bqm(8, seed=1, vartype="BINARY")
ENERGIES = dimod.ExactSolver().sample(BQM).record.energy


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.json").write_text(json.dumps(BQM.to_serializable()))
    edges = (f"{u + 1} {v + 1} 1" for u, v in nx.petersen_graph().edges)
    (tmp_path / "petersen").write_text("\n".join(["10 15", *edges]))


def run(command):
    return CliRunner().invoke(main, command.split(), catch_exceptions=False)


@pytest.mark.parametrize("target", ["ring", "chimera", "pegasus", "zephyr", "kings"])
def test_sample_prints_the_ground_state_as_json(target):
    result = json.loads(run(f"sample problem.json --target {target} --seed 1 --json").stdout)
    assert result["energy"] == pytest.approx(ENERGIES.min())
    assert BQM.energy({int(v): x for v, x in result["sample"].items()}) == pytest.approx(
        ENERGIES.min()
    )


def test_maximize_reports_and_stores_the_files_own_energies(tmp_path):
    result = json.loads(
        run("sample problem.json --maximize --seed 1 --json --output out.json").stdout
    )
    assert result["energy"] == pytest.approx(ENERGIES.max())
    stored = dimod.SampleSet.from_serializable(json.loads((tmp_path / "out.json").read_text()))
    assert stored.record.energy == pytest.approx(BQM.energies(stored))


@pytest.mark.parametrize(
    "options", ["", "--maximize", "--chain-strength tune", "--chain-strength 1"]
)
def test_the_petersen_graph_has_a_cut_of_twelve(options):
    lines = run(f"sample petersen --format maxcut --seed 1 {options}").stdout.splitlines()
    assert lines[1].split() == ["cut", "12"]


def test_without_a_file_it_says_that_it_runs_an_example():
    result = run("sample --seed 1 --num-sweeps 10")
    assert "built-in example" in result.stderr
    assert all(word in result.stdout for word in ("energy", "lengths", "strengths", "breaks"))


def test_compare_writes_its_table_and_plot(tmp_path):
    options = "--rule scaled --rule 2 --sweep --seed 1 --output t.csv --plot t.svg --json"
    result = json.loads(run(f"compare problem.json {options}").stdout)
    assert result["reference"] == pytest.approx(ENERGIES.min())
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 1 + len(result["rows"]) == 17
    assert "<svg" in (tmp_path / "t.svg").read_text()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sample missing", "missing: No such file"),
        ("sample petersen", "--format maxcut"),
        ("sample --format maxcut", "none was given"),
        ("sample --target torus", "unknown target 'torus'"),
        ("sample --target chimera:1", "no embedding found"),
        ("sample --chain-strength -1", "not negative, not -1"),
        ("sample --num-reads 1000000000000", "limit"),
        ("sample --output out.txt", "must end in .json or .csv"),
        ("sample --output nowhere/out.csv", "there is no folder nowhere"),
        ("sample problem.json --output problem.json", "it is the problem file"),
        ("compare --rule strong", "'strong'"),
    ],
)
def test_bad_input_gives_a_message_and_no_result(command, cause):
    result = run(command)
    assert (result.exit_code > 0, result.stdout) == (True, "")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("command", "module", "extra"),
    [
        ("compare --plot out.png", "matplotlib.figure", "plot"),
        ("reproduce --out study", "matplotlib.figure", "plot"),
        ("compare --scheduler 127.0.0.1:1", "distributed", "cluster"),
    ],
)
def test_a_missing_extra_gives_the_install_command(command, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'ringembed[{extra}]'" in run(command).stderr


def test_help_loads_nothing_heavy():
    code = """if True:
        import runpy, sys
        sys.argv = ["ringembed", "sample", "--help"]
        try:
            runpy.run_module("ringembed", run_name="__main__")
        except SystemExit:
            print(sys.modules.keys() & {"numpy", "numba", "dimod"})
    """
    printed = python(code)
    assert printed.startswith("Usage: ringembed sample")
    assert printed.endswith("set()")
