import gzip
import json
import os
import re
import sys

import dimod
import pytest
from support import ROOT, ground_energy, python

from ringembed.cli import _shared
from ringembed.pipeline import _job


@pytest.mark.parametrize("target", ["none", "ring", "chimera", "pegasus", "zephyr", "kings"])
def test_sample_prints_the_ground_state_as_json(target, bqm, printed):
    result = printed(f"sample problem.json --target {target}")
    assert result["energy"] == pytest.approx(ground_energy(bqm))
    sample = {int(v): x for v, x in result["sample"].items()}
    assert bqm.energy(sample) == pytest.approx(result["energy"])


def test_maximize_reports_and_stores_the_files_own_energies(bqm, printed, tmp_path):
    result = printed("sample problem.json --maximize --output out.json")
    assert result["energy"] == pytest.approx(-ground_energy(-bqm))
    stored = dimod.SampleSet.from_serializable(json.loads((tmp_path / "out.json").read_text()))
    assert stored.record.energy == pytest.approx(bqm.energies(stored))


@pytest.mark.parametrize("flag", ["", "--maximize"])
def test_a_file_that_says_to_maximise_is_reported_in_its_own_values(flag, printed):
    result = printed(f"sample most.lp {flag}")
    assert (result["energy"], result["sample"]) == (4, {"x": 0, "y": 1})
    result = printed(f"compare most.lp {flag} --rule 1 --optimum 4 --num-sweeps 1")
    (row,) = result["rows"]
    assert result["reference"] == row["best_energy"] == 4
    assert 0 < row["mean_energy_low"] < row["mean_energy"] < row["mean_energy_high"] < 4


def test_compare_keeps_showing_the_negatives_of_what_only_the_flag_maximises(bqm, printed):
    result = printed("compare problem.json --maximize --rule 1")
    assert result["reference"] == pytest.approx(ground_energy(-bqm))


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--maximize",
        "--target none",
        *(f"--chain-strength {x}" for x in ("tune", "calibrate", 1)),
    ],
)
def test_the_petersen_graph_has_a_cut_of_twelve(options, run):
    lines = run(f"sample petersen --format maxcut --seed 1 {options}").stdout.splitlines()
    assert lines[1].split() == ["cut", "12"]


@pytest.mark.parametrize("target", ["none", "ring"])
def test_a_problem_without_variables_has_its_offset(target, printed):
    text = "# vartype=SPIN\n# offset=3\n"
    assert printed(f"sample - --target {target}", text)["energy"] == 3


@pytest.mark.parametrize("command", ["sample", "compare --rule 1", "embed"])
def test_every_command_says_how_it_read_the_file(command, run):
    assert run(f"{command} most.lp").stderr == (
        "Read most.lp as lp: 2 binary variables, 1 coupling, offset 1, maximise\n"
    )


def test_an_instance_is_chosen_from_a_set_on_standard_input(printed):
    packed = gzip.compress(b"2\n1 1\n1 1 5\n2 2\n1 1 -1\n1 2 4\n")
    assert printed("sample - --format orlib --instance 1", packed)["energy"] == 5
    assert printed("sample - --instance 2", packed)["energy"] == 7


def test_without_a_file_it_says_that_it_runs_an_example(run):
    result = run("sample --seed 1 --num-sweeps 10")
    assert "built-in example" in result.stderr
    assert all(word in result.stdout for word in ("energy", "lengths", "strengths", "breaks"))


def test_piped_data_does_not_run_the_example(refused, monkeypatch):
    from ringembed.cli.options._problem import _is_fed

    assert "Give - to read it" in refused("sample", "a b 1")
    reading, writing = os.pipe()
    with open(reading) as stdin, open(writing, "wb", buffering=0) as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)
        assert not _is_fed()  # And it does not wait for the pipe to close.
        pipe.write(b"a b 1")
        assert _is_fed()


