import math

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import EmbeddedStructure
from support import on_graph, random_bqm

from ringembed import compare, find_embedding, problems
from ringembed.chain_strength import bond_torque, length_and_weight, length_dependent, local_torque
from ringembed.core._model import Model
from ringembed.strengths._formulas import Torques

BQM = random_bqm(12, seed=1)
CHIMERA = dwave.graphs.chimera_graph(4)
rules = pytest.mark.parametrize(
    "rule", [length_and_weight, length_dependent, local_torque, bond_torque]
)


@pytest.fixture(scope="module")
def chains():
    return EmbeddedStructure(CHIMERA.edges, find_embedding(BQM.quadratic, CHIMERA, random_seed=1))


def flat(strengths):
    entries = (strengths[v] for v in sorted(strengths))
    return np.hstack([[bond[2] for bond in e] if isinstance(e, list) else e for e in entries])


@pytest.mark.parametrize("length", [1, 2, 7, 1000])
def test_a_rings_correlation_length_is_its_length_at_jc(length):
    strength = length_dependent(dimod.BQM({"a": 0}, {}, 0, "SPIN"), {"a": range(length)}, jc=1.7)[
        "a"
    ]
    assert -1 / math.log(math.tanh(strength / 1.7)) == pytest.approx(length)


@rules
@pytest.mark.parametrize("factor", [1000, 1e-200, 1e200])
def test_strengths_scale_with_the_problem(rule, factor, chains):
    assert flat(rule(BQM * factor, chains)) / factor == pytest.approx(flat(rule(BQM, chains)))


@rules
def test_strengths_do_not_depend_on_the_vartype_nor_their_shape_on_the_gauge(rule, chains):
    flipped, usual = BQM.copy(), flat(rule(BQM, chains))
    assert flat(rule(BQM.change_vartype("BINARY", inplace=False), chains)) == pytest.approx(usual)
    for v in 0, 3, 4:
        flipped.flip_variable(v)
    ratios = flat(rule(flipped, chains)) / usual
    assert ratios == pytest.approx(ratios[0])


@rules
def test_prefactor(rule, chains):
    assert flat(rule(BQM, chains, prefactor=3)) == pytest.approx(3 * flat(rule(BQM, chains)))
    with pytest.raises(ValueError, match=r"prefactor.*-1"):
        rule(BQM, chains, prefactor=-1)


def test_torques_equal_their_matrix_formulas():
    model = Model.from_bqm(random_bqm(25, seed=2, density=0.6))
    couplings = np.zeros((25, 25))
    couplings[tuple(model.edges)] = model.quadratic
    couplings += couplings.T
    triangles = np.diag(couplings @ np.sign(couplings) @ couplings) / np.abs(couplings).sum(axis=1)
    assert Torques.of(model).spread == pytest.approx(np.linalg.norm(couplings, axis=1))
    assert Torques.of(model).frustration == pytest.approx(np.maximum(triangles, 0))


def test_bonds_are_strongest_where_they_halve_the_couplings():
    star = on_graph(nx.Graph(("hub", leaf) for leaf in range(6)))
    edges = [*nx.path_graph(6).edges, *((k, 10 + k) for k in range(6))]
    comb = EmbeddedStructure(edges, {"hub": range(6), **{k: [10 + k] for k in range(6)}})
    first, second, middle, fourth, last = (s for _, _, s in sorted(bond_torque(star, comb)["hub"]))
    assert 0 < first < second < middle
    assert (fourth, last) == pytest.approx((second, first))


def test_missing_knowledge_is_named(chains):
    with pytest.raises(TypeError, match="EmbeddedStructure"):
        bond_torque(BQM, dict(chains))
    with pytest.raises(ValueError, match="no chain for the variable 0"):
        local_torque(BQM, {})


@pytest.mark.parametrize("target", ["ring", "pegasus"])
def test_the_rules_beat_oceans_default_on_a_spin_glass(target):
    names = ["uniform_torque_compensation", "length_dependent", "local_torque", "bond_torque"]
    ocean, *ours = compare(
        problems.binomial(30, "gaussian", seed=5), names, target=target, seed=1
    ).rows
    assert all(row.mean_energy_high < ocean.mean_energy_low for row in ours)
