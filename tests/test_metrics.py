import math

import dimod
import pytest
from support import ground_energy, random_bqm

from ringembed import metrics


@pytest.mark.parametrize("rate", [1e-9, 0.1, 0.9])
def test_r99_reads_fail_once_in_a_hundred(rate):
    assert (1 - rate) ** metrics.r99(rate) == pytest.approx(0.01)


def test_the_ends_of_r99():
    assert [metrics.r99(rate) for rate in (0, 0.995, 1)] == [math.inf, 1, 1]
    assert metrics.time_to_solution(0, 0) == math.inf
    assert metrics.time_to_solution(0.9, 3) == pytest.approx(6)
    with pytest.raises(ValueError, match=r"1\.5"):
        metrics.r99(1.5)


def test_occurrences_count():
    sampleset = dimod.SampleSet.from_samples(
        [[1, 1], [1, 0]], "BINARY", [-4, 2], num_occurrences=[3, 1]
    )
    assert metrics.success_rate(sampleset, -4) == 0.75
    assert metrics.energy_density(sampleset) == -1.25


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_success_forgives_rounding_alone(scale):
    assert metrics.success_rate([scale * (0.1 + 0.2), scale * 0.30001], scale * 0.3) == 0.5


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_ground_energy_is_exact(vartype):
    bqm = random_bqm(14, 1, vartype)
    assert metrics.ground_energy(bqm) == pytest.approx(ground_energy(bqm))
