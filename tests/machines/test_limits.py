import dimod
import numpy as np
import pytest
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.system import EmbeddingComposite as OceanComposite
from dwave.system.coupling_groups import coupling_groups
from support import Recorder, limits_of, mock_qpu, random_bqm

from ringembed import HeatBathSampler
from ringembed.core._model import Model
from ringembed.machines._limits import UNBOUNDED, Limits
from ringembed.machines._scaling import divisor, violation

WHOLE = {"integer_biases": True, "h_range": [-7, 7], "j_range": [-7, 7]}


def child_with(**properties):
    child = Recorder()
    child.properties = properties
    return child


def ising(h, j):
    return Model.from_bqm(dimod.BQM.from_ising(h, j))


@pytest.mark.parametrize("child", [HeatBathSampler(), dimod.ExactSolver(), child_with(topology=3)])
def test_a_sampler_that_states_no_limits_is_ideal(child):
    assert limits_of(child) == Limits()
    assert not limits_of(child).bounded
    assert divisor(ising({0: 9}, {(0, 1): 9}), Limits()) == 0


def test_limits_are_read_through_composites():
    qpu = mock_qpu("pegasus", [2])
    limits = limits_of(dimod.TrackingComposite(ScaleComposite(qpu)))
    assert limits == limits_of(qpu) == limits_of(child_with(child_properties=qpu.properties))
    assert limits.bounded
    assert (limits.h_range, limits.j_range, limits.coupling_range) == ((-4, 4), (-1, 1), (-2, 1))
    assert limits.per_qubit_coupling_range == (-18, 15)
    assert Limits.from_properties(limits.properties()) == limits


def test_the_nearest_limit_counts():
    wrapper = child_with(h_range=[-1, 1], j_range=None, child_properties=WHOLE)
    assert (limits_of(wrapper).h_range, limits_of(wrapper).j_range) == ((-1, 1), (-7, 7))


def test_an_analog_machine_is_assumed_to_be_warm_and_noisy():
    assert limits_of(mock_qpu("pegasus", [2])).final_temperature == 0.2
    assert limits_of(mock_qpu("zephyr", [1, 4])).final_temperature == 0.115
    told = limits_of(mock_qpu(properties={"h_noise": 0}))
    assert (told.h_noise, told.j_noise) == (0, 0.015)
    assert limits_of(child_with(j_range=[-10, 10])).final_temperature == 2
    assert limits_of(child_with(**WHOLE)).final_temperature == 0


def test_spin_reversal_gives_up_the_extended_range():
    limits = limits_of(SpinReversalTransformComposite(mock_qpu()))
    assert (limits.coupling_range, limits.per_qubit_coupling_range) == ((-1, 1), (-15, 15))


def test_sums_and_whole_numbers_do_not_pass_through_an_embedding():
    limits = limits_of(OceanComposite(mock_qpu(properties=WHOLE | {"extended_j_range": None})))
    assert (limits.j_range, limits.per_qubit_coupling_range) == ((-7, 7), UNBOUNDED)
    assert not limits.integer_biases


def test_whole_numbers_keep_within_the_plain_ranges():
    limits = Limits.from_properties(WHOLE | {"h_range": [-3.5, 2.9], "extended_j_range": [-9, 7]})
    assert (limits.h_range, limits.coupling_range) == ((-3, 2), (-7, 7))


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({"h_range": [1, -1]}, "h_range must run from below zero to above it, not 1 to -1"),
        ({"j_range": [0, 0]}, "j_range must run"),
        ({"j_range": [np.nan, 1]}, "j_range must run"),
        ({"per_group_coupling_range": [1, 2]}, "per_group_coupling_range must run"),
        ({"h_range": 4}, "h_range must be two numbers"),
        ({"h_range": "-4"}, "h_range must be two numbers"),
        ({"h_range": [-1, 0, 1]}, "h_range must be two numbers"),
        ({"j_range": [-2, 2], "extended_j_range": [-2, 1]}, "must hold j_range"),
        ({"integer_biases": True}, "integer_biases needs a finite h_range"),
        (WHOLE | {"j_range": [-0.5, 0.5]}, "j_range that holds -1 and 1"),
        (WHOLE | {"integer_biases": "no"}, "integer_biases must be True or False"),
        ({"j_noise": -1}, "j_noise must be finite and not negative"),
        ({"final_temperature": np.inf}, "final_temperature must be finite"),
        ({"problem_timing_data": 15}, "problem_timing_data must be a mapping"),
    ],
)
def test_impossible_limits_are_named(properties, message):
    with pytest.raises((ValueError, TypeError), match=message):
        limits_of(child_with(**properties))


