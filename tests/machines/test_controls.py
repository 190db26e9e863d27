"""Schedules, reverse anneals and flux biases, on which some of Ocean's composites depend."""

import dimod
import dwave.system
import numpy as np
import pytest
from dwave.system.temperatures import h_to_fluxbias
from scipy import stats

from ringembed import EmbeddingComposite, SimulatedMachine
from ringembed.machines._dynamics import DYNAMICS

STILL = [[0, 1], [0.1, 1]]
SHALLOW = [[0, 1], [1, 0.95], [2, 1]]
DEEP = [[0, 1], [1, 0], [20, 1]]
PAIR, STUCK = dimod.BQM({"a": 1, "b": 1}, {"ab": -7}, 0, "SPIN"), {"a": 1, "b": 1}


def quiet(**options):
    return SimulatedMachine("advantage", size=2, h_noise=0, j_noise=0, **options)


def trap(machine, vartype="SPIN"):
    """Return a pair of spins that is best both down, and the state in which both are stuck up."""
    p, q = machine.edgelist[0]
    bqm = dimod.BQM({p: 0.3, q: 0.3}, {(p, q): -1}, 0, "SPIN")
    return bqm.change_vartype(vartype, inplace=False), {p: 1, q: 1}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize(
    "dynamics", ["thermal", "path_integral", "rotor"]
)  # Pairs escape the trap.
def test_a_reverse_anneal_forgets_its_start_only_if_it_goes_far_back(dynamics, vartype):
    machine = quiet(dynamics=dynamics, final_temperature=0.05)
    bqm, stuck = trap(machine, vartype)
    for schedule, up in (SHALLOW, 1), (DEEP, 0):
        sampleset = machine.sample(
            bqm, anneal_schedule=schedule, initial_state=stuck, num_reads=20, seed=1
        )
        assert (sampleset.record.sample > 0).mean() == pytest.approx(up, abs=0.1)


def test_without_reinitialising_each_read_goes_on_from_the_last():
    machine = quiet(final_temperature=0.6)
    bqm, stuck = trap(machine)
    options = {"anneal_schedule": [[0, 1], [1, 1]], "num_sweeps": 1, "num_reads": 300, "seed": 1}
    state = [stuck.get(q, 3) for q in range(machine.properties["num_qubits"])]
    afresh, chained = (
        machine.sample(bqm, initial_state=state, reinitialize_state=again, **options)
        for again in (True, False)
    )
    exact = dimod.ExactSolver().sample(2 * bqm).record
    settled = np.average(exact.sample.mean(axis=1), weights=np.exp(-exact.energy / 0.6))
    assert afresh.record.sample.mean() > 0.9
    assert chained.record.sample[150:].mean() == pytest.approx(settled, abs=0.2)


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_a_microsecond_is_fifty_sweeps_or_five_with_pair_flips(dynamics):
    machine = quiet(dynamics=dynamics, final_temperature=2)
    bqm = dimod.generators.ran_r(1, machine.to_networkx_graph(), seed=1)
    rate = 5 if dynamics == "pairs" else 50
    for given, time in ({"annealing_time": 1}, 1), ({}, 20):
        by_sweeps = machine.sample(bqm, num_sweeps=rate * time, num_reads=2, seed=1).record
        assert np.array_equal(machine.sample(bqm, num_reads=2, seed=1, **given).record, by_sweeps)


@pytest.mark.parametrize("kind", ["advantage", "cmos"])
def test_oceans_batch_of_reverse_anneals_starts_from_each_state(kind):
    # Ocean's composite keeps `seed` to itself, so the machine is made too cold for luck to count.
    sampler = EmbeddingComposite(SimulatedMachine(kind, size=3, final_temperature=0.05))
    batch = dwave.system.ReverseBatchStatesComposite(sampler).sample(
        PAIR, initial_states=[STUCK, {"a": -1, "b": -1}], anneal_schedule=STILL
    )
    assert batch.record.energy.tolist() == [-5, -9]


@pytest.mark.parametrize("kind", ["advantage", "cmos"])
def test_oceans_series_of_reverse_anneals_follows_each_schedule(kind):
    sampler = EmbeddingComposite(SimulatedMachine(kind, size=3))
    steps = dwave.system.ReverseAdvanceComposite(sampler).sample(
        PAIR, anneal_schedules=[STILL, DEEP], initial_state=STUCK, num_reads=200, seed=1
    )
    solved = steps.record[steps.record.energy == -9]
    before, after = np.bincount(solved.schedule_index, solved.num_occurrences)
    assert before < 50 < 150 < after


@pytest.mark.parametrize("dynamics", ["thermal", "pairs", "path_integral"])
def test_free_spins_end_in_the_last_gain_times_their_field_plus_their_flux(dynamics):
    machine = quiet(dynamics=dynamics)
    sampleset = machine.sample_ising(
        dict.fromkeys(machine.nodelist, 0.1),
        {},
        h_gain_schedule=np.array([[0, 3], [1, -2], [2, -2]]),
        annealing_time=2,
        num_sweeps=100,
        flux_biases=[h_to_fluxbias(0.05)] * machine.properties["num_qubits"],
        num_reads=100,
        seed=1,
    )
    assert sampleset.record.sample.mean() == pytest.approx(np.tanh(0.15 / 0.2), abs=0.04)


