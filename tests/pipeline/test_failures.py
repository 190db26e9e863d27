"""When calls fail or are interrupted, the budget holds, and what was paid for can be reached."""

import pickle
import warnings

import dimod
import pytest
from dwave.cloud import exceptions as cloud
from dwave.system.exceptions import FailoverCondition
from fake_qpu import TIMING, FakeQPU
from support import assert_same_model, clique, ground_energy

from ringembed import EmbeddingComposite, FixedEmbeddingComposite, HeatBathSampler
from ringembed.strengths import _calibrate
from ringembed.submission._submit import is_permanent

pytestmark = pytest.mark.filterwarnings("ignore:a pilot failed")

K5, K7 = clique(5), clique(7)
QUICK = {"num_reads": 100, "annealing_time": 1, "seed": 1}
ON_CHILD = {**QUICK, "tune_on_child": True}
piloted = pytest.mark.parametrize("rule", ["tune", "calibrate"])


def chip(**options):
    """It holds several copies of K5."""
    return FakeQPU("chimera", (2, 4, 4), **options)


def crowded(**options):
    """It holds one K7."""
    return FakeQPU("chimera", (2, 2, 4), **options)


def is_pilot(number, bqm, parameters):
    return "pilot" in parameters.get("label", "")


@piloted
@pytest.mark.parametrize(("make", "bqm"), [(chip, K5), (crowded, K7)])
@pytest.mark.parametrize("lost", [{1, 3, 5, 7}, range(99)])
def test_pilots_that_time_out_are_paid_for_from_the_budget(lost, make, bqm, rule):
    qpu = make(
        fail_on=lambda k, *call: k in lost and is_pilot(k, *call),
        fail_with=cloud.PollingTimeout,
        failover=rule == "tune",
    )
    with warnings.catch_warnings(action="ignore"):
        tuning = EmbeddingComposite(qpu).sample(bqm, rule, **ON_CHILD).info["tuning"]
    *pilots, run = qpu.charges
    assert tuning["cost"] == pytest.approx(sum(pilots) / run)
    assert tuning["cost"] <= 5
    assert tuning["qpu_access_time"] == pytest.approx(sum(pilots))
    assert tuning["pilots"] + tuning["unanswered"] == len(pilots) == len(tuning["problem_ids"])


@pytest.mark.parametrize(("failover", "rule"), [(False, "tune"), (True, "calibrate")])
def test_a_permanent_error_is_raised_at_once(failover, rule):
    qpu = chip(fail_on=range(99), fail_with=cloud.SolverAuthenticationError, failover=failover)
    with pytest.raises(cloud.SolverAuthenticationError) as caught:
        EmbeddingComposite(qpu).sample(K5, rule, **ON_CHILD)
    assert len(qpu.calls) == 1
    assert not hasattr(caught.value, "calibration")
    with warnings.catch_warnings(action="error"), pytest.raises(KeyError, match="num_raeds"):
        EmbeddingComposite(qpu).calibrate(K5, rule, num_raeds=5, **ON_CHILD)


@pytest.mark.parametrize(
    ("error", "permanent"),
    [
        (cloud.SolverError(error_code=403), True),
        (cloud.SolverError(error_code=429), False),
        (cloud.SolverError(error_code=503), False),
        (cloud.UseAfterCloseError(), True),
        (cloud.SolverOfflineError(), False),
        (ConnectionError(), False),
    ],
)
def test_which_errors_are_permanent(error, permanent):
    wrapped = FailoverCondition()
    wrapped.__cause__ = error
    assert is_permanent(error) == is_permanent(wrapped) == permanent


@piloted
def test_without_any_answer_calibrate_raises_and_sample_warns(rule):
    sampler = EmbeddingComposite(chip(fail_on=is_pilot, failover=True))
    with pytest.warns(UserWarning, match="no pilot answered"):
        assert sampler.sample(K5, rule, **ON_CHILD).first.energy == ground_energy(K5)
    with warnings.catch_warnings(action="ignore"), pytest.raises(FailoverCondition) as caught:
        sampler.calibrate(K5, rule, **ON_CHILD)
    assert not hasattr(caught.value, "calibration")


