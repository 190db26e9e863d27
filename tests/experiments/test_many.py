"""Comparisons over a set of problems."""

import csv
import io
import json
import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import dimod
import numpy as np
import pytest
from fake_qpu import FakeQPU
from scipy import stats
from support import clique, ground_energy, random_bqm

from ringembed import HeatBathSampler, compare, compare_many, problems

OCEAN = "uniform_torque_compensation"
BQMS = {f"p{k}": random_bqm(10 + k, seed=k) for k in range(4)}
RUN = {"num_reads": 32, "num_sweeps": 30, "seed": 1}


class Counting(HeatBathSampler):
    """Counts its calls, and is interrupted at one of them."""

    calls, stop_at = 0, None

    def sample(self, bqm, **parameters):
        self.calls += 1
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        return super().sample(bqm, **parameters)


def energies(result):
    return {
        name: [[(row.mean_energy, row.success_rate) for row in each.rows] for each in repeats]
        for name, repeats in result.comparisons.items()
    }


def cover(size):
    cqm, bits = dimod.CQM(), list(dimod.Binaries(range(size)))
    cqm.set_objective(sum(bits) - 2)
    cqm.add_constraint(sum(bits) >= 2)
    return cqm


@pytest.fixture(scope="module")
def result():
    return compare_many(BQMS, ["bond_torque", 0.2], target="chimera:6", repeats=2, **RUN)


def test_the_summary_follows_from_the_rows(result):
    assert [row.rule for row in result.rows] == [OCEAN, "bond_torque", "0.2"]
    residuals = np.array(
        [[[row.residual for row in c.rows] for c in each] for each in result.comparisons.values()]
    ).mean(axis=1)
    for row, ratios in zip(result.rows[1:], (residuals / residuals[:, :1]).T[1:], strict=True):
        interval = np.exp(stats.ttest_1samp(np.log(ratios), 0).confidence_interval())
        assert (row.ratio, row.ratio_low, row.ratio_high) == pytest.approx(
            (stats.gmean(ratios), *interval)
        )
        assert row.worst_ratio == pytest.approx(ratios.max())
        assert row.worst_problem == f"p{ratios.argmax()}"
        assert (row.wins, row.losses) == ((ratios < 0.99).sum(), (ratios > 1.01).sum())
    assert (result.rows[0].ratio, result.rows[0].ties, result.rows[0].time_ratio) == (1, 4, 1)


def test_the_reference_is_the_optimum_even_if_no_read_reaches_it():
    found = compare_many(BQMS, [50], baseline=60, num_reads=2, num_sweeps=1, seed=1)
    for name, (comparison,) in found.comparisons.items():
        optimum = ground_energy(BQMS[name])
        assert comparison.reference == pytest.approx(optimum)
        for row in comparison.rows:
            assert row.residual == pytest.approx(
                (row.mean_energy - optimum) / abs(optimum - BQMS[name].offset)
            )
            assert (row.success_rate, row.r99) == (0, math.inf)
    assert (found.rows[1].time_ratio, found.rows[1].time_ties) == (1, 4)


def test_an_optimum_is_used_unless_it_is_beaten():
    optima = {"p0": -100, "p1": 0}
    with pytest.warns(UserWarning, match=r"optima\['p1'\] = 0.0 is not the least"):
        found = compare_many(BQMS, [1], optima=optima, **RUN).comparisons
    assert (found["p0"][0].reference, found["p0"][0].reference_kind) == (-100, "optimum")
    assert found["p1"][0].reference == min(row.best_energy for row in found["p1"][0].rows)


@pytest.mark.filterwarnings("ignore:none of the")
def test_no_ratio_is_infinite_for_problems_that_are_always_or_never_solved():
    impossible = cover(3)
    impossible.add_constraint(sum(dimod.Binaries(range(3))) <= 1)
    odd = [dimod.BQM("SPIN"), dimod.BQM({"a": 0}, {}, 5, "BINARY"), clique(2), cover(4), impossible]
    found = compare_many([*odd, random_bqm(20, 1)], [0.0, 1.0], descent=True, **RUN)
    assert len(found.comparisons) == 6
    for row in found.rows:
        numbers = [value for value in vars(row).values() if isinstance(value, float)]
        assert np.isfinite(numbers).all()
        assert row.wins + row.ties + row.losses == 6
    assert found.comparisons[3][0].reference == 0


