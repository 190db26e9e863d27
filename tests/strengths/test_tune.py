import dimod
import networkx as nx
import numpy as np
import pytest
from fake_qpu import FakeQPU
from support import Recorder, on_graph, random_bqm

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    problems,
    schedules,
)

BQM = problems.scale_free(40, "gaussian", seed=2)


@pytest.mark.parametrize("target", ["ring", "chimera"])
def test_it_beats_oceans_rules_and_its_choice_can_be_passed_back(target):
    def run(rule):
        return EmbeddingComposite(target=target).sample(BQM, rule, num_reads=128, seed=1)

    tuned = run("tune")
    assert np.array_equal(run(tuned.info["chain_strength"]).record, tuned.record)
    for rule in "scaled", "uniform_torque_compensation":
        assert tuned.record.energy.mean() < run(rule).record.energy.mean()


def test_the_child_runs_once_unless_it_is_asked_for():
    EmbeddingComposite(child := Recorder("num_reads")).sample(BQM, "tune", num_reads=5, seed=1)
    assert child.calls == [{"num_reads": 5}]


@pytest.mark.parametrize(("reads", "budget"), [(100, 6), (100, 0.5), (1, 6), (3, 2), (100, 0)])
def test_pilots_on_the_child_keep_to_the_budget(reads, budget):
    sampler = EmbeddingComposite(child := Recorder("num_reads"))
    info = sampler.sample(BQM, "tune", num_reads=reads, tune_on_child=True, tune_budget=budget).info
    spent = sum(call["num_reads"] for call in child.calls[:-1])
    assert budget * reads / 2 <= spent <= budget * reads
    assert info["tuning"] == {
        "pilots": len(child.calls) - 1,
        "cost": spent / reads,
        "budget": budget,
    }


@pytest.mark.parametrize(
    "schedule",
    [{"num_sweeps": 200}, {"beta_schedule_type": "custom", "beta_schedule": schedules.linear(200)}],
)
def test_local_pilots_keep_to_the_budget(schedule, monkeypatch):
    sweeps, sample = [], HeatBathSampler.sample
    sampler = EmbeddingComposite()

    def counting(self, bqm, **parameters):
        sweeps.append(parameters.get("num_sweeps") or len(parameters["beta_schedule"]))
        return sample(self, bqm, **parameters)

    monkeypatch.setattr(HeatBathSampler, "sample", counting)
    sampler.sample(random_bqm(8, 1), "tune", tune_budget=3, seed=1, **schedule)
    assert 400 < sum(sweeps[:-1]) <= 600


class Secretive(FakeQPU):
    """Weakens or strengthens every bond, which it knows by its sign, and spoils half the chip."""

    def __init__(self, wants, **options):
        super().__init__("pegasus", [6], **options)
        self.wants = wants

    def sample(self, bqm, **parameters):
        bent, rng = bqm.copy(), np.random.default_rng(0)
        for u, v, bias in bqm.iter_quadratic():
            bent.set_quadratic(u, v, bias / self.wants if bias < 0 else bias)
        bent.add_linear_from((q, rng.normal(0, 0.15)) for q in sorted(bqm.variables) if q % 60 < 30)
        return super().sample(bent, **parameters)


@pytest.mark.parametrize(("wants", "low", "high"), [(0.5, 0.3, 0.7), (2, 1.5, 3.3)])
def test_the_chip_itself_tells_what_it_wants(wants, low, high):
    qpu, bqm = Secretive(wants), on_graph(nx.random_regular_graph(7, 20, 1))
    run = {"num_reads": 200, "annealing_time": 2, "seed": 1}
    sampler = EmbeddingComposite(qpu)
    tuned = sampler.calibrate(bqm, "tune", tune_on_child=True, **run)
    assert len(qpu.calls) == 2
    usual = FixedEmbeddingComposite(qpu, tuned.embedding).calibrate(bqm, "bond_torque")
    ours, theirs = (sum(bond[2] for bond in each["bonds"]) for each in (tuned, usual))
    assert low <= ours / theirs <= high


@pytest.mark.parametrize(("num_reads", "block"), [(10, 16), (20, 32), (40, 64)])
def test_local_pilots_are_no_wider_than_the_block_that_the_run_takes(num_reads, block, monkeypatch):
    work, sample = [], HeatBathSampler.sample

    def counted(self, bqm, **parameters):
        work.append(max(parameters["num_reads"], block) * parameters["num_sweeps"])
        return sample(self, bqm, **parameters)

    monkeypatch.setattr(HeatBathSampler, "sample", counted)
    run = {"num_reads": num_reads, "num_sweeps": 300, "tune_budget": 5, "seed": 1}
    EmbeddingComposite().calibrate(dimod.generators.ran_r(1, 8, seed=1), "tune", **run)
    assert 4 < sum(work) / (block * 300) <= 5
