"""Our reading of D-Wave's rules, against the fake QPU's and against Ocean's own check."""

import dimod
import numpy as np
import pytest
from dwave.cloud.exceptions import SolverFailureError, SolverOfflineError
from fake_qpu import FakeQPU

from ringembed.machines._qpu_rules import auto_scales, broken_rule, narrowed_ranges

NUM_QUBITS, P, Q = 48, 2, 3  # Pegasus 2, and one of its couplers.
PAIR = dimod.BQM({}, {(P, Q): -1}, 0, "SPIN")
START = {P: 1, Q: -1}
REVERSE = [[0, 1], [5, 0.5], [10, 1]]


def small(**options):
    return FakeQPU("pegasus", [2], **options)


def ramp(points, first):
    return [[t, 1 if t else first] for t in range(points)]


def for_one_qubit(value):
    return [value * (q == P) for q in range(NUM_QUBITS)]


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({}, None),
        ({"num_reads": None, "annealing_time": None, "anneal_schedule": REVERSE}, "initial_state"),
        ({"num_reads": np.int64(10_000)}, None),
        ({"num_reads": 10_001}, "num_reads is 10001, outside num_reads_range, 1 to 10000"),
        ({"num_reads": 0}, "num_reads_range"),
        ({"num_reads": 2.5}, "whole number, not 2.5"),
        # Reading two qubits takes 46.8 microseconds, and the wait after programming is 1000.
        ({"num_reads": 1000, "annealing_time": 952}, None),
        ({"num_reads": 1000, "annealing_time": 953}, "problem_run_duration_range ends at 1,000,0"),
        ({"num_reads": 1000, "anneal_schedule": [[0, 0], [953, 1]]}, "953 to anneal"),
        ({"num_reads": 1000, "readout_thermalization": 933}, "problem_run_duration_range"),
        ({"num_reads": 1500, "reduce_intersample_correlation": True}, None),
        ({"num_reads": 1520, "reduce_intersample_correlation": True}, "problem_run_duration"),
        ({"annealing_time": 0.5}, None),
        ({"annealing_time": 0.4}, "annealing_time is 0.4, outside annealing_time_range, 0.5 to"),
        ({"annealing_time": 2001}, "annealing_time_range"),
        ({"annealing_time": "long"}, "must be a number"),
        ({"annealing_time": 0.007, "fast_anneal": True}, None),
        ({"annealing_time": 0.004, "fast_anneal": True}, "fast_anneal_time_range"),
        ({"anneal_schedule": [[0, 0], [0.007, 1]], "fast_anneal": True}, None),
        ({"anneal_schedule": ramp(3, 0), "fast_anneal": True}, "allows only 2"),
        ({"h_gain_schedule": [[0, 1], [20, 1]], "fast_anneal": True}, "cannot be used with"),
        ({"annealing_time": 1, "anneal_schedule": ramp(2, 0)}, "not both"),
        ({"anneal_schedule": np.array(ramp(12, 0))}, None),
        ({"anneal_schedule": np.array(ramp(13, 0))}, "13 points, but max_anneal_schedule_points"),
        ({"anneal_schedule": ramp(13, 1), "initial_state": START}, None),
        ({"anneal_schedule": ramp(14, 1), "initial_state": START}, "one more"),
        ({"anneal_schedule": [[1, 0], [2, 1]]}, "time rises from 0"),
        ({"anneal_schedule": "fast"}, "pairs"),
        ({"anneal_schedule": [[0, 1], [9, -0.1], [20, 1]], "initial_state": START}, "between"),
        ({"anneal_schedule": [[0, 0], [30, 0.7], [30.06, 0.8], [40, 1]]}, None),
        ({"anneal_schedule": [[0, 0], [30, 0.7], [30.04, 0.8], [40, 1]]}, "slope of 2.5"),
        ({"initial_state": START}, "a reverse anneal needs both"),
        ({"anneal_schedule": REVERSE, "initial_state": [1] * 4}, "initial_state has 4 values"),
        ({"h_gain_schedule": [[0, -3], [20, 3]]}, None),
        ({"h_gain_schedule": [[0, 0], [20, 3.5]]}, "is 3.5, outside h_gain_schedule_range"),
        ({"h_gain_schedule": [[0, 0], [10, 1]]}, "ends at 10 microseconds, but the anneal"),
        # A solver rounds times to 0.01 microseconds.
        ({"annealing_time": 100 / 3, "h_gain_schedule": [[0, 0], [33.33, 1]]}, None),
        ({"annealing_time": 100 / 3, "h_gain_schedule": [[0, 0], [33.34, 1]]}, "ends at 33.34"),
        ({"anneal_schedule": [[0, 0], [6.67, 1]], "h_gain_schedule": [[0, 0], [20 / 3, 1]]}, None),
        ({"anneal_schedule": [[0, 0], [0.499, 1]]}, None),
        ({"annealing_time": 2000.004}, None),
        ({"h_gain_schedule": ramp(21, 0)}, "max_h_gain_schedule_points is 20"),
        ({"h_gain_schedule": [[0, 1]]}, "two or more pairs"),
        ({"programming_thermalization": 10_001}, "programming_thermalization_range"),
        ({"readout_thermalization": -1}, "readout_thermalization_range"),
        ({"anneal_offsets": for_one_qubit(0.5), "flux_biases": np.zeros(NUM_QUBITS)}, None),
        ({"anneal_offsets": for_one_qubit(0.6)}, "gives qubit 2 0.6, outside its anneal_offset_r"),
        ({"anneal_offsets": [0] * 40}, "anneal_offsets has 40 values.*num_qubits is 48"),
        ({"flux_biases": [0] * 49}, "flux_biases has 49 values"),
        ({"flux_biases": 0.1}, "must be a list"),
        ({"answer_mode": "all"}, "answer_mode must be"),
        ({"label": "é" * 1024, "max_answers": 3}, None),
        ({"label": "x" * 1025}, "1025 characters"),
        ({"label": ""}, "0 characters"),
        ({"label": "β"}, "Windows-1252"),
        ({"label": 7}, "must be a string"),
    ],
)
def test_a_call_is_refused_if_and_only_if_the_fake_qpu_refuses_it(given, reason):
    qpu = small()
    qpu.sample(PAIR, **given)
    found = broken_rule(qpu.properties, len(PAIR), given)
    assert bool(qpu.refused) == (found is not None) == (reason is not None) == (qpu.paid == 0)
    if reason:
        with pytest.raises(ValueError, match=reason):
            raise ValueError(found)
    assert broken_rule({"num_reads_range": None, "h_range": [-1, 1]}, len(PAIR), given) is None