def test_between_equal_rules_about_19_intervals_in_20_hold_one():
    class Noisy(dimod.RandomSampler):
        rng = np.random.default_rng(0)

        def sample(self, bqm, **parameters):
            return super().sample(bqm, num_reads=8, seed=int(self.rng.integers(2**31)))

    # Each rule but the first is an independent try against it, and so is each call.
    bqms, rules = [random_bqm(4, seed=k, density=1) for k in range(6)], dict.fromkeys("abcde", 1)
    rows = [
        row
        for seed in range(30)
        for row in compare_many(bqms, rules, baseline="a", child_sampler=Noisy(), seed=seed).rows[
            1:
        ]
    ]
    assert 0.88 <= np.mean([row.ratio_low < 1 < row.ratio_high for row in rows]) < 1


@pytest.mark.parametrize("copies", [1, 3])
def test_each_repeat_has_its_own_embedding_which_all_rules_share(copies):
    seen = {"a": [], "b": []}

    def recording(name, bqm, embedding):
        seen[name].append(dict(embedding))
        return 1

    rules = {name: partial(recording, name) for name in seen}
    compare_many(
        [clique(6)], rules, baseline="a", target="chimera:8", repeats=3, copies=copies, **RUN
    )
    assert (seen["a"] == seen["b"]) == (copies == 1)
    assert len({str(each) for each in seen["b"]}) == 3


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))]
)
def test_an_executor_gives_the_same_results(pool, result):
    with pool(2) as executor:
        again = compare_many(
            BQMS, ["bond_torque", 0.2], target="chimera:6", repeats=2, executor=executor, **RUN
        )
    assert energies(again) == energies(result)
    assert again.comparisons["p0"][0].target == result.comparisons["p0"][0].target == "chimera:6"


def test_every_kind_of_constrained_model_reaches_another_process():
    cqm, n, s = cover(3), dimod.Integer("kg/day", lower_bound=-2, upper_bound=3), dimod.Spin("s")
    cqm.set_objective(n * n + n * s + sum(dimod.Binaries(range(3))) + 4)
    cqm.add_constraint(n + s + 1 >= 2, label="a/b", weight=2, penalty="linear")
    cqm.add_discrete("xy", label=("one", 1))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        here, there = (compare_many([cqm], [2], executor=x, **RUN) for x in (None, pool))
    assert energies(here) == energies(there)


def test_a_problem_that_does_not_fit_or_fails_loses_no_other():
    qpu, bqms = FakeQPU(fail_on={3}), [clique(4), clique(5), clique(90), clique(6)]
    with pytest.warns(UserWarning, match="left out|no row") as caught:
        found = compare_many(bqms, [2], child_sampler=qpu, num_reads=10, seed=1)
    assert (list(found.comparisons), list(found.left_out)) == ([0, 3], [1, 2])
    assert "no embedding found" in found.left_out[2]
    (paid,) = (each.message.comparison for each in caught if "1 is left out" in str(each.message))
    assert [row.rule for row in paid.rows] == [OCEAN]
    with (
        pytest.warns(UserWarning, match="left out"),
        pytest.raises(ValueError, match="no embedding found"),
    ):
        compare_many([clique(90)], [2], child_sampler=qpu)


def test_copies_keep_a_problem_to_one_programming():
    qpu = FakeQPU()
    compare_many([clique(4), clique(5)], [1, 2], child_sampler=qpu, copies=3, num_reads=10)
    assert len(qpu.calls) == 2