def test_access_time_is_programming_and_a_time_for_each_read():
    limits = Limits(problem_timing_data=qpu_problem_timing_data("2000q"))
    read = 50 + 10**2.2975416678181597 + 20.54
    time = limits.access_time(0, {"num_reads": 10, "annealing_time": 50, "auto_scale": False})
    assert time == pytest.approx(10536.81 + 1000 + 10 * read)
    assert limits_of(mock_qpu()).access_time(5, {}) is None
    with pytest.raises(ValueError, match="problem_timing_data is incomplete"):
        Limits(problem_timing_data={"typical_programming_time": 1}).access_time(5, {})


@pytest.mark.parametrize(
    ("h", "j", "expected"),
    [
        ({"a": -7.2, "b": 2.3}, {("a", "b"): 1.5}, 1.8),  # The example in D-Wave's manual.
        ({}, {(0, 1): -3}, 1.5),
        ({}, {(0, 1): 3}, 3),
        ({0: 0.1}, {(0, 1): 0.01}, 0.025),
        ({}, {(0, k): -2 for k in range(1, 13)}, 24 / 18),
        ({}, {(0, k): 1 for k in range(1, 21)}, 20 / 15),
        ({}, {(0, k): (-1) ** k for k in range(1, 41)}, 1),
        ({}, {}, 0),
    ],
)
def test_the_divisor_is_d_waves(h, j, expected):
    limits, model = limits_of(mock_qpu()), ising(h, j)
    assert divisor(model, limits) == pytest.approx(expected)
    assert (violation(model, limits) is None) == (expected <= 1)


def test_the_two_bonds_of_a_ring_of_two_count_as_one():
    ring = Model([0, 1], np.zeros(2), np.array([[0, 1], [1, 0]]), -np.ones(2), 0, dimod.SPIN)
    assert divisor(ring, Limits(j_range=(-1, 1))) == 2


@pytest.mark.parametrize("seed", range(12))
def test_groups_are_oceans(seed):
    rng = np.random.default_rng(seed)
    qpu = mock_qpu("zephyr", [1 + seed % 3, 4], properties={"per_group_coupling_range": [-2, 1]})
    j = {edge: rng.uniform(-1, 1) for edge in qpu.edgelist if rng.random() < 0.7}
    groups = coupling_groups(qpu.to_networkx_graph())
    sums = [sum(j.get(tuple(sorted(edge)), 0) for edge in group) for group in groups]
    expected = max(min(sums) / -2, max(sums))
    assert divisor(ising({}, j), limits_of(qpu)) == pytest.approx(expected)


def test_groups_of_unknown_qubits_are_taken_at_their_worst():
    limits = Limits(per_group_coupling_range=(-1, 1), topology={"type": "zephyr", "shape": [1]})
    model = ising({}, {("a", "b"): 2, ("a", "c"): 3, ("a", "d"): -4})
    assert divisor(model, limits) == 5
    assert "a group of the couplings of 'a' is 5" in violation(model, limits)


@pytest.mark.parametrize("size", range(8))
def test_a_divided_model_just_fits(size):
    limits, bqm = limits_of(mock_qpu()), random_bqm(size, size)
    bqm.scale(1 / (divisor(Model.from_bqm(bqm), limits) or 1))
    assert violation(Model.from_bqm(bqm), limits) is None
    bqm.scale(1.001)
    assert (violation(Model.from_bqm(bqm), limits) is None) == (size == 0)