def test_answers_that_timed_out_can_be_fetched_by_their_ids():
    sampler = EmbeddingComposite(chip(fail_on=range(99), fail_with=cloud.PollingTimeout))
    with pytest.raises(cloud.PollingTimeout, match="problem-0"):
        sampler.sample_multiple([K5], **QUICK)
    with pytest.warns(UserWarning, match="pilot"), pytest.raises(cloud.PollingTimeout) as caught:
        sampler.calibrate(K5, **ON_CHILD)
    assert "'problem-1', 'problem-2'" in caught.value.__notes__[0]


class Silent(FakeQPU):
    """Charges as usual but answers with one read, for tests that only look at the bill."""

    def __init__(self, **options):
        super().__init__("chimera", (2, 4, 4), **options)
        answer = self.client._answer

        def one_read(number, bqm, sent, stated):
            return answer(number, bqm, sent | {"num_reads": 1, "annealing_time": 1}, stated)

        self.client._answer = one_read


@pytest.mark.parametrize("version", ["1.0.0", "2.0.0"])
def test_no_pilot_takes_more_access_time_than_the_solver_allows(version):
    qpu = Silent(properties={"problem_timing_data": TIMING | {"version": version}})
    run = {"num_reads": 2000, "tune_budget": 10, "tune_on_child": True, "seed": 1}
    tuning = EmbeddingComposite(qpu).sample(K5, "tune", **run).info["tuning"]
    assert 0.5e6 < max(qpu.charges) <= 1e6
    assert not qpu.refused
    if version == "2.0.0":  # Then reads are counted.
        assert tuning["cost"] == sum(sent["num_reads"] for _, sent in qpu.calls[:-1]) / 2000


@pytest.mark.parametrize("given", [{}, {"reinitialize_state": False}])
def test_reverse_pilots_are_priced_as_the_solver_charges(given):
    qpu = chip()
    run = {"anneal_schedule": [[0, 1], [1, 0.5], [2, 1]], "initial_state": [1] * 5, **given}
    run["tune_budget"] = 1.6
    sampleset = EmbeddingComposite(qpu).sample(K5, "tune", tune_on_child=True, seed=1, **run)
    *pilots, run_time = qpu.charges
    assert pilots
    assert sampleset.info["tuning"]["cost"] == pytest.approx(sum(pilots) / run_time)


@pytest.mark.parametrize(
    ("stop", "make", "bqm", "rule"),
    [
        (KeyboardInterrupt, chip, K5, "calibrate"),
        (KeyboardInterrupt, crowded, K7, "tune"),
        (cloud.SolverAuthenticationError, chip, K5, "tune"),
    ],
)
def test_whatever_stops_the_pilots_their_best_so_far_is_kept(stop, make, bqm, rule):
    qpu = make(fail_on={1}, fail_with=stop)
    sampler = EmbeddingComposite(qpu)
    with pytest.raises(stop) as caught:
        sampler.calibrate(bqm, rule, tune_budget=20, **ON_CHILD)
    made, error = len(qpu.calls), caught.value
    assert "error.calibration" in "".join(error.__notes__)
    assert len({each.info["problem_id"] for each in error.physical_samplesets}) == len(qpu.charges)
    assert sampler.sample(bqm, error.calibration, **QUICK).first.energy == ground_energy(bqm)
    assert len(qpu.calls) == made + 1


def test_an_interrupt_between_pilots_loses_none_of_their_answers(monkeypatch):
    expected = EmbeddingComposite(chip()).calibrate(K5, **ON_CHILD)
    tune, interrupts = _calibrate.tune, [KeyboardInterrupt()]

    def interrupted_at_the_end(*arguments):
        result = tune(*arguments)
        if interrupts:
            raise interrupts.pop()
        return result

    monkeypatch.setattr(_calibrate, "tune", interrupted_at_the_end)
    with pytest.raises(KeyboardInterrupt) as caught:
        EmbeddingComposite(chip()).calibrate(K5, **ON_CHILD)
    assert caught.value.calibration == expected


def test_feedback_is_kept_although_it_was_never_checked():
    qpu = crowded(fail_on={3}, fail_with=KeyboardInterrupt)
    sampler = FixedEmbeddingComposite(qpu, EmbeddingComposite(qpu).calibrate(K7, 1).embedding)
    with pytest.raises(KeyboardInterrupt) as caught:
        sampler.calibrate(K7, tune_budget=30, **ON_CHILD)
    kept = caught.value.calibration
    sampler.sample(K7, kept, **QUICK)
    assert_same_model(qpu.calls[-1][0], qpu.calls[3][0])  # What three rounds had led to.


