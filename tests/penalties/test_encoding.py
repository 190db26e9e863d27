import itertools

import dimod
import numpy as np
import pytest
from constrained import random_cqm

from ringembed import PenaltyComposite
from ringembed.penalties._encoded import Encoded
from ringembed.penalties._learning import safe_penalties
from ringembed.penalties._pilots import Scores

x, y, z = dimod.Binaries("xyz")


def rows(sampleset):
    """Return what a sample set says of each state."""
    return {
        frozenset(row.sample.items()): (round(row.energy, 6), row.is_feasible, *row.is_satisfied)
        for row in sampleset.data()
    }


def all_bits(size):
    return np.array(list(itertools.product([0, 1], repeat=size)), dtype=np.int8)


def with_constraints(*constraints):
    cqm = dimod.CQM()
    for constraint in constraints:
        cqm.add_constraint(constraint, label=f"row{len(cqm.constraints)}")
    return cqm


@pytest.mark.parametrize("seed", range(40))
def test_the_bits_reach_every_state_and_dimod_judges_it(seed):
    cqm = random_cqm(seed)
    penalties = {label: {"weight": 1} for label in cqm.constraints}
    ours = PenaltyComposite(dimod.ExactSolver()).sample_cqm(cqm, penalties=penalties)
    assert rows(ours) == rows(dimod.ExactCQMSolver().sample_cqm(cqm))
    assert ours.info["constraint_labels"] == list(cqm.constraints)


@pytest.mark.parametrize("seed", range(40))
def test_pilots_judge_as_dimod_does(seed):
    encoded = Encoded.of(cqm := random_cqm(seed))
    bits = all_bits(len(encoded.bits.labels))
    reads = Scores.of(encoded, bits)
    expected = dimod.SampleSet.from_samples_cqm((encoded.bits.values(bits), cqm.variables), cqm)
    assert reads.is_feasible.tolist() == expected.record.is_feasible.tolist()
    assert reads.energies == pytest.approx(expected.record.energy)


@pytest.mark.parametrize("seed", range(20))
def test_the_model_is_the_objective_plus_the_stated_terms(seed):
    cqm, rng = random_cqm(seed), np.random.default_rng(seed)
    penalties = {c: {"weight": rng.random(), "tilt": rng.normal()} for c in cqm.constraints}
    bqm, invert = PenaltyComposite().to_bqm(cqm, penalties=penalties)
    size = sum(map(abs, [*bqm.linear.values(), *bqm.quadratic.values()]))
    for bits in rng.integers(2, size=(5, bqm.num_variables)):
        state = invert(sample := dict(zip(bqm.variables, bits, strict=True)))
        expected = cqm.objective.energy(state)
        for label, terms in penalties.items():
            r = cqm.constraints[label].lhs.energy(state) - cqm.constraints[label].rhs
            expected += terms["weight"] * r**2 + terms["tilt"] * r
        assert bqm.energy(sample) == pytest.approx(expected, abs=1e-12 * size)


@pytest.mark.parametrize("seed", range(40))
def test_under_safe_penalties_feasible_states_pay_alike_and_others_more(seed):
    encoded = Encoded.of(random_cqm(seed, 1 + seed % 3, soft=False))
    model, size = encoded.penalised(safe_penalties(encoded)), len(encoded.bits.labels)
    energies = model.to_bqm().energies((all_bits(len(model)), model.labels))
    reads = Scores.of(encoded, all_bits(size))
    paid = energies.reshape(2**size, -1).min(axis=1) - reads.energies
    assert paid[reads.is_feasible] == pytest.approx(paid.min())
    assert (paid[~reads.is_feasible] > paid.min() + 1).all()


def test_an_inequality_with_two_feasible_values_needs_no_slack():
    cqm = with_constraints(x + y + z <= 1, x - y <= 0, 0.3 * x + 0.3 * z >= 0.2)
    assert not safe_penalties(Encoded.of(cqm)).slacks


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (x + dimod.Real("r", upper_bound=1) <= 1, "variable 'r' is real"),
        (x + dimod.Integer("n") <= 1, "'n' is unbounded: give it an upper"),
        (x + dimod.Integer("n", lower_bound=-(2**53) + 1, upper_bound=0) <= 1, "a lower bound"),
        (x * y <= 0, "'row1' is quadratic"),
        (dimod.Integer("n", upper_bound=3) ** 2 <= 4, "'row1' is quadratic"),
        (x + y >= 3, "no state can meet the constraint 'row1'"),
        (x - y <= -1.5, "no state can meet"),
        (x + y == 1.5, "no state can meet"),
        (3 * x + 5 * y + 7 * z == 6, "no state can meet"),
        (np.pi * x + y == 2, "no state can meet"),
        (sum(2 * k * dimod.Binary(k) for k in range(1, 400)) == 40001, "no state can meet"),
        (0 * x >= 1, "no state can meet"),
        (1e200 * x + y <= 1, "scale the constraint 'row1' down"),
        (np.nan * x <= 1, "'row1' has a bias that is not finite"),
        (dimod.Binary(("n", 1)) + dimod.Integer("n", upper_bound=5) <= 1, "rename the variable"),
    ],
)
def test_what_cannot_be_sampled_is_named_before_the_child_is_called(constraint, message):
    child = dimod.TrackingComposite(dimod.ExactSolver())
    with pytest.raises(ValueError, match=message):
        PenaltyComposite(child).sample_cqm(with_constraints(x + y <= 1, constraint))
    assert not child.inputs


@pytest.mark.parametrize("seed", range(30))
def test_an_equality_is_refused_only_if_enumeration_finds_no_state(seed):
    rng = np.random.default_rng(seed)
    row = rng.choice([0.1, 1 / 3, 1e7]) * rng.integers(-9, 10, 4)
    row += (seed % 3 == 0) * rng.random(4)
    sums = all_bits(4) @ row
    for rhs in rng.choice(sums), rng.choice(sums) + row[0], sums.mean():
        cqm = with_constraints(sum(float(a) * dimod.Binary(k) for k, a in enumerate(row)) == rhs)
        if dimod.ExactCQMSolver().sample_cqm(cqm).record.is_feasible.any():
            Encoded.of(cqm)
        else:
            with pytest.raises(ValueError, match="no state can meet"):
                Encoded.of(cqm)


def test_a_constraint_that_always_holds_adds_nothing():
    cqm = with_constraints(x + y <= 2, x + z <= np.inf, y - z >= -1e30, 0 * x == 0)
    cqm.set_objective(x - y)
    bqm, _ = PenaltyComposite().to_bqm(cqm)
    assert bqm == dimod.BQM({"x": 1, "y": -1, "z": 0}, {}, 0, "BINARY")
