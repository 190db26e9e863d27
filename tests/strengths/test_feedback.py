import dimod
import numpy as np
import pytest

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.strengths._feedback import corrected

NONE = np.empty((2, 0), dtype=int)
PATH = Chains("a", range(3), np.array([0, 3]), np.array([[0, 1], [1, 2]]), NONE, NONE[0])


def after(reads, field):
    model = Model.from_bqm(dimod.BQM({"a": field}, {}, 0, "SPIN"))
    strengths = Strengths(model, PATH, np.ones(2), fields=np.full(3, field / 3))
    return corrected(strengths, dimod.SampleSet.from_samples(reads * 50, "SPIN", 0), 0.1)


def test_a_bond_that_breaks_grows_and_its_field_opposes_the_break():
    strengths = after([[1, -1, -1], [-1, -1, -1]], field=3)
    assert strengths.bonds[0] > 1 > strengths.bonds[1]
    assert strengths.fields[0] > strengths.fields[2] > strengths.fields[1]
    assert strengths.fields.sum() == pytest.approx(3)


def test_breaks_both_ways_move_no_field():
    assert after([[1, -1, -1], [-1, 1, 1]], field=3).fields == pytest.approx([1, 1, 1])


def test_a_problem_without_fields_keeps_its_symmetry():
    assert not after([[1, -1, -1]], field=0).fields.any()
