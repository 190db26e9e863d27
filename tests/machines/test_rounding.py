from dataclasses import replace

import dimod
import numpy as np
import pytest
from support import random_bqm

from ringembed import find_embedding, kings_graph
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains, rings
from ringembed.embedding._structure import Embedding
from ringembed.machines._limits import Limits
from ringembed.machines._rounding import round_to_range

FOUR_BITS = Limits(h_range=(-7, 7), j_range=(-7, 7), integer_biases=True)
SQUARE = {"a": [(0, 0), (0, 1)], "b": [(1, 0), (1, 1)]}  # Four couplers join these chains.


def laid_out(bqm, embedding=None, strength=1.0):
    """Return the evenly spread physical model and its chains, on rings or on a King's graph."""
    model = Model.from_bqm(bqm)
    if embedding is None:
        chains = rings(model, False, False)
    else:
        chains = Chains.from_structure(Embedding(kings_graph(12).edges, embedding), model)
    bonds = np.broadcast_to(-strength, chains.bonds.shape[1])
    physical = Model(
        chains.qubits,
        (model.linear / chains.lengths)[chains.owners],
        np.hstack([chains.bonds, chains.couplers]),
        np.concatenate([bonds, chains.coupler_biases(model)]),
        model.offset - bonds.sum(),
        dimod.SPIN,
    )
    return physical, chains


def contracted(fitted, chains):
    """Return the logical model that unbroken chains feel."""
    owner = {q: v for v, chain in chains.as_dict().items() for q in chain}
    physical = fitted.model.to_bqm()
    logical = dimod.BQM({}, {}, physical.offset, "SPIN")
    logical.add_linear_from((owner[q], bias) for q, bias in physical.iter_linear())
    for p, q, bias in physical.iter_quadratic():
        if owner[p] == owner[q]:
            logical.offset += bias
        else:
            logical.add_quadratic(owner[p], owner[q], bias)
    return logical


def bond_strengths(fitted, chains):
    sent = fitted.model.to_bqm().quadratic
    return -fitted.unit * np.array([sent[bond] for bond in chains.labelled(chains.bonds)])


def random_case(size, on_rings):
    bqm = random_bqm(size, size, density=0.6)
    edges = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
    embedding = None if on_rings else find_embedding(edges, kings_graph(12), random_seed=size)
    return bqm, *laid_out(bqm, embedding, 1.7)


@pytest.mark.parametrize("on_rings", [True, False])
@pytest.mark.parametrize("size", range(10))
def test_biases_are_whole_and_in_range_and_their_sums_are_closest(size, on_rings):
    bqm, physical, chains = random_case(size, on_rings)
    limits = Limits(h_range=(-2, 3), j_range=(-7, 4), integer_biases=True)
    for unit in None, 0.01, 0.13, 0.4, 50:
        fitted = round_to_range(physical, chains, limits, unit)
        sent, logical = fitted.model.to_bqm(), contracted(fitted, chains)
        assert set(sent.linear.values()) <= set(range(-2, 4))
        assert set(sent.quadratic.values()) <= set(range(-7, 5))
        assert (bond_strengths(fitted, chains) > 0).all()
        lost = {frozenset(pair) for pair in bqm.quadratic if not logical.quadratic[pair]}
        assert {frozenset(Model.from_bqm(bqm).pair(k)) for k in fitted.zeroed} == lost
        if unit is None:
            continue
        held = chains.as_dict()
        for v, bias in bqm.iter_linear():
            room = np.array([-2, 3]) * len(held[v])
            assert logical.linear[v] == np.clip(round(bias / unit), *room)
        for u, v, bias in bqm.iter_quadratic():
            room = np.array([-7, 4]) * sum(q in sent.adj[p] for p in held[u] for q in held[v])
            assert logical.quadratic[u, v] == np.clip(round(bias / unit), *room)


