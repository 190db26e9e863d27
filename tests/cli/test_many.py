"""``ringembed compare`` on several files."""

from pathlib import Path

import pytest

COMMAND = "compare problem.json most.lp --rule 1 --rule 2 --num-reads 16 --num-sweeps 20"


def test_each_rule_is_summed_up_over_the_files(printed, run):
    result = printed(f"{COMMAND} --baseline 2 --repeats 2 --output set.csv --plot set.png")
    assert (result["baseline"], [row["rule"] for row in result["summary"]]) == (
        "2.0",
        ["1.0", "2.0"],
    )
    assert {row["problem"] for row in result["rows"]} == {"problem.json", "most.lp"}
    assert len(Path("set.csv").read_text().splitlines()) == 1 + len(result["rows"]) == 9
    assert Path("set.png").stat().st_size
    assert "2 problems, as ratios to uniform_torque_compensation" in run(COMMAND).stdout


def test_the_same_command_resumes(printed):
    assert printed(f"{COMMAND} --out kept") == printed(f"{COMMAND} --out kept")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--optimum 3", "one problem"),
        ("missing.lp", "No such file"),
        ("other.csv --output other.csv", "that this command reads"),
    ],
)
def test_bad_input_is_refused(options, cause, refused):
    Path("other.csv").write_text("a,b,1\n")
    assert cause in refused(f"{COMMAND} {options}")
