import dimod
import numpy as np
import pytest

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design
from ringembed.tuning._feedback import corrected

NONE = np.empty((2, 0), dtype=int)
PATH = Chains("a", range(3), np.array([0, 3]), np.array([[0, 1], [1, 2]]), NONE, NONE[0])


def after(reads, field):
    model = Model.from_bqm(dimod.BQM({"a": field}, {}, 0, "SPIN"))
    design = Design(model, PATH, np.ones(2), fields=np.full(3, field / 3))
    return corrected(design, dimod.SampleSet.from_samples(reads * 50, "SPIN", 0), 0.1)


def test_a_bond_that_breaks_grows_and_its_field_opposes_the_break():
    design = after([[1, -1, -1], [-1, -1, -1]], field=3)
    assert design.bonds[0] > 1 > design.bonds[1]
    assert design.fields[0] > design.fields[2] > design.fields[1]
    assert design.fields.sum() == pytest.approx(3)


def test_breaks_both_ways_move_no_field():
    assert after([[1, -1, -1], [-1, 1, 1]], field=3).fields == pytest.approx([1, 1, 1])


def test_a_problem_without_fields_keeps_its_symmetry():
    assert not after([[1, -1, -1]], field=0).fields.any()
