"""The commands save the penalties of a constrained model, and take them again."""

import json
from pathlib import Path

import fake_qpu
import pytest
from fake_qpu import FakeQPU

PLAN = "Maximize\n 6 x + 5 y + 4 z\nSubject To\n{} 5 x + 3 y + 3 z <= 6\nBinary\n x y z\nEnd\n"


@pytest.fixture(autouse=True, params=["weight:", ""], ids=["named", "unnamed"])
def plan(request, files):
    Path("plan.lp").write_text(PLAN.format(request.param))


@pytest.mark.parametrize("command", ["sample", "compare --rule 2"])
def test_an_output_holds_penalties_for_every_command(command, printed, run):
    printed(f"{command} plan.lp --output first.json")
    given = "plan.lp --penalties first.json --target chimera:2"
    assert run(f"embed {given} --output chains.json").exit_code == 0
    again = printed(f"sample {given} --embedding chains.json --output again.json")
    assert (again["energy"], again["pilots_best"]) == (9, None)
    compared = printed(f"compare {given} --embedding chains.json --rule 2")
    first, saved = (json.loads(Path(name).read_text()) for name in ("first.json", "again.json"))
    assert first.get("info", first)["penalties"] == saved["info"]["penalties"]
    assert compared["penalties"] == saved["info"]["penalties"]


def test_a_failed_run_resumes_with_the_options_that_it_names(run, printed, monkeypatch):
    qpu = FakeQPU("chimera", fail_on=lambda k, bqm, call: "label" not in call)
    monkeypatch.setattr(fake_qpu, "QPU", qpu, raising=False)
    command = "sample plan.lp --sampler fake_qpu:QPU --num-reads 100"
    failed = run(f"{command} --chain-strength calibrate --parameter tune_on_child=true")
    options = failed.stderr.partition("To use it, give ")[2].splitlines()[0].rstrip(".")
    qpu.fail_on = ()
    assert printed(f"{command} {options}")["chain_strength"] == "calibration"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not JSON"),
        ("[1]", "holds no penalties"),
        ('{"penalties": null}', "holds no penalties"),
        ('{"format_version": 2, "penalties": {}}', "format_version 2"),
        ('{"penalties": {}}', "nothing for the constraint"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause, refused):
    Path("bad.json").write_text(text)
    assert cause in refused("sample plan.lp --penalties bad.json")


def test_penalties_are_needed_for_an_embedding_and_refused_without_constraints(refused):
    assert "Give --penalties" in refused("embed plan.lp")
    assert "for a constrained model" in refused("sample problem.json --penalties plan.lp")
