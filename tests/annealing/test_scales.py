"""The default schedule serves every scale of bias, and rounding erases none."""

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from support import ground_energy, on_graph

from ringembed import HeatBathSampler

sample = HeatBathSampler().sample
GLASS = dimod.generators.ran_r(1, 30, seed=1)


def fields(biases, vartype="SPIN"):
    return dimod.BQM(dict(enumerate(biases)), {}, 0, vartype)


def many_scales(seed, vartype):
    """Return up to 12 variables, whose biases have a few sizes or any over twelve decades."""
    rng = np.random.default_rng(seed)
    sizes = 10 ** rng.uniform(-6, 6, rng.choice([2, 3, 100]))
    graph = nx.gnp_random_graph(seed % 13, rng.random(), seed=seed)

    def bias():
        return rng.choice(sizes) * rng.choice([-2, -1, 1, 2])

    linear = {v: bias() * rng.integers(2) for v in graph}
    return dimod.BQM(linear, {edge: bias() for edge in graph.edges}, 0, vartype)


@pytest.mark.parametrize("num_reads", [1, 64])
@pytest.mark.parametrize(
    "bqm",
    [
        fields([1e5] * 20 + [300, 1]),
        fields([1e6] * 200 + [2000] + [3] * 15, "BINARY"),
        fields([1e30] * 5000 + [1e15, 1, 1e-15]),
    ],
)
def test_every_read_obeys_every_field(bqm, num_reads):
    for num_sweeps in 1, 1000:
        assert (sample(bqm, None, num_reads, num_sweeps, seed=1).record.sample < 1).all()


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("seed", range(65))
def test_biases_of_any_sizes_reach_the_ground_state_and_leave_no_flip_to_gain_by(seed, vartype):
    bqm = many_scales(seed, vartype)
    rounding = 1e-13 * sum(map(abs, [*bqm.linear.values(), *bqm.quadratic.values()]))
    reads = sample(bqm, num_reads=256, seed=seed)
    assert reads.first.energy <= (ground_energy(bqm) if len(bqm) else 0) + rounding
    for column in range(len(bqm)):
        flipped = reads.record.sample.copy()
        flipped[:, column] = sum(bqm.vartype.value) - flipped[:, column]
        assert (bqm.energies((flipped, reads.variables)) >= reads.record.energy - rounding).all()


@pytest.mark.parametrize(
    "strong",
    [
        fields([5000] * 600),
        fields([50] * 600),
        on_graph(nx.Graph((k, k + 300) for k in range(300)), 5000),
        on_graph(nx.random_regular_graph(5, 300, seed=1), -5000),
    ],
    ids=["fields", "lesser fields", "pairs", "ferromagnet"],
)
def test_a_glass_beside_many_strong_biases_is_solved_about_as_often_as_by_ocean(strong):
    bqm = GLASS + strong.relabel_variables({v: ("strong", v) for v in strong.variables}, False)
    ours = sample(bqm, num_reads=512, seed=1).record.energy
    oceans = SimulatedAnnealingSampler().sample(bqm, num_reads=64, seed=1).record.energy
    assert (ours == oceans.min()).mean() > 0.75 * (oceans == oceans.min()).mean()


@pytest.mark.parametrize("where", ["couplings", "fields"])
def test_faint_noise_does_not_take_the_sweeps_of_a_hard_problem(where):
    rng, graph = np.random.default_rng(0), nx.random_regular_graph(4, 300, seed=0)
    plain, noise = dimod.generators.ran_r(1, graph, seed=0), fields(1e-9 * rng.normal(size=300))
    if where == "couplings":
        noise = dimod.BQM({}, {edge: 1e-9 * rng.normal() for edge in graph.edges}, 0, "SPIN")
    best = sample(plain, num_reads=64, num_sweeps=10_000, seed=1).first.energy
    without, with_noise = (
        sample(bqm, num_reads=2048, seed=1).record.energy.mean() - best
        for bqm in (plain, plain + noise)
    )
    assert with_noise < 1.2 * without


def test_two_scales_are_annealed_as_well_however_far_apart_they_are():
    def solved(ratio):
        bqm = GLASS + dimod.BQM({}, {"ab": ratio}, 0, "SPIN")
        energies = GLASS.energies(sample(bqm, num_reads=1024, num_sweeps=200, seed=1))
        return (energies == energies.min()).mean()

    assert solved(1e100) > 0.85 * solved(1e3)
