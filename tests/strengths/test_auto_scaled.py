"""A user's rule as a shape, with the scale and the fitting of ours."""

import pickle

import dwave.system
import numpy as np
import pytest
from support import Recorder, clique, context, mock_qpu, random_bqm

from ringembed import EmbeddingComposite, SimulatedMachine, compare
from ringembed.chain_strength import auto_scaled, bond_torque, local_torque

pytestmark = pytest.mark.filterwarnings("ignore:the child takes whole numbers")

SAMPLERS = {
    "rings": EmbeddingComposite(Recorder()),
    "ideal": EmbeddingComposite(Recorder(), target="chimera:4"),
    "analog": EmbeddingComposite(SimulatedMachine("advantage", size=3)),
    "digital": EmbeddingComposite(SimulatedMachine("cmos", size=12)),
}


def bonds(sampler, bqm, rule, **parameters):
    return [bond[2] for bond in sampler.calibrate(bqm, rule, seed=1, **parameters)["bonds"]]


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("kind", SAMPLERS)
def test_our_own_function_then_agrees_with_its_name_at_every_size(kind, vartype):
    for size in 0, 1, 2, 3, 6, 11:
        bqm, sampler = random_bqm(size, size, vartype, 0.8), SAMPLERS[kind]
        expected = bonds(sampler, bqm, "local_torque")
        assert bonds(sampler, bqm, auto_scaled(local_torque)) == pytest.approx(expected)


def test_a_shape_by_bond_comes_near_our_rule_by_bond():
    sampler, bqm = SAMPLERS["ideal"], clique(14)
    ratios = np.divide(*(bonds(sampler, bqm, x) for x in (auto_scaled(bond_torque), "bond_torque")))
    assert ratios == pytest.approx(ratios[0])
    assert ratios[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_only_the_ratios_count_in_any_form(factor):
    forms = [
        lambda bqm, chains: 1,
        lambda bqm, chains: dict.fromkeys(chains, factor),
        lambda bqm, chains: {v: [(*e, factor) for e in chains.chain_edges(v)] for v in chains},
    ]
    first, *others = (bonds(SAMPLERS["analog"], clique(12), auto_scaled(each)) for each in forms)
    assert others == [pytest.approx(first)] * 2


def test_it_works_with_copies_many_problems_comparisons_and_oceans_composite():
    rule, bqm = pickle.loads(pickle.dumps(auto_scaled(local_torque))), clique(6)
    sampler = EmbeddingComposite(target="chimera:4")
    assert len(sampler.sample(bqm, rule, copies=2)) == 2
    assert len(sampler.sample_multiple([bqm, bqm], [rule, 2])[0]) == 2
    mine, ours = compare(bqm, [rule, "local_torque"], num_reads=8, seed=1).rows
    assert (mine.rule, mine.mean_energy) == ("auto_scaled(local_torque)", ours.mean_energy)
    found = context(dwave.system.EmbeddingComposite(mock_qpu()), bqm, rule)
    assert found["chain_strength"] == pytest.approx(local_torque(bqm, found["embedding"]))


def test_what_cannot_be_scaled_is_refused():
    with pytest.raises(TypeError, match="takes a function"):
        auto_scaled("local_torque")
    with pytest.raises(ValueError, match="every bond zero"):
        SAMPLERS["rings"].sample(clique(4), auto_scaled(lambda bqm, chains: 0))
