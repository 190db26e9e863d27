import csv
import json
from pathlib import Path

import dimod
import pytest
from constrained import knapsack, optimum

from ringembed import read_problem

# The best is x = z = 1 and n = 3, which is worth 17.
PACKING = """Maximize
 value: 6 x + 2 y + 5 z + 2 n
Subject To
 room: 3 x + 4 y + 2 z + n <= 8
 pair: x + y >= 1
Bounds
 0 <= n <= 3
Binary
 x y z
General
 n
End
"""


@pytest.fixture(autouse=True)
def constrained_files(files):
    Path("packing.lp").write_text(PACKING)
    Path("clash.lp").write_text(PACKING.replace("Bounds", " none: x + y <= 0\nBounds"))
    Path("saved").write_bytes(knapsack(8).to_file().read())


@pytest.mark.parametrize("target", ["none", "pegasus:3"])
def test_sample_reports_the_best_feasible_answer_in_the_files_own_values(printed, target):
    summary = printed(f"sample packing.lp --target {target} --output out.csv")
    assert (summary["energy"], summary["pilots_best"]) == (17, 17)
    assert summary["sample"] == {"x": 1, "y": 0, "z": 1, "n": 3}
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    for row in rows:
        x, y, z, n = (int(row[v]) for v in "xyzn")
        assert float(row["energy"]) == 6 * x + 2 * y + 5 * z + 2 * n
        assert row["is_satisfied[room]"] == str(3 * x + 4 * y + 2 * z + n <= 8)
    assert summary["feasible_share"] == sum(row["is_feasible"] == "True" for row in rows) / 256


def test_a_saved_model_is_sampled_and_its_samples_load(printed):
    assert printed("sample saved --target none --output out.json")["energy"] == optimum(knapsack(8))
    stored = dimod.SampleSet.from_serializable(json.loads(Path("out.json").read_text()))
    assert stored.record.is_satisfied.shape == (256, 1)
    assert printed("sample saved --target none --maximize")["energy"] == 0


def test_it_says_so_if_nothing_is_feasible(run):
    result = run("sample clash.lp --target none --seed 1")
    assert "none of 256 reads" in result.stdout
    assert "best" not in result.stdout
    assert "constraints that broke most" in result.stderr


def test_compare_shows_feasibility_and_descents(printed):
    table = printed("compare packing.lp --rule scaled --descent --optimum 17")
    assert [row["rule"] for row in table["rows"]] == ["scaled", "random_starts"]
    assert (table["reference"], table["pilots_best"], table["rows"][0]["best_energy"]) == (17,) * 3
    assert 0 < table["rows"][0]["success_rate"] <= table["rows"][0]["feasible_share"]


def test_refusals(refused):
    assert "sample or compare" in refused("embed packing.lp")
    assert "takes no vartype" in refused("sample saved --vartype spin")
    assert "'n' is real" in refused("sample -", PACKING.replace("General\n n\n", ""))
    with pytest.raises(ValueError, match=r"CQM\.from_file .*PenaltyComposite"):
        read_problem("saved")


@pytest.mark.parametrize("length", [8, 20, 200, -30])
def test_a_saved_model_that_is_cut_off_is_refused(refused, length):
    Path("cut").write_bytes(Path("saved").read_bytes()[:length])
    assert "not a whole dimod CQM file" in refused("sample cut")