def test_compare_writes_its_table_and_plot(bqm, printed, tmp_path):
    result = printed(
        "compare problem.json --rule scaled --rule 2 --sweep --output t.csv --plot t.svg"
    )
    assert result["reference"] == pytest.approx(ground_energy(bqm))
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 1 + len(result["rows"]) == 17
    assert "<svg" in (tmp_path / "t.svg").read_text()


def test_the_best_cut_is_turned_into_an_energy(run):
    result = run("compare petersen --format maxcut --best-cut 12 --rule 1 --seed 1")
    assert "against the optimum energy, -9." in result.stdout
    assert result.stdout.endswith("The largest cut found is 12.\n")
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("option", "warning"),
    [
        ("--best-cut 11.9", "--best-cut 11.9 is not the best: the reads reach 12."),
        ("--best-cut 16", "no state reaches --best-cut 16"),
    ],
)
def test_a_doubtful_optimum_gets_one_warning(option, warning, run):
    result = run(f"compare petersen --format maxcut --rule 1 --seed 1 {option}")
    assert (result.exit_code, result.stderr.count("Warning")) == (0, 1)
    assert warning in result.stderr


def test_a_terminal_shows_progress(run, monkeypatch):
    command = "sample problem.json --chain-strength tune"
    assert run(command).stderr.count("\n") == 1
    monkeypatch.setattr(_shared, "on_terminal", lambda: True)
    monkeypatch.setattr(_job, "_SLOW_TO_BUILD", 1)
    assert {"building", "tuning", "annealing"} <= set(run(command).stderr.split())


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sample missing", "missing: No such file"),
        ("sample petersen", "--format maxcut"),
        ("sample --format maxcut", "none was given"),
        ("sample petersen --format maxcut --instance 1", "a maxcut file has one problem"),
        ("sample --target torus", "unknown target 'torus'"),
        ("sample --target chimera:1", "no embedding found"),
        ("sample --chain-strength -1", "not negative, not -1"),
        ("sample --chain-strength c.json", "as --embedding c.json"),
        ("sample --chain-strength 1 --target none", "takes no --chain-strength"),
        ("sample --num-reads 1000000000000", "limit"),
        ("sample --output out.txt", "must end in .json or .csv"),
        ("sample --output nowhere/out.csv", "there is no folder nowhere"),
        ("sample problem.json --output problem.json", "it is the problem file"),
        ("sample --embedding problem.json --output problem.json", "that this command reads"),
        ("compare --rule strong", "'strong'"),
        ("compare --target none", "needs chains"),
        ("compare --optimum nan", "not finite"),
        ("compare --optimum -1 --best-cut 1", "not both"),
        ("compare problem.json --best-cut 1", "needs a graph"),
        ("compare petersen --format maxcut --optimum 12", "give --best-cut 12"),
        ("compare petersen --format maxcut --best-cut 9 --rule 1 --seed 1", "the reads reach 12"),
        ("compare most.lp --optimum -4", "a random state gives 2.5. Check its sign"),
    ],
)
def test_bad_input_gives_a_message_and_no_result(command, cause, refused):
    assert cause in refused(command)


@pytest.mark.parametrize(
    ("command", "module", "extra"),
    [
        ("compare --plot out.png", "matplotlib.figure", "plot"),
        ("embed --plot out.png", "matplotlib.figure", "plot"),
        ("reproduce --out study", "matplotlib.figure", "plot"),
        ("compare --scheduler 127.0.0.1:1", "distributed", "cluster"),
    ],
)
def test_a_missing_extra_gives_the_install_command(command, module, extra, refused, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'ringembed[{extra}]'" in refused(command)


def test_the_manuals_example_runs(run):
    manual = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    making, *commands = re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)[0].splitlines()
    exec(making.split('"')[1], {})
    results = [run(command.removeprefix("ringembed")) for command in commands]
    assert [result.exit_code for result in results] == [0, 0, 0]
    assert results[0].stderr.strip() in manual
    assert "cut              61" in results[1].stdout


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
