"""The options that choose a sampler, and what it is sent."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import fake_qpu
import numpy as np
import pytest
from fake_qpu import FakeQPU
from support import Recorder, ground_energy

MOCK = "dwave.system.testing:MockDWaveSampler"


@pytest.fixture
def recorder(monkeypatch):
    """Make a sampler that takes the given parameters, as ``mine:sampler``."""

    def recorder(*names, **options):
        sampler = Recorder(*names, **options)
        monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(sampler=sampler))
        return sampler

    return recorder


@pytest.mark.parametrize(
    "options",
    [
        "--sampler dimod:ExactSolver --target none",
        "--sampler dwave.samplers:SimulatedAnnealingSampler --schedule linear --num-sweeps 50",
        f"--sampler {MOCK}",
        "--machine advantage:2",
        "--machine advantage2:1 --parameter annealing_time=4",
        "--schedule geometric --num-reads 20",
        "--chain-strength tune --parameter tune_budget=1",
    ],
)
def test_other_samplers_find_the_ground_state(options, bqm, printed):
    assert printed(f"sample problem.json {options}")["energy"] == pytest.approx(ground_energy(bqm))


@pytest.mark.parametrize(
    ("option", "name"), [("--machine cmos:8", "simulated cmos"), (f"--sampler {MOCK}", "Mock")]
)
def test_compare_runs_on_a_chip(option, name, printed):
    result = printed(f"compare petersen --format maxcut --rule length_dependent {option}")
    assert result["target"].startswith(name)
    assert result["reference"] == -9


def test_a_sampler_may_be_in_the_working_folder(tmp_path, printed):
    code = "import dimod\ndef make(): return dimod.ExactSolver()"
    (tmp_path / "own_sampler.py").write_text(code)
    assert printed("sample most.lp --sampler own_sampler:make --target none")["num_reads"] == 4


@pytest.mark.parametrize("command", ["sample", "sample --target none", "compare --rule 1"])
def test_only_what_the_sampler_takes_is_sent(command, recorder, run):
    sampler = recorder("num_reads", "beta_range", "a", "b", "c", "d")
    options = "--num-sweeps 5 --beta-range 0.5 2 --seed 1 --sampler mine:sampler"
    given = "--parameter a=false --parameter 'b=[(0, 1)]' --parameter c=x=y --parameter d=1e3"
    result = run(f"{command} problem.json {options} {given}")
    assert "Recorder does not take --num-sweeps, which is not sent." in result.stderr
    own = {"a": False, "b": [(0, 1)], "c": "x=y", "d": 1000}
    assert sampler.given == {"num_reads": 256, "beta_range": (0.5, 2), **own}


def test_the_papers_schedules(recorder, printed):
    sampler = recorder("beta_schedule", "beta_schedule_type", "num_sweeps")
    printed("sample problem.json --sampler mine:sampler --schedule geometric")
    assert 1 / sampler.given["beta_schedule"] == pytest.approx(np.geomspace(10, 0.01, 10_000))
    printed("sample problem.json --sampler mine:sampler --schedule linear --num-sweeps 3")
    assert list(sampler.given["beta_schedule"]) == [0.1, 0.2, np.inf]


def test_rows_count_as_often_as_they_occurred(bqm, recorder, printed):
    record = recorder().sample(bqm).record
    result = printed("sample problem.json --sampler mine:sampler --target none")
    energies = np.repeat(record.energy, record.num_occurrences)
    assert (result["num_reads"], result["mean_energy"]) == pytest.approx(
        (len(energies), energies.mean())
    )


@pytest.mark.parametrize("command", ["sample", "compare", "embed"])
def test_the_search_gets_the_timeout(command, refused, run):
    assert run(f"{command} --target pegasus:4 --num-reads 1 --num-sweeps 1 --seed 1").exit_code == 0
    assert "no embedding found" in refused(f"{command} --target pegasus:4 --timeout 1e-9")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--machine eniac", "unknown machine 'eniac'"),
        ("--machine cmos:big", "must be a whole number"),
        ("--machine cmos:4 --target kings", "has its own graph"),
        ("--machine cmos:4 --target none", "the machine has no qubit"),
        ("--machine cmos --sampler dimod:ExactSolver", "not both"),
        ("--sampler nowhere:Sampler", "cannot import the sampler 'nowhere:Sampler'"),
        ("--sampler dimod:Nothing", "cannot import"),
        ("--sampler dimod:StructureComposite", "cannot make the sampler"),
        ("--sampler dimod", "no dimod sampler"),
        ("--sampler dimod:NullSampler --target none", "no samples"),
        ("--parameter num_reeds=1", "no parameter 'num_reeds'; it takes beta_range"),
        ("--parameter num_reads=many", "num_reads must be an integer"),
        ("--parameter num_reads", "key=value"),
        ("--parameter seed=1", "--seed"),
        ("--beta-range 0 1", "above zero"),
        ("--beta-range 1 2 --schedule linear", "takes no --beta-range"),
    ],
)
def test_bad_input_gives_a_message_and_no_result(options, cause, refused):
    assert cause in refused(f"sample problem.json {options}")


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_pilots_that_were_paid_for_are_saved_when_the_run_fails(run, printed, error, monkeypatch):
    qpu = FakeQPU("chimera", fail_on=lambda k, bqm, call: "label" not in call, fail_with=error)
    monkeypatch.setattr(fake_qpu, "QPU", qpu, raising=False)
    Path("calibration-1.json").write_text("mine")
    command = "sample problem.json --sampler fake_qpu:QPU --num-reads 20"
    result = run(f"{command} --chain-strength tune --parameter tune_on_child=true")
    assert result.exit_code > 0
    assert "give --embedding calibration-2.json" in result.stderr
    assert Path("calibration-1.json").read_text() == "mine"
    qpu.fail_on = ()
    assert printed(f"{command} --embedding calibration-2.json")["chain_strength"] == "calibration"


@pytest.mark.parametrize("strength", ["", "--chain-strength calibrate"])
def test_saved_copies_that_have_lost_a_qubit_are_left_out(run, printed, strength, monkeypatch):
    monkeypatch.setattr(fake_qpu, "QPU", FakeQPU(), raising=False)
    where = "problem.json --sampler fake_qpu:QPU --num-reads 5"
    printed(f"embed {where} --copies 3 {strength} --output e.json")
    lost = json.loads(Path("e.json").read_text())["chains"][0][1][0]
    monkeypatch.setattr(fake_qpu, "QPU", FakeQPU(broken_nodes=[lost]))
    result = run(f"sample {where} --embedding e.json --copies 3")
    assert "only 2 copies are used" in result.stderr
    assert "over 10 reads" in result.stdout
