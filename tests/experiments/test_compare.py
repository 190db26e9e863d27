import csv
import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import dimod
import numpy as np
import pytest
from dwave.cloud.exceptions import SolverFailureError
from dwave.embedding.chain_breaks import discard
from fake_qpu import FakeQPU
from scipy import stats
from support import Recorder, clique, ground_energy, mock_qpu, random_bqm

from ringembed import EmbeddingComposite, SimulatedMachine, compare, find_embedding

BQM = random_bqm(12, seed=3, vartype="BINARY")
SHORT = {"num_reads": 64, "num_sweeps": 50, "seed": 1}


@pytest.fixture(scope="module")
def swept():
    return compare(BQM, scales=[0.5, 1, 2], **SHORT)


def test_a_row_describes_the_composites_own_samples():
    optimum = ground_energy(BQM)
    result = compare(BQM, ["local_torque"], target="chimera", optimum=optimum, **SHORT)
    sampleset = EmbeddingComposite(target="chimera").sample(BQM, "local_torque", **SHORT)
    (row,), energies = result.rows, sampleset.record.energy
    assert (result.reference_kind, result.target) == ("optimum", sampleset.info["target"])
    assert row.best_energy == energies.min()
    interval = stats.t.interval(0.95, 63, energies.mean(), stats.sem(energies))
    assert (row.mean_energy_low, row.mean_energy_high) == pytest.approx(interval)
    offset = BQM.change_vartype("SPIN", inplace=False).offset
    assert row.residual == pytest.approx((energies.mean() - optimum) / abs(optimum - offset))
    assert 0 < row.success_rate == np.isclose(energies, optimum).mean()
    assert row.r99 == pytest.approx(math.log(0.01) / math.log(1 - row.success_rate))
    assert row.chain_break_fraction == pytest.approx(sampleset.record.chain_break_fraction.mean())


def test_a_sweep_scales_every_rule_but_the_tuned_ones(swept):
    assert len(swept.rows) == 6 * 3 + 3
    half, one, two = (row.mean_strength for row in swept.rows if row.rule == "bond_torque")
    assert (2 * half, two / 2) == pytest.approx((one, one))
    (uniform,) = (row for row in swept.rows if row.rule == "tuned_uniform")
    assert uniform.min_strength == uniform.max_strength


def test_the_best_seen_is_labelled_so(swept):
    assert swept.reference == min(row.best_energy for row in swept.rows)
    assert "best seen" in str(swept)
    assert "best seen" in swept._repr_html_()
    assert swept._repr_html_().count("<tr>") == 1 + len(swept.rows)


def test_any_rule_and_any_child():
    def mine(bqm, embedding):
        return 3

    result = compare(BQM, [mine, 2, mine], child_sampler=mock_qpu(), num_reads=5, seed=1)
    assert [(row.rule, row.max_strength) for row in result.rows] == [
        ("mine", 3),
        ("2", 2),
        ("mine (3)", 3),
    ]
    assert compare(BQM, {"<b>": 1}, child_sampler=Recorder())._repr_html_().count("&lt;b&gt;") == 1


def test_files_carry_a_version_and_an_infinite_r99(tmp_path):
    result = compare(BQM, {"=A1": 1}, optimum=-1000, **SHORT)
    result.save(tmp_path / "out.json")
    result.save(tmp_path / "out.csv")
    stored = json.loads((tmp_path / "out.json").read_text())
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (stored["format_version"], stored["rows"][0]["r99"]) == (1, None)
    assert (row["format_version"], row["r99"], row["rule"]) == ("1", "inf", "'=A1")
    assert (
        float(row["mean_energy"]) == stored["rows"][0]["mean_energy"] == result.rows[0].mean_energy
    )


def test_the_plot_shows_the_rows(swept):
    residuals, breaks = swept.plot().axes
    rows = swept.rows[:3]
    assert list(residuals.lines[0].get_xdata()) == [row.mean_strength for row in rows]
    assert list(residuals.lines[0].get_ydata()) == [100 * row.residual for row in rows]
    assert list(breaks.lines[0].get_ydata()) == [100 * row.chain_break_fraction for row in rows]


def test_other_processes_give_the_same_rows():
    rules = ["tune", lambda bqm, embedding: 2]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        here, there = (
            [{k: v for k, v in vars(row).items() if "time" not in k} for row in result.rows]
            for result in (
                compare(BQM, rules, target="kings", executor=x, **SHORT) for x in (None, pool)
            )
        )
    assert here == there


def test_a_beaten_optimum_warns():
    with pytest.warns(UserWarning, match="optimum=100 is not the least"):
        compare(BQM, [1], optimum=100, **SHORT)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"rules": ["strong"]}, "strong"),
        ({"rules": []}, "nothing"),
        ({"scales": [-1]}, "-1"),
        ({"optimum": math.nan}, "nan"),
    ],
)
def test_bad_arguments_are_named_before_any_sampling(arguments, named):
    with pytest.raises(ValueError, match=named):
        compare(BQM, child_sampler=(child := Recorder()), **arguments)
    assert not child.calls