def test_an_interrupted_call_resumes_and_can_be_extended(tmp_path):
    child, bqms = Counting(), BQMS | {("c", 1): cover(4)}
    call = partial(compare_many, bqms, [1], child_sampler=child, **RUN)
    whole, child.calls, child.stop_at = call(repeats=2), 0, 6
    with pytest.raises(KeyboardInterrupt) as caught:
        call(out=tmp_path)
    assert list(caught.value.comparison.comparisons) == ["p0", "p1"]
    assert energies(call(out=tmp_path, repeats=2)) == energies(whole)
    assert child.calls == 6 + 2 * (10 - 2)
    bqms[("c", 1)] = cover(4)  # With a new label for its constraint.
    assert call(out=tmp_path, repeats=2).to_csv() == call(out=tmp_path, repeats=2).to_csv()
    assert child.calls == 22
    bqms["p0"] = 2 * BQMS["p0"]
    assert call(out=tmp_path).comparisons["p0"][0].reference == pytest.approx(
        2 * ground_energy(BQMS["p0"])
    )


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"num_reads": 33},
        {"descent": True},
        {"target": "chimera"},
        {"child_sampler": dimod.SimulatedAnnealingSampler()},
        {"rules": {"mine": lambda bqm, chains: 2}},
    ],
)
def test_a_folder_is_not_resumed_with_other_settings(change, tmp_path):
    call = {"problems": [clique(4)], "out": tmp_path, **RUN}
    compare_many(rules={"mine": lambda bqm, chains: 1}, **call)
    compare_many(rules={"mine": lambda bqm, chains: 1}, **call)
    with pytest.raises(ValueError, match="other settings"):
        compare_many(**{"rules": {"mine": lambda bqm, chains: 1}} | call | change)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problems": []}, "no problems"),
        ({"problems": clique(3)}, "use compare"),
        ({"problems": ["file.lp"]}, r"problems\[0\] is a str"),
        ({"rules": ["bond_torqe"]}, "unknown chain_strength"),
        ({"baseline": "oceans"}, "unknown chain_strength"),
        ({"optima": [1, 2]}, "2 optima for 1 problems"),
        ({"optima": {"x": 1}}, "of any problem"),
        ({"optimum": 1}, "for one problem"),
        ({"repeats": 0}, "repeats"),
        ({"num_reads": -1}, "num_reads"),
        ({"copies": "many"}, "copies"),
        ({"target": "torus"}, "torus"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_arguments_are_refused_at_once(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        compare_many(**{"problems": [clique(3)], "rules": [1]} | arguments)


def test_it_prints_saves_pickles_and_plots(result, tmp_path):
    assert "4 problems, each embedded 2 times" in str(result)
    assert result._repr_html_().count("<tr>") == 4
    assert pickle.loads(pickle.dumps(result)).rows == result.rows
    for name in "set.csv", "set.json":
        result.save(tmp_path / name)
    tidy = list(csv.DictReader(io.StringIO((tmp_path / "set.csv").read_text())))
    saved = json.loads((tmp_path / "set.json").read_text())
    assert len({(row["problem"], row["repeat"], row["rule"]) for row in tidy}) == len(tidy) == 24
    assert [float(row["residual"]) for row in tidy] == [row["residual"] for row in saved["rows"]]
    assert (saved["format_version"], saved["summary"][1]["ratio"]) == (1, result.rows[1].ratio)
    points = result.plot().axes[0].collections[0].get_offsets()[:, 0]
    assert stats.gmean(points) == pytest.approx(result.rows[1].ratio)


@pytest.mark.parametrize("copies", [1, 4])
def test_a_comparison_has_intervals_and_can_keep_its_reads(copies):
    bqm = problems.binomial(8, seed=1)
    found = compare(bqm, [1, 2], copies=copies, return_samplesets=True, **RUN)
    for row, reads in zip(found.rows, found.samplesets, strict=True):
        hits = np.isclose(reads.record.energy, found.reference).sum()
        low, high = stats.binomtest(int(hits), len(reads)).proportion_ci()
        assert row.mean_energy == pytest.approx(bqm.energies(reads).mean())
        assert row.success_rate_low <= low + 1e-9 < high <= row.success_rate_high + 2e-9
        assert copies > 1 or (row.success_rate_low, row.success_rate_high) == pytest.approx(
            (low, high)
        )
        assert row.r99_low == pytest.approx(math.log(0.01) / math.log1p(-row.success_rate_high))
        assert row.time_to_solution_low < row.time_to_solution <= row.time_to_solution_high
        assert row.residual_low < row.residual < row.residual_high
    assert "samplesets" not in json.loads(found.to_json())
    assert compare(bqm, [1], **RUN).samplesets is None


def test_a_constrained_comparison_keeps_its_reads_in_its_own_variables():
    found = compare(cover(4), [1], copies=2, descent=True, return_samplesets=True, **RUN)
    assert [set(each.variables) for each in found.samplesets] == [set(range(4))] * 2
    assert found.samplesets[0].record.is_feasible.any()