@pytest.mark.parametrize("when", ["read", "submitted"])
def test_an_interrupt_of_sample_multiple_keeps_what_was_submitted(when):
    qpu, bqms = crowded(fail_on={1}, fail_with=KeyboardInterrupt, fail_when=when), [K7, -K7, 2 * K7]
    with pytest.raises(KeyboardInterrupt) as caught:
        EmbeddingComposite(qpu).sample_multiple(bqms, [1, 1, 2], **QUICK)
    kept = [(bqm, each) for bqm, each in zip(bqms, caught.value.samplesets, strict=True) if each]
    assert len(kept) == len(qpu.charges) == (3 if when == "read" else 1)
    for bqm, sampleset in kept:
        assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))


def test_an_interrupt_in_one_problems_pilots_keeps_those_of_the_others():
    bqms, qpu = [K5, -K5, 2 * K5, 3 * K5], chip(fail_on={3}, fail_with=KeyboardInterrupt)
    sampler = EmbeddingComposite(qpu)
    with pytest.raises(KeyboardInterrupt) as caught:
        sampler.sample_multiple(bqms, [1, "tune", "tune", "tune"], tune_budget=15, **ON_CHILD)
    found = caught.value.calibrations
    assert [each is not None for each in found] == [False, True, True, False]
    assert not hasattr(caught.value, "calibration")
    assert (
        len(sampler.sample_multiple(bqms, found, **QUICK)[0]) == 4
    )  # Each is for its own problem.


class PickyError(Exception):
    def __init__(self, *, code):
        super().__init__(f"code {code}")


class SharingError(Exception):
    def __copy__(self):
        """Share the attributes, as copies of errors do in a program that has imported Dask."""
        twin = SharingError(*self.args)
        twin.__dict__ = self.__dict__
        return twin


@pytest.mark.parametrize("fail_with", [SharingError, lambda _: PickyError(code=7)])
def test_problems_that_fail_together_each_keep_their_own_calibration(fail_with):
    sampler, bqms = EmbeddingComposite(chip(fail_on={0}, fail_with=fail_with)), [K5, -K5, 2 * K5]
    with pytest.warns(UserWarning, match="1 of 1 calls"):
        samplesets, _ = sampler.sample_multiple(bqms, ["tune", "tune", 1], **QUICK)
    errors = []
    for sampleset in samplesets:
        with pytest.raises((SharingError, PickyError)) as caught:
            sampleset.resolve()
        errors.append(caught.value)
    assert {(type(error), str(error)) for error in errors} == {(type(errors[2]), str(errors[2]))}
    assert not hasattr(errors[2], "calibration")
    for bqm, error in zip(bqms[:2], errors, strict=False):
        calibration = pickle.loads(pickle.dumps(error.calibration))
        assert sampler.sample(bqm, calibration, **QUICK).first.energy == ground_energy(bqm)


def test_an_answer_outlives_an_interrupt_and_a_failed_unembedding():
    qpu = chip(fail_on={0}, fail_with=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        EmbeddingComposite(qpu).sample(K5, **QUICK).resolve()
    assert caught.value.samplesets[0].first.energy == ground_energy(K5)

    with pytest.raises(ZeroDivisionError) as caught:
        EmbeddingComposite(qpu).sample(K7, chain_break_method=lambda *_: 1 / 0, **QUICK).resolve()
    assert caught.value.physical_samplesets[0].info["problem_id"] == "problem-1"


def test_a_child_that_answers_at_once_loses_nothing_to_an_interrupt_either():
    class Tired(HeatBathSampler):
        calls = 0

        def sample(self, bqm, **parameters):
            Tired.calls += 1
            if Tired.calls == 3:
                raise KeyboardInterrupt
            return super().sample(bqm, **parameters)

    with pytest.raises(KeyboardInterrupt) as caught:
        EmbeddingComposite(Tired()).sample(K5, "tune", tune_on_child=True, num_reads=20, seed=1)
    assert [type(each) for each in caught.value.physical_samplesets] == [dimod.SampleSet] * 2
    assert set(caught.value.calibration.embedding) == set(K5.variables)