def test_random_schedules_are_judged_as_ocean_judges_them():
    qpu, rng, accepted = small(), np.random.default_rng(0), 0
    for _ in range(1000):
        size = rng.integers(2, 6)
        times = np.append(0, rng.choice([0, 0.1, 0.25, 0.5, 3, 900], size - 1)).cumsum()
        s = rng.choice([0, 0.2, 0.5, 1], size)
        s[[0, -1]] = rng.choice([0, 0, 1, 1, 0.5]), rng.choice([1, 1, 1, 0.5])
        schedule = np.column_stack([times, s])
        given = {"anneal_schedule": schedule, "initial_state": START if s[0] == 1 else None}
        try:
            qpu.validate_anneal_schedule(schedule.tolist())
        except ValueError:
            assert broken_rule(qpu.properties, 2, given), schedule
        else:
            accepted += 1
            assert broken_rule(qpu.properties, 2, given) is None
    assert 100 < accepted < 900


def test_only_the_stated_limits_are_checked():
    given = {"num_reads": 50, "annealing_time": 1e6, "answer_mode": "mine"}
    assert broken_rule({"num_reads_range": [1, 50]}, 2, given) is None
    assert "run for 50,000,000" in broken_rule({"problem_run_duration_range": [0, 1e6]}, 2, given)
    batch = {"anneal_schedule": REVERSE, "initial_states": [START]}  # For Ocean's composite.
    assert broken_rule(small().properties, 2, batch) is None


@pytest.mark.parametrize(
    ("given", "scaled"),
    [
        ({}, True),
        ({"fast_anneal": True}, True),
        ({"auto_scale": False}, False),
        ({"flux_biases": np.zeros(NUM_QUBITS), "auto_scale": None}, False),
        ({"flux_biases": [0] * NUM_QUBITS, "auto_scale": True}, True),
    ],
)
def test_flux_biases_turn_scaling_off(given, scaled):
    qpu = small()
    qpu.sample(3 * PAIR, **given)
    assert auto_scales(given) == scaled == (not qpu.refused)


@pytest.mark.parametrize(
    ("given", "largest"),
    [
        ({"auto_scale": False}, 4),
        ({"auto_scale": False, "h_gain_schedule": [[0, 0], [20, 0.5]]}, 4),
        ({"auto_scale": False, "h_gain_schedule": [[0, -2.5], [20, 2]]}, 1.6),
        ({"fast_anneal": True}, 0),
    ],
)
def test_the_narrowed_range_of_fields_is_all_that_the_fake_qpu_takes(given, largest):
    qpu = small()
    narrowed = narrowed_ranges(qpu.properties, given)
    assert narrowed == ({} if largest == 4 else {"h_range": [-largest, largest]})
    for field, refusals in (largest, 0), (-largest, 0), (largest + 0.01, 1):
        qpu.sample_ising({P: field}, {}, **given)
        assert len(qpu.refused) == refusals


def test_the_fake_qpu_answers_when_read_and_charges_when_called():
    qpu = small(fail_on=[1])
    first, failed, last = (qpu.sample(PAIR, num_reads=100, label="mine") for _ in range(3))
    assert (first.done(), first.wait_id()) == (False, "problem-0")
    assert last.record.num_occurrences.sum() == 100 > len(last)
    assert qpu.paid == 2 * last.info["timing"]["qpu_access_time"]
    assert (last.info["problem_id"], last.info["problem_label"]) == ("problem-2", "mine")
    with pytest.raises(SolverFailureError):
        failed.resolve()
    assert qpu.events == [("submit", 0), ("submit", 1), ("submit", 2), ("read", 2), ("read", 1)]
    assert first == small().sample(PAIR, num_reads=100, label="mine")


def test_the_fake_qpu_rejects_at_once_what_oceans_client_does():
    qpu = small(
        fail_on=lambda k, bqm, given: "label" in given,
        fail_with=SolverOfflineError,
        fail_when="submitted",
    )
    for given, error in [
        ({"seed": 1}, KeyError),
        ({"flux_biases": {P: 0.0}}, TypeError),
        ({"label": "mine"}, SolverOfflineError),
    ]:
        with pytest.raises(error):
            qpu.sample(PAIR, **given)
    assert (len(qpu.calls), qpu.paid) == (1, 0)


@pytest.mark.parametrize(("family", "limit"), [("pegasus", "per_qubit"), ("zephyr", "per_group")])
def test_the_fake_qpu_limits_sums_of_couplings(family, limit):
    qpu = FakeQPU(family)
    strong = qpu.sample_ising({}, dict.fromkeys(qpu.edgelist, -2), auto_scale=False)
    with pytest.raises(SolverFailureError, match=limit):
        strong.resolve()