@pytest.mark.parametrize("dynamics", ["thermal", "path_integral", "rotor"])
@pytest.mark.parametrize("gain", [3, -3])
def test_an_early_gain_leaves_its_mark_on_spins_that_freeze(dynamics, gain):
    machine = quiet(dynamics=dynamics, final_temperature=0.05)
    schedule = [[0, gain], [8, gain], [9, 0], [10, 0]]
    sampleset = machine.sample(
        trap(machine)[0], h_gain_schedule=schedule, annealing_time=10, num_reads=20, seed=1
    )
    assert sampleset.record.sample.mean() == pytest.approx(-np.sign(gain), abs=0.2)


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_the_steps_of_a_gain_do_not_disturb_a_model_without_fields(dynamics):
    machine = quiet(dynamics=dynamics)
    bqm = dimod.generators.ran_r(1, machine.to_networkx_graph(), seed=1)
    plain, stepped = (
        machine.sample(bqm, num_sweeps=30, num_reads=80, seed=1, **given).record.energy
        for given in ({}, {"h_gain_schedule": [[0, 0], [20, 1]]})
    )
    assert stats.ttest_ind(plain, stepped).pvalue > 1e-3


def test_schedules_are_validated_as_by_a_qpu():
    machine, cmos = quiet(), SimulatedMachine("cmos", size=2)
    steep = [[0, 1], [0.1, 0], [9, 1]]
    machine.validate_anneal_schedule([[0, 1], [0.5, 0.5], [1, 1]])  # dwave-hybrid's default.
    cmos.validate_anneal_schedule(steep)
    for sampler, schedule, message in [
        (machine, steep, "slope"),
        (machine, [[0, 0], [2001, 1]], "longer than"),
        (machine, [[1, 0], [2, 1]], "time rises from 0"),
        (cmos, [[0, 0], [1, 0.5]], "ends at 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            sampler.validate_anneal_schedule(schedule)


def test_oceans_series_without_reinitialising_goes_on_from_the_last_read():
    machine = quiet(final_temperature=2)
    bqm, stuck = trap(machine)
    child = dimod.TrackingComposite(machine)
    dwave.system.ReverseAdvanceComposite(child).sample(
        bqm,
        anneal_schedules=[DEEP, STILL],
        initial_state=stuck,
        reinitialize_state=False,
        num_reads=30,
        seed=1,
    )
    raw = machine.sample(**child.inputs[0] | {"answer_mode": "raw"})
    assert child.inputs[1]["initial_state"] == raw.samples(sorted_by=None)[29]
    assert child.outputs[0].record.energy.tolist() != sorted(raw.record.energy)


def test_a_flux_bias_acts_as_the_field_that_ocean_gives_for_it():
    machine = quiet()
    flux = [h_to_fluxbias(0.1)] * machine.properties["num_qubits"]
    free = dict.fromkeys(machine.nodelist, 0)
    sampleset = machine.sample_ising(free, {}, flux_biases=flux, num_reads=200, seed=1)
    assert sampleset.record.sample.mean() == pytest.approx(-np.tanh(0.1 / 0.2), abs=0.03)
    assert "flux_biases" not in SimulatedMachine("cmos", size=2).parameters


@pytest.mark.parametrize("dynamics", DYNAMICS)
@pytest.mark.parametrize("field", [1, -1])
def test_oceans_ancillas_stand_in_for_fields(dynamics, field):
    machine = quiet(dynamics=dynamics)
    sampler = dwave.system.LinearAncillaComposite(machine)
    sampleset = sampler.sample_ising({machine.nodelist[0]: field}, {}, num_reads=10, seed=1)
    assert (sampleset.record.sample == -field).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        *[
            ({"anneal_schedule": schedule}, "must be pairs")
            for schedule in (
                "fast",
                5,
                [],
                [0, 1],
                [[0, 1]],
                [[0, 0], [1]],
                [[1, 0], [2, 1]],
                [[0, 0], [1, 0.5]],
                [[0, 0.5], [1, 1]],
                [[0, 0], [2, 0.5], [1, 1]],
                [[0, 0], [1, np.nan], [2, 1]],
            )
        ],
        ({"h_gain_schedule": [[1, 0], [2, 1]]}, "h_gain_schedule must be two or more pairs"),
        ({"annealing_time": 0}, "annealing_time must be above zero"),
        ({"annealing_time": 1e308}, "sweeps are more than the limit"),
        ({"annealing_time": 1, "anneal_schedule": DEEP}, "not both"),
        ({"beta_range": (1, 2), "anneal_schedule": [[0, 0], [1, 1]]}, "beta_range, not both"),
        ({"anneal_schedule": DEEP}, "needs both an initial_state"),
        ({"initial_state": {2: 1}}, "needs both an initial_state"),
        ({"anneal_schedule": DEEP, "initial_state": {}}, "no value for the qubit 2"),
        ({"anneal_schedule": DEEP, "initial_state": {2: 3}}, "gives 2 3, not"),
        ({"flux_biases": [0]}, "flux_biases has no value for the qubit 2"),
        ({"flux_biases": 0.1}, "flux_biases must be a list"),
        ({"flux_biases": [np.inf] * 48}, "flux_biases must be finite"),
        ({"flux_biases": ["none"] * 48}, "flux_biases must hold a number"),
    ],
)
def test_bad_controls_are_named(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        quiet().sample_ising({2: 1}, {}, **given)
