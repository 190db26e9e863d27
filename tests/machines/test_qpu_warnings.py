"""A simulated machine runs what a QPU would refuse, and warns."""

import dimod
import dwave.system
import pytest
from dwave.cloud.exceptions import SolverFailureError
from fake_qpu import FakeQPU
from support import limits_of

from ringembed import EmbeddingComposite, SimulatedMachine
from ringembed.machines._noisy_annealer import NoisyAnnealer

pytestmark = pytest.mark.filterwarnings("error:a QPU would refuse")

MACHINE = SimulatedMachine("advantage", size=2)
BQM = dimod.BQM({2: 3}, {(2, 3): -1}, 0, "SPIN")
NO_FLUX = [0.0] * 48


@pytest.mark.parametrize(
    ("scale", "given", "message"),
    [
        (1, {"num_reads": 10_001}, "num_reads is 10001"),
        (1, {"num_reads": 500, "annealing_time": 2000}, "problem_run_duration_range"),
        (1, {"annealing_time": 0.1}, "annealing_time_range"),
        (1, {"anneal_schedule": [[0, 0], [0.1, 0.9], [9, 1]]}, "slope"),
        (1, {"h_gain_schedule": [[0, 4], [20, 4]]}, "h_gain_schedule_range"),
        (1, {"h_gain_schedule": [[0, 2], [20, 2]], "auto_scale": False}, "3, outside h_range, -2"),
        (1, {"flux_biases": NO_FLUX[:9]}, "flux_biases has 9 values"),
        (100, {"flux_biases": NO_FLUX}, "flux_biases turn auto_scale off, .* is 300, outside"),
    ],
)
def test_what_the_fake_qpu_refuses_is_run_with_a_warning(scale, given, message):
    bqm, qpu = scale * BQM, FakeQPU("pegasus", [2])
    with pytest.raises(SolverFailureError):
        qpu.sample(bqm, **given).resolve()
    for machine in MACHINE, SimulatedMachine.like(qpu):
        with pytest.warns(UserWarning, match=message) as caught:
            sampleset = machine.sample(bqm, num_sweeps=20, seed=1, **given)
        assert (len(caught), sampleset.first.sample) == (1, {2: -1, 3: -1})
    pilot = NoisyAnnealer(limits_of(MACHINE)).sample(bqm, num_sweeps=20, seed=1, **given)
    assert len(pilot) == given.get("num_reads", 1)


def test_calls_at_the_limits_give_no_warning():
    for given in {"num_reads": 10_000}, {"annealing_time": 2000}, {"annealing_time": 0.5}:
        assert MACHINE.sample(BQM, num_sweeps=1, **given).info["timing"]["qpu_access_time"] < 1e6
    cmos = SimulatedMachine("cmos", size=2)
    assert len(cmos.sample_ising({(0, 0): 1}, {}, num_reads=10_001, annealing_time=0.1)) == 10_001


def test_the_whole_access_time_counts():
    with pytest.warns(UserWarning, match="the access time is 1,0"):
        MACHINE.sample(BQM, num_reads=10_000, annealing_time=50, num_sweeps=1)


def test_with_flux_biases_a_model_that_fits_is_not_scaled():
    for given, divisor in ({}, 1), ({"auto_scale": True}, 0.75):
        assert MACHINE.sample(BQM, flux_biases=NO_FLUX, **given).info["divisor"] == divisor
    with pytest.warns(UserWarning, match="not a mapping"):
        MACHINE.sample(BQM, flux_biases={2: 0, 3: 0})


@pytest.mark.parametrize("composite", [EmbeddingComposite, dwave.system.EmbeddingComposite])
def test_the_warning_names_the_users_line_above_a_composite(composite):
    with pytest.warns(UserWarning, match="annealing_time_range") as caught:
        sampleset = composite(MACHINE).sample_ising({"a": 1}, {}, annealing_time=0.1, seed=1)
    assert (caught[0].filename, len(sampleset)) == (__file__, 1)
