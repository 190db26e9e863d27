"""What was paid for is counted and kept, whatever ends a call."""

import signal
import time

import dimod
import pytest
from dwave.cloud import exceptions as cloud
from dwave.preprocessing import SpinReversalTransformComposite
from fake_qpu import FakeQPU, http
from support import assert_same_model, clique, ground_energy

from ringembed import EmbeddingComposite, PenaltyComposite, compare

pytestmark = pytest.mark.filterwarnings("ignore:a pilot failed", "ignore:none of the")

K7 = clique(7)
RUN = {"num_reads": 100, "tune_on_child": True, "seed": 1}
piloted = pytest.mark.parametrize("rule", ["tune", "calibrate"])


def knapsack():
    cqm, items = dimod.CQM(), [dimod.Binary(("item", k)) for k in range(6)]
    cqm.set_objective(-sum((k + 2) * x for k, x in enumerate(items)))
    cqm.add_constraint(sum((k + 1) * x for k, x in enumerate(items)) <= 9, label=("weight", 0))
    return cqm


@piloted
@pytest.mark.parametrize("failover", [False, True])
@pytest.mark.parametrize("status", [429, 502])
def test_a_pilot_whose_answer_is_lost_on_the_way_is_counted(status, failover, rule):
    qpu = FakeQPU(fail_on={0}, fail_with=http(status), failover=failover)
    tuning = EmbeddingComposite(qpu).sample(K7, rule, tune_budget=5, **RUN).info["tuning"]
    *pilots, run = qpu.charges
    assert tuning["cost"] == pytest.approx(sum(pilots) / run, rel=0.01)
    assert tuning["cost"] <= 5
    assert (tuning["unanswered"], tuning["problem_ids"][0]) == (1, "problem-0")


@pytest.mark.parametrize(
    ("failure", "again"),
    [
        ({"fail_with": http(429), "fail_when": "posted"}, True),
        ({"fail_with": lambda _: cloud.CanceledFutureError()}, False),
    ],
    ids=["turned away", "cancelled"],
)
def test_a_pilot_that_never_ran_costs_nothing(failure, again):
    qpu = FakeQPU(fail_on={0}, **failure)
    with pytest.warns(UserWarning, match="is tried again" if again else "is left out"):
        tuning = EmbeddingComposite(qpu).sample(K7, "calibrate", **RUN).info["tuning"]
    *pilots, run = qpu.charges
    assert tuning["cost"] == pytest.approx(sum(pilots) / run, rel=0.01)
    assert "unanswered" not in tuning


@piloted
@pytest.mark.parametrize("failover", [False, True])
def test_a_refusal_is_raised_after_one_call(failover, rule):
    qpu = FakeQPU(fail_on=lambda *_: True, fail_when="posted", failover=failover)
    with pytest.raises(Exception, match=r"failed on demand|switch solver"):
        EmbeddingComposite(qpu).sample(K7, rule, **RUN).resolve()
    assert len(qpu.calls) == 1


@pytest.mark.parametrize(("fail_with", "lost"), [(http(502), 1), (cloud.SolverFailureError, None)])
def test_behind_a_composite_that_hides_ids_a_failed_pilot_is_tried_again(fail_with, lost):
    child = SpinReversalTransformComposite(FakeQPU(fail_on={0}, fail_with=fail_with))
    tuning = EmbeddingComposite(child).sample(K7, "tune", **RUN).info["tuning"]
    assert (tuning.get("unanswered"), tuning["pilots"] > 0) == (lost, True)


@pytest.mark.parametrize("fail_when", ["read", "submitted"])
def test_a_constrained_model_resumes_without_a_seed(fail_when):
    def is_the_run(number, bqm, sent):
        return "label" not in sent

    qpu, cqm = FakeQPU(fail_on=is_the_run, fail_when=fail_when), knapsack()
    sampler, run = PenaltyComposite(EmbeddingComposite(qpu)), {"num_reads": 100}
    with pytest.raises(cloud.SolverFailureError) as caught:
        sampler.sample_cqm(cqm, chain_strength="calibrate", tune_on_child=True, **run).resolve()
    error, qpu.fail_on = caught.value, ()
    assert all(any(x in note for note in error.__notes__) for x in ("r.penalties", "r.calibration"))
    again = sampler.sample_cqm(
        cqm, penalties=error.penalties, chain_strength=error.calibration, **run
    )
    assert again.record.is_feasible.any()
    assert_same_model(qpu.calls[-1][0], qpu.calls[-2][0])


def test_after_ctrl_c_a_constrained_models_samples_are_decoded():
    qpu, cqm = FakeQPU(fail_on={0}, fail_with=KeyboardInterrupt), knapsack()
    with pytest.raises(KeyboardInterrupt) as caught:
        PenaltyComposite(EmbeddingComposite(qpu)).sample_cqm(cqm, num_reads=50).resolve()
    (kept,) = caught.value.samplesets
    assert set(kept.variables) == set(cqm.variables)
    assert kept.record.energy == pytest.approx(cqm.objective.energies(kept))
    assert kept.info["penalties"] == caught.value.penalties
    assert len(qpu.calls) == 1


def test_a_comparison_keeps_its_penalties_also_if_it_fails():
    cqm, run = knapsack(), {"num_reads": 50, "seed": 1}
    first = compare(cqm, [1.5], **run)
    again = compare(cqm, [1.5], penalties=first.penalties, **run)
    assert (again.penalties, again.rows[0].mean_energy) == (
        first.penalties,
        first.rows[0].mean_energy,
    )
    with pytest.raises(cloud.SolverFailureError) as caught:
        compare(cqm, [1.5], child_sampler=FakeQPU(fail_on={0}), **run)
    assert caught.value.penalties.keys() == {("weight", 0)}


def test_what_a_child_has_attached_stays():
    class Failing(dimod.NullSampler):
        def sample(self, bqm, **parameters):
            error = OSError("lost")
            error.physical_samplesets = ["paid for"]
            raise error

    with pytest.raises(OSError, match="lost") as caught:
        EmbeddingComposite(Failing()).sample(K7, "tune", seed=1)
    assert (caught.value.physical_samplesets, len(caught.value.calibration.embedding)) == (
        ["paid for"],
        7,
    )


class Interrupted(FakeQPU):
    """Ctrl-C comes when a call has been sent, but its sample set has not yet been returned."""

    wait = 0

    def sample(self, bqm, **parameters):
        sampleset = super().sample(bqm, **parameters)
        signal.raise_signal(signal.SIGINT)
        for _ in range(self.wait):
            time.sleep(0.01)
        return sampleset


@pytest.mark.parametrize("many", [False, True])
def test_ctrl_c_while_a_call_is_sent_does_not_lose_it(many):
    sampler, usual = EmbeddingComposite(Interrupted()), signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt) as caught:
        sampler.sample_multiple([K7], num_reads=50) if many else sampler.sample(K7, num_reads=50)
    assert caught.value.samplesets[0].first.energy == ground_energy(K7)
    assert signal.getsignal(signal.SIGINT) is usual


def test_ctrl_c_does_not_wait_for_a_child_that_hangs():
    qpu = Interrupted()
    qpu.wait = 100_000
    with pytest.raises(KeyboardInterrupt):
        EmbeddingComposite(qpu).sample(K7)