def test_with_copies_all_rules_share_one_programming_and_time_is_access_time():
    qpu, bqm, rules = FakeQPU(), clique(8), ["scaled", 0.1, "length_dependent", "tune"]
    result = compare(bqm, rules, child_sampler=qpu, copies="max", annealing_time=1, seed=1)
    assert (len(qpu.calls), result.time_kind) == (1, "access time")
    assert sum(row.copies for row in result.rows) == result.copies >= 8
    assert result.num_spins == len(qpu.calls[0][0])
    for row in result.rows:
        per_read = qpu.paid / 1e6 / (256 * result.copies)
        assert row.time_to_solution == pytest.approx(row.r99 * per_read)
        assert row.mean_energy_low < row.mean_energy < row.mean_energy_high
    assert result.rows[1].chain_break_fraction > 3 * result.rows[2].chain_break_fraction
    assert "access time" in str(result)


def test_more_rules_than_copies_take_further_programmings():
    result = compare(BQM, [1, 2, 3], child_sampler=(child := Recorder()), copies=2)
    assert (len(child.calls), [row.max_strength for row in result.rows]) == (2, [1, 2, 3])
    assert "one copy" in str(result)


def test_a_rule_that_loses_every_read_does_not_lose_the_other_rows():
    bqm = dimod.generators.ran_r(1, 12, seed=1)
    run = {"chain_break_method": discard, "num_reads": 8, "seed": 1}
    with pytest.warns(UserWarning, match="'loose' at scale 1 gave no samples"):
        result = compare(bqm, {"loose": 0, "tight": 20}, **run)
    assert [row.rule for row in result.rows] == ["tight"]
    with pytest.raises(ValueError, match="no samples"):
        compare(bqm, [0], **run)


def test_a_row_that_the_child_would_refuse_costs_no_pilot():
    qpu, bqm = FakeQPU(topology_shape=[2]), dimod.generators.ran_r(1, 6, seed=1)
    with pytest.raises(ValueError, match="nothing was sent"):
        compare(bqm, ["tune", 50], child_sampler=qpu, auto_scale=False, tune_on_child=True, seed=1)
    assert not qpu.calls


def small_qpu(**options):
    return FakeQPU("chimera", (2, 2, 4), **options)


def is_run(number, bqm, parameters):
    return "label" not in parameters


BRIEF = {"num_reads": 20, "annealing_time": 1, "seed": 1}


def test_a_failed_call_costs_only_its_own_row():
    whole = compare(clique(6), [1, "tune", 3], child_sampler=small_qpu(), **BRIEF)
    with pytest.warns(UserWarning, match="'tune' at scale 1 has no row.*on demand") as caught:
        result = compare(clique(6), [1, "tune", 3], child_sampler=small_qpu(fail_on={1}), **BRIEF)
    assert result.rows == whole.rows[::2]
    assert len(caught[0].message.calibration.embedding) == 6


@pytest.mark.filterwarnings("ignore:.*pilot")
def test_a_rule_whose_pilots_all_failed_has_no_row():
    qpu = small_qpu(fail_on=lambda *call: not is_run(*call))
    with pytest.warns(UserWarning, match="'tune' at scale 1 has no row"):
        result = compare(clique(6), [1, "tune"], child_sampler=qpu, tune_on_child=True, **BRIEF)
    assert [row.rule for row in result.rows] == ["1"]


def test_if_no_row_is_left_the_error_has_what_the_pilots_found():
    run = {"child_sampler": small_qpu(fail_on=is_run), "tune_on_child": True, **BRIEF}
    with pytest.raises(SolverFailureError) as caught:
        compare(clique(6), ["tune", "calibrate", 1], **run)
    found = caught.value.calibrations
    assert (list(found), caught.value.calibration) == (["tune", "calibrate"], found["calibrate"])
    assert len(compare(clique(6), found, child_sampler=small_qpu(), **BRIEF).rows) == 2


def test_an_interrupt_keeps_the_finished_rows():
    qpu = small_qpu(fail_on={2}, fail_with=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        compare(clique(6), [1, 2, 3, 4], child_sampler=qpu, **BRIEF)
    assert caught.value.comparison == compare(clique(6), [1, 2], child_sampler=small_qpu(), **BRIEF)


def test_a_machine_keeps_its_name_on_a_given_embedding():
    machine = SimulatedMachine("advantage", size=3)
    chains = find_embedding(BQM.quadratic, machine.edgelist, random_seed=1)
    found = compare(BQM, [2], child_sampler=machine, embedding=chains, num_reads=8)
    assert found.target == "simulated advantage"


def test_an_optimum_that_a_read_beats_gives_way_to_the_best_seen():
    with pytest.warns(UserWarning, match="optimum=-1 is not the least energy"):
        wrong = compare(BQM, [2], optimum=-1, seed=1)
    plain = compare(BQM, [2], seed=1)
    assert (wrong.reference, wrong.reference_kind) == (plain.reference, "best seen")
    assert wrong.rows[0].residual == plain.rows[0].residual > 0