@pytest.mark.parametrize("size", range(1, 10))
def test_the_loss_is_the_error_of_the_logical_biases(size):
    bqm, physical, chains = random_case(size, on_rings=False)
    fitted = round_to_range(physical, chains, FOUR_BITS)
    error = bqm - fitted.unit * contracted(fitted, chains)
    error, whole = ([*each.linear.values(), *each.quadratic.values()] for each in (error, bqm))
    assert fitted.loss == pytest.approx(np.linalg.norm(error) / np.linalg.norm(whole), abs=1e-9)

    fine = round_to_range(
        physical, chains, Limits((-(2**31), 2**31), (-(2**31), 2**31), integer_biases=True)
    )
    assert (fine.unit * contracted(fine, chains)).is_almost_equal(bqm, places=6)
    assert bond_strengths(fine, chains) == pytest.approx(1.7)


def test_a_sum_is_closer_than_any_share_could_be():
    physical, chains = laid_out(dimod.BQM({"a": 1, "b": -3}, {("a", "b"): 1}, 0, "SPIN"), SQUARE)
    fitted = round_to_range(physical, chains, FOUR_BITS, unit=1)
    assert sorted(fitted.model.linear) == [-2, -1, 0, 1]
    assert sorted(fitted.model.quadratic) == [-1, -1, 0, 0, 0, 1]
    assert fitted.loss == 0


def test_what_one_spin_cannot_hold_goes_to_its_chain():
    physical, chains = laid_out(dimod.BQM({"a": 0, "b": 0}, {("a", "b"): 1}, 0, "SPIN"), SQUARE)
    uneven = replace(physical, linear=np.array([12.0, 0, -30, 2]))
    assert round_to_range(uneven, chains, FOUR_BITS, unit=1).model.linear.tolist() == [7, 5, -7, -7]


@pytest.mark.parametrize("length", range(1, 12))
@pytest.mark.parametrize("field", [0.5, -0.5, 2.5, -3.5])
def test_a_tie_goes_away_from_zero_however_it_is_shared(length, field):
    physical, chains = laid_out(
        dimod.BQM({"a": field}, {}, 0, "SPIN"), {"a": [(0, k) for k in range(length)]}
    )
    assert (
        round_to_range(physical, chains, FOUR_BITS, 1).model.linear.sum()
        == field + np.sign(field) / 2
    )


@pytest.mark.parametrize("scale", [1e-200, 0.37, 1, 1e200])
def test_a_unit_that_loses_nothing_is_found(scale):
    bqm = scale * dimod.BQM({"a": 1, "b": -1}, {("a", "b"): 2}, 0, "SPIN")
    physical, chains = laid_out(bqm, SQUARE, 3 * scale)
    fitted = round_to_range(physical, chains, FOUR_BITS)
    assert fitted.loss == 0
    assert fitted.unit / scale == pytest.approx(0.5)
    assert bond_strengths(fitted, chains) / scale == pytest.approx(3)


def test_a_model_that_fits_is_left_alone():
    physical, chains = laid_out(dimod.BQM({"a": 2}, {("a", "b"): -4}, 5, "SPIN"), SQUARE, 3)
    assert round_to_range(physical, chains, FOUR_BITS).model.to_bqm() == physical.to_bqm()


def test_rounding_does_not_pass_a_limit_on_sums():
    star = dimod.BQM({}, {("hub", k): 1 for k in range(4)}, 0, "SPIN")
    embedding = {"hub": [(1, 1)], **{k: [(2 * (k // 2), 2 * (k % 2))] for k in range(4)}}
    limits = replace(FOUR_BITS, per_qubit_coupling_range=(-10, 10))
    assert (
        round_to_range(*laid_out(star, embedding), limits, 0.4).model.quadratic.tolist() == [2] * 4
    )

    chain = laid_out(dimod.BQM({"a": 1}, {}, 0, "SPIN"), {"a": [(0, 0), (0, 1), (0, 2)]})
    with pytest.raises(ValueError, match=r"no whole numbers fit.*per_qubit_coupling_range"):
        round_to_range(*chain, replace(FOUR_BITS, per_qubit_coupling_range=(-1, 1)))
