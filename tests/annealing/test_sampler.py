import inspect
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from support import ground_energy, random_bqm

from ringembed import HeatBathSampler

sample = HeatBathSampler().sample
BQM = random_bqm(12, seed=0)
CUSTOM = {"beta_schedule_type": "custom"}


@dimod.testing.load_sampler_bqm_tests(HeatBathSampler)
class TestContract(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(HeatBathSampler())
        assert SimulatedAnnealingSampler().parameters.keys() <= HeatBathSampler().parameters.keys()


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("scale", [1e-300, 1e-30, 1, 1e30, 1e300])
def test_finds_the_ground_state_at_any_scale(scale, vartype):
    bqm = random_bqm(12, seed=1, vartype=vartype)
    bqm.scale(scale)
    result = sample(bqm, num_reads=70, seed=1)
    assert result.first.energy / scale == pytest.approx(ground_energy(bqm) / scale)
    assert result.record.energy / scale == pytest.approx(bqm.energies(result) / scale)


def test_the_default_range_follows_the_scale_and_not_the_vartype():
    ends = np.array(sample(BQM).info["beta_range"])
    assert sample(BQM * 1000).info["beta_range"] == pytest.approx(ends / 1000)
    assert sample(BQM.change_vartype("BINARY", False)).info["beta_range"] == pytest.approx(ends)


def test_the_default_range_reaches_costs_far_below_the_penalties():
    bqm = dimod.BQM({("cost", k): (-1) ** k for k in range(20)}, {}, 0, "BINARY")
    for k in range(20):  # Each cost is free to flip only while its guard is off.
        bqm.add_quadratic(("cost", k), ("guard", k), 1e9)
        bqm.add_linear(("guard", k), 1e9)
    assert np.median(sample(bqm, num_reads=64, seed=1).record.energy) == -10


@pytest.mark.parametrize("randomize_order", [False, True])
def test_the_default_schedule_settles_a_weak_field_beside_strong_ones(randomize_order):
    bqm = dimod.BQM([1] * 10 + [0.01], {}, 0, "SPIN")
    result = sample(bqm, num_reads=256, randomize_order=randomize_order, seed=1)
    assert (result.record.sample == -1).all()


def test_the_default_schedule_leaves_no_heat_in_a_large_model():
    bqm = dimod.BQM(np.ones(20_000), {}, 0, "SPIN")
    assert (sample(bqm, num_reads=16, num_sweeps=100, seed=1).record.sample == -1).all()


def test_a_given_range_ends_at_its_own_last_beta():
    spins = sample(dimod.BQM(np.ones(5000), {}, 0, "SPIN"), (0.1, 1), 16, 40, seed=1).record.sample
    assert spins.mean() == pytest.approx(-np.tanh(1), abs=0.01)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_energies_are_dimods_for_any_number_of_reads(vartype):
    for num_reads in range(1, 19):
        bqm = random_bqm(num_reads - 1, seed=num_reads, vartype=vartype)
        result = sample(bqm, num_reads=num_reads, num_sweeps=0, seed=1)
        assert result.record.energy == pytest.approx(bqm.energies(result))


@pytest.mark.parametrize("seed", [0, 2**64 - 1])
def test_a_seed_fixes_the_samples_for_any_number_of_threads(seed):
    one, *others = (
        sample(BQM, num_reads=333, num_sweeps=3, seed=seed, num_threads=n) for n in (1, 2, 7)
    )
    assert all(np.array_equal(one.record, other.record) for other in others)
    assert not np.array_equal(one.record, sample(BQM, num_reads=333, num_sweeps=3, seed=5).record)


def test_labels_need_no_order():
    bqm = dimod.BQM({"a": 1, (0, 1): -1, 3: 2, 2.5: -2}, {("a", 3): 0.0}, 5, "BINARY")
    assert sample(bqm, seed=1).first.sample == {"a": 0, (0, 1): 1, 3: 0, 2.5: 1}


def test_sweeps_per_beta_repeat_each_beta():
    held = sample(
        BQM, seed=1, num_reads=9, beta_schedule=[0.1, 0.3], num_sweeps_per_beta=2, **CUSTOM
    )
    listed = sample(BQM, seed=1, num_reads=9, beta_schedule=[0.1, 0.1, 0.3, 0.3], **CUSTOM)
    assert np.array_equal(held.record, listed.record)


@pytest.mark.parametrize(("kind", "betas"), [("linear", [1, 2.5, 4]), ("geometric", [1, 2, 4])])
def test_schedule_types(kind, betas):
    common = {"seed": 1, "num_reads": 64}
    named = sample(BQM, beta_range=(1, 4), num_sweeps=3, beta_schedule_type=kind, **common)
    assert np.array_equal(named.record, sample(BQM, beta_schedule=betas, **CUSTOM, **common).record)


def test_initial_states_are_tiled_as_in_dwave_samplers():
    states = dimod.RandomSampler().sample(BQM, num_reads=3, seed=1)
    given = {"initial_states": states, "initial_states_generator": "tile", "num_reads": 100}
    expected = SimulatedAnnealingSampler().sample(BQM, num_sweeps=0, **given)
    assert np.array_equal(sample(BQM, num_sweeps=0, **given).record.sample, expected.record.sample)
    assert len(sample(BQM, initial_states=states)) == 3


def test_interrupt_function_ends_the_run_after_a_read():
    answers = iter([False] * 69 + [True])
    assert len(sample(BQM, num_reads=1000, interrupt_function=lambda: next(answers))) == 70


def test_progress_goes_to_standard_error(capsys):
    sample(BQM, progress=True)
    printed = capsys.readouterr()
    assert "annealing" in printed.err
    assert not printed.out


def test_a_misspelt_keyword_warns():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_raeds"):
        sample(BQM, num_raeds=3)


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"num_reads": 0}, "num_reads.*0"),
        ({"num_reads": 10**12}, "1,000,000,000,000.*limit"),
        ({"num_sweeps": -1}, "num_sweeps.*-1"),
        ({"num_sweeps": 10**12}, "limit"),
        ({"num_sweeps": 5, "num_sweeps_per_beta": 2}, "5 is not a multiple"),
        ({"num_threads": 0}, "num_threads.*0"),
        ({"seed": 2**64}, str(2**64)),
        ({"seed": -1}, "seed.*-1"),
        ({"beta_range": (-1, 2)}, "-1"),
        ({"beta_range": (0, 2)}, "above zero"),
        ({"beta_range": (1, 2, 3)}, "two numbers"),
        ({"beta_schedule_type": "cubic"}, "cubic"),
        ({"beta_schedule": [1, np.nan], **CUSTOM}, "nan"),
        ({"beta_schedule": [1, 2], "num_sweeps": 3, **CUSTOM}, "disagrees"),
        ({"beta_schedule": [1, 2]}, "custom"),
        (CUSTOM, "needs a beta_schedule"),
        ({"proposal_acceptance_criteria": "Glauber"}, "Glauber"),
        ({"initial_states": {0: 1}}, "no value for the variable 1"),
        ({"initial_states": np.full(12, 7)}, "holds 7"),
        ({"initial_states_generator": "none"}, "too few"),
    ],
)
def test_bad_arguments_are_named(parameters, named):
    with pytest.raises(ValueError, match=named):
        sample(BQM, **parameters)


@pytest.mark.parametrize("bias", [np.nan, np.inf])
def test_biases_must_be_finite(bias):
    with pytest.raises(ValueError, match=f"'a'.* {bias}"):
        sample(dimod.BQM({"a": bias}, {}, 0, "SPIN"))
    with pytest.raises(ValueError, match=f"'a', 'b'.* {bias}"):
        sample(dimod.BQM({}, {"ab": bias}, 0, "SPIN"))


def test_arguments_go_by_position_as_in_dwave_samplers():
    ours, theirs = (
        list(inspect.signature(sampler.sample).parameters)
        for sampler in (HeatBathSampler, SimulatedAnnealingSampler)
    )
    assert ours[: len(theirs) - 1] == theirs[:-1]
    sampleset = HeatBathSampler().sample(random_bqm(4, 1), (0.1, 5), 10, 100)
    assert (len(sampleset), sampleset.info["beta_range"]) == (10, [0.1, 5])
