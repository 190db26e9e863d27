import pickle

import dimod
import dimod.testing
import dwave.system
import numpy as np
import pytest
from dimod.exceptions import BinaryQuadraticModelStructureError, SamplerUnknownArgWarning
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from minorminer.busclique import find_clique_embedding
from support import TRIANGLE, ground_energy, limits_of, mock_qpu, random_bqm, structured

from ringembed import (
    EmbeddingComposite,
    FixedEmbeddingComposite,
    HeatBathSampler,
    SimulatedMachine,
    compare,
    kings_graph,
)
from ringembed.core._model import Model
from ringembed.machines._dynamics import DYNAMICS
from ringembed.machines._limits import Limits
from ringembed.machines._noisy_annealer import NoisyAnnealer, programmed

SIZES = {"advantage": 3, "advantage2": 2, "cmos": 8}
QUIET = {"h_noise": 0, "j_noise": 0}


def small(kind="advantage", **options):
    return SimulatedMachine(kind, **{"size": SIZES[kind], **options})


def native(machine, size, seed, vartype="SPIN"):
    """Return a random model on some qubits that are close together, in no order."""
    rng = np.random.default_rng(seed)
    qubits = list(dict.fromkeys(q for edge in machine.edgelist[:size] for q in edge))[:size][::-1]
    edges = [(p, q) for p in qubits for q in qubits if p < q and q in machine.adjacency[p]]
    bqm = dimod.BQM({q: rng.normal() for q in qubits}, {}, rng.normal(), vartype)
    bqm.add_quadratic_from((p, q, rng.normal()) for p, q in edges)
    return bqm


def held(machine, bqm, seed=0, auto_scale=True):
    rng = np.random.default_rng(seed)
    return programmed(Model.from_bqm(bqm), limits_of(machine), auto_scale, rng)[0]


@pytest.mark.parametrize(
    ("kind", "working", "expected"),
    [
        ("advantage", 5620, {"num_qubits": 5760, "per_qubit_coupling_range": [-18, 15]}),
        ("advantage2", 4550, {"num_qubits": 4800, "per_group_coupling_range": [-13, 10]}),
    ],
)
def test_the_presets_at_full_size(kind, working, expected):
    machine = SimulatedMachine(kind)
    assert len(machine.nodelist) == working
    assert {name: machine.properties[name] for name in expected} == expected
    assert machine.edgelist == sorted(machine.edgelist)
    fewest, most = {"advantage": (40_088, 40_279), "advantage2": (40_409, 41_515)}[kind]
    assert fewest < len(machine.edgelist) < most  # D-Wave's counts for two chips of each kind.
    assert machine._retired_couplers


def test_machines_share_no_list_that_a_user_may_change():
    first = small()
    first.edgelist.clear()
    first.properties["num_reads_range"][1] = 5
    assert small().edgelist
    assert small().properties["num_reads_range"] == [1, 10_000]
    unseeded = [small(dead_fraction=0.5, seed=None).nodelist for _ in range(2)]
    assert unseeded[0] != unseeded[1]


@pytest.mark.parametrize("kind", SIZES)
def test_it_is_a_structured_sampler_that_pickles(kind):
    machine = small(kind, dead_fraction=0.25)
    dimod.testing.assert_sampler_api(machine)
    dimod.testing.assert_structured_api(machine)
    whole = small(kind, dead_fraction=0).to_networkx_graph()
    assert len(machine.nodelist) == 0.75 * len(whole)
    assert machine.to_networkx_graph().adj.keys() == set(machine.nodelist)
    between = sorted(tuple(sorted(edge)) for edge in whole.subgraph(machine.nodelist).edges)
    assert sorted(machine.edgelist + machine._retired_couplers) == between
    assert small(kind, dead_fraction=0.25).nodelist == machine.nodelist
    assert small(kind, dead_fraction=0.25, seed=1).nodelist != machine.nodelist

    bqm, copied = native(machine, 9, 0), pickle.loads(pickle.dumps(machine))
    assert copied.sample(bqm, num_reads=5, seed=1) == machine.sample(bqm, num_reads=5, seed=1)
    assert repr(copied).startswith(f"<SimulatedMachine: simulated {kind}, ")


@pytest.mark.parametrize("dynamics", DYNAMICS)
@pytest.mark.parametrize("kind", SIZES)
def test_energies_are_those_of_the_model_as_given(kind, dynamics):
    machine = small(kind, dynamics=dynamics)
    for size in range(7):
        bqm = 100 * native(machine, size, size, ["SPIN", "BINARY"][size % 2])
        before = bqm.copy()
        sampleset = machine.sample(bqm, num_reads=20, num_sweeps=60, seed=2**64 - 1)
        assert (len(sampleset), sampleset.vartype, bqm) == (20, bqm.vartype, before)
        assert sampleset.record.energy == pytest.approx(bqm.energies(sampleset))
        assert sampleset == machine.sample(bqm, num_reads=20, num_sweeps=60, seed=2**64 - 1)
        if size and kind != "cmos":
            assert sampleset.first.energy == pytest.approx(ground_energy(bqm))


@pytest.mark.parametrize("dynamics", DYNAMICS)
@pytest.mark.parametrize("field", [0, 0.1, -0.3, 1])
def test_free_spins_end_at_the_final_temperature(dynamics, field):
    machine = small(dynamics=dynamics, **QUIET)
    bqm = dimod.BQM(dict.fromkeys(machine.nodelist, field), {}, 0, "SPIN")
    sampleset = machine.sample(bqm, num_reads=50, num_sweeps=60, auto_scale=False, seed=1)
    expected = -np.tanh(field / 0.2)
    if dynamics == "rotor":
        heights = np.cos((np.arange(1000) + 0.5) * np.pi / 1000)
        expected = np.average(np.sign(heights), weights=np.exp(-field * heights / 0.2))
    assert sampleset.record.sample.mean() == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("dynamics", ["path_integral", "rotor"])
def test_a_transverse_field_frees_spins_that_cold_alone_would_trap(dynamics):
    machine = small(dynamics=dynamics, final_temperature=0.02, **QUIET)
    p, q = machine.edgelist[0]
    sampleset = machine.sample_ising({p: 0.3, q: 0.3}, {(p, q): -1}, num_reads=40, seed=1)
    assert (sampleset.record.sample == -1).mean() > 0.9


def test_pair_flips_free_what_single_flips_leave_trapped():
    for dynamics, down in ("thermal", 0.5), ("pairs", 1):
        machine = small(dynamics=dynamics, **QUIET)
        p, q = machine.edgelist[0]
        frozen = {"beta_schedule_type": "custom", "beta_schedule": [200] * 30, "num_reads": 400}
        spins = machine.sample_ising({p: 0.1, q: 0.1}, {(p, q): -1}, seed=1, **frozen).record.sample
        assert (spins < 0).mean() == pytest.approx(down, abs=0.1)


def test_noise_is_drawn_once_for_each_programming():
    machine = small(final_temperature=0, h_noise=0.5, j_noise=0.1)
    bqm = dimod.BQM(dict.fromkeys(machine.nodelist, 8), dict.fromkeys(machine.edgelist, 1), "SPIN")
    model = held(machine, bqm)
    assert [model.linear.mean(), model.linear.std()] == pytest.approx([4, 0.5], abs=0.1)
    assert [model.quadratic.mean(), model.quadratic.std()] == pytest.approx([0.5, 0.1], abs=0.01)

    free = dict.fromkeys(machine.nodelist, 0)
    one, other = (machine.sample_ising(free, {}, num_reads=30).record.sample for _ in range(2))
    assert abs(one.mean(axis=0)).mean() > 0.8
    assert 0.2 < (one != other).mean() < 0.8


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_it_scales_up_and_down(scale):
    machine = small(**QUIET)
    p, q = machine.edgelist[0]
    bqm = scale * dimod.BQM({p: -7.2, q: 2.3}, {(p, q): 1.5}, 0, "SPIN")
    assert machine.sample(bqm).info["divisor"] == pytest.approx(1.8 * scale)
    assert held(machine, bqm).linear == pytest.approx([-4, 2.3 / 1.8])


def test_whole_numbers_are_kept_and_others_rounded():
    machine, (p, q) = small("cmos"), ((0, 0), (1, 1))
    fits = dimod.BQM({p: 1, q: -2}, {(p, q): 5}, 0, "SPIN")
    assert held(machine, fits).to_bqm() == fits
    assert held(machine, 0.1 * fits).to_bqm() == dimod.BQM({p: 1, q: -3}, {(p, q): 7}, 0, "SPIN")
    assert held(small("cmos", bits=3), fits).quadratic == [3]
    with pytest.raises(ValueError, match=r"the field of \(0, 0\) is 0.5, not a whole number"):
        machine.sample(0.5 * fits, auto_scale=False)


def test_without_auto_scale_what_does_not_fit_is_refused():
    machine = small()
    hub = max(machine.nodelist, key=lambda q: len(machine.adjacency[q]))
    edges = [(hub, q) for q in machine.adjacency[hub]]
    assert machine.sample_ising({hub: 4}, {edges[0]: -2}, auto_scale=False).info["divisor"] == 1
    for h, j, message in [
        ({hub: 4.1}, {}, f"the field of {hub} is 4.1, outside h_range, -4 to 4"),
        ({}, {edges[0]: 1.5}, "is 1.5, outside extended_j_range, -2 to 1"),
        ({}, dict.fromkeys(edges, -2), f"couplings of {hub} .* per_qubit_coupling_range"),
    ]:
        with pytest.raises(ValueError, match=message):
            machine.sample_ising(h, j, auto_scale=False)
    assert len(machine.sample_qubo({(hub, hub): 8}, auto_scale=False)) == 1  # In Ising form, 4.


def test_a_model_must_lie_on_the_graph():
    machine = small("cmos")
    with pytest.raises(BinaryQuadraticModelStructureError, match="no qubit 'a'"):
        machine.sample_ising({"a": 1}, {})
    with pytest.raises(BinaryQuadraticModelStructureError, match=r"no coupler \(\(0, 0\), \(0, 2"):
        machine.sample_ising({}, {((0, 0), (0, 2)): 1})


def access_time(machine, size, **given):
    fields = dict.fromkeys(machine.nodelist[:size], 1)
    return machine.sample_ising(fields, {}, num_sweeps=1, **given).info["timing"]["qpu_access_time"]


@pytest.mark.parametrize(("size", "readout"), [(13, 44.1), (124, 78), (199, 92), (539, 114.9)])
def test_access_time_is_that_of_calls_recorded_on_an_advantage(size, readout):
    """The readouts are means over recorded calls of about each size."""
    expected = 15_883 + 1000 * (200 + 20.5 + readout)
    for given in {"annealing_time": 200}, {"anneal_schedule": np.array([[0, 0], [200, 1]])}:
        found = access_time(small(size=6), size, num_reads=1000, **given)
        assert found == pytest.approx(expected, rel=0.02)


def test_access_time_follows_the_properties_of_a_real_advantage2():
    machine = small("advantage2", size=4)
    for size, readout in (1, 10**1.36706), (43, 10**1.785), (500, 10**1.99055):
        expected = 34_636.7 + 1000 * (20 + 60.57 + readout)
        assert access_time(machine, size, num_reads=1000) == pytest.approx(expected, rel=1e-3)
    reverse = {"anneal_schedule": [[0, 1], [20, 1]], "initial_state": [1] * 576, "num_reads": 1000}
    assert access_time(machine, 500, **reverse) == pytest.approx(expected - 44_500, rel=1e-3)


def test_a_list_of_fields_may_hold_zeros_for_absent_qubits():
    machine = small(**QUIET)
    fields, (p, q) = [0] * machine.properties["num_qubits"], machine.edgelist[0]
    fields[p] = 1
    assert machine.sample_ising(fields, {(p, q): 1}, num_reads=9, seed=1).first.sample == {
        p: -1,
        q: 1,
    }
    with pytest.raises(BinaryQuadraticModelStructureError, match="no qubit 0"):
        machine.sample_ising([1], {})


def test_the_best_read_is_first_unless_answers_are_raw():
    machine = small(final_temperature=2)
    bqm = native(machine, 6, 0, "BINARY")
    default, raw = (
        machine.sample(bqm, num_reads=50, seed=1, answer_mode=mode).record for mode in (None, "raw")
    )
    assert default.energy.tolist() == sorted(raw.energy) != raw.energy.tolist()
    assert sorted(default.sample.tolist()) == sorted(raw.sample.tolist())


def test_d_waves_parameters():
    machine = small()
    bqm = native(machine, 3, 0)
    options = {"num_reads": 100, "beta_range": (0.1, 0.1), "seed": 1}
    sampleset = machine.sample(bqm, answer_mode="histogram", label="mine", **options)
    assert sampleset.record.num_occurrences.sum() == 100
    assert sampleset.record.energy.tolist() == sorted(set(sampleset.record.energy))
    assert len(sampleset) == 8
    assert sampleset.info["problem_label"] == "mine"
    with pytest.warns(SamplerUnknownArgWarning, match="beta_range"):
        small(dynamics="rotor").sample(bqm, beta_range=(1, 2))


@pytest.mark.parametrize("dynamics", ["thermal", "rotor"])
@pytest.mark.parametrize(
    "given",
    [
        {"num_reads": 0},
        {"num_sweeps": -1},
        {"seed": -1},
        {"answer_mode": "all"},
        {"auto_scale": ""},
    ],
)
def test_bad_parameters_are_named(given, dynamics):
    with pytest.raises((ValueError, TypeError), match=next(iter(given))):
        small("cmos", dynamics=dynamics).sample_ising({(0, 0): 1}, {}, **given)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("pegasus", {}, "unknown machine 'pegasus': choose one of .*'advantage2'"),
        ("cmos", {"dynamics": "quantum"}, "unknown dynamics 'quantum'"),
        ("cmos", {"bits": 1}, "bits must be at least 2"),
        ("cmos", {"bits": 4.5}, "bits must be an integer"),
        ("cmos", {"bits": 2000}, "bits must be at most 32"),
        ("cmos", {"size": 0}, "size must be at least"),
        ("cmos", {"size": 10**6}, "more than the limit"),
        ("cmos", {"dead_fraction": 1}, "dead_fraction must be below 1"),
        ("cmos", {"noise": 0.1}, "unknown keyword 'noise'.*'h_noise'"),
        ("cmos", {"extended_j_range": (-14, 7)}, "has no extended_j_range"),
        ("cmos", {"final_temperature": 1e-320}, "final_temperature must be zero, or from"),
        ("cmos", {"h_noise": 1e308}, "h_noise must be zero, or from"),
        ("advantage", {"problem_timing_data": {"version": "1.0.0"}}, "typical_programming_time"),
        ("advantage", {"h_range": (4, -4)}, "h_range must run"),
        ("advantage", {"h_range": None}, "needs a finite h_range"),
        ("advantage", {"per_group_coupling_range": (-1, 1)}, "needs a Zephyr graph"),
        ("advantage", {"dynamics": "path_integral", "final_temperature": 1e-9}, "at least 0.001"),
    ],
)
def test_impossible_machines_are_refused(kind, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SimulatedMachine(kind, **options)


def test_keywords_override_the_limits():
    assert limits_of(small(j_range=(-3, 3))).coupling_range == (-3, 3)
    assert limits_of(small(extended_j_range=None)).coupling_range == (-1, 1)
    assert "per_qubit_coupling_range" not in small(per_qubit_coupling_range=None).properties
    limits = limits_of(small(bits=8, h_range=(-9, 9)))
    assert (limits.integer_biases, limits.coupling_range) == (True, (-127, 127))
    assert (limits.h_range, limits.final_temperature) == ((-9, 9), pytest.approx(0.2 * 127))


def test_like_copies_the_graph_and_the_limits():
    stated = {"h_range": [-6, 6], "per_group_coupling_range": [-13, 10]}
    qpu = mock_qpu("zephyr", [1, 4], broken_nodes=[3], broken_edges=[(0, 1)], properties=stated)
    for source in qpu, dimod.TrackingComposite(qpu):
        machine = SimulatedMachine.like(source)
        assert machine.structure == qpu.structure
        assert limits_of(machine) == limits_of(qpu)
        assert machine.properties["num_qubits"] == 48
        assert machine.properties["problem_run_duration_range"] == [0, 1e7]
    changed = SimulatedMachine.like(machine, dynamics="rotor", h_noise=0).properties
    assert (changed["dynamics"], changed["h_noise"], changed["h_range"]) == ("rotor", 0, [-6, 6])

    plain = structured(HeatBathSampler(), kings_graph(2))
    assert SimulatedMachine.like(plain, bits=3).properties["j_range"] == [-3, 3]
    with pytest.raises(ValueError, match="needs a finite h_range"):
        SimulatedMachine.like(plain)
    with pytest.raises(ValueError, match="HeatBathSampler has no graph"):
        SimulatedMachine.like(HeatBathSampler())
    with pytest.raises(TypeError, match="not the class"):
        SimulatedMachine.like(type(qpu))


@pytest.mark.parametrize("kind", SIZES)
def test_like_finds_the_machine_below_an_embedding(kind):
    machine = small(kind)
    embedding = dict(zip("ab", ([q] for q in machine.edgelist[0]), strict=True))
    for composite in [
        EmbeddingComposite(machine),
        FixedEmbeddingComposite(machine, embedding),
        dwave.system.FixedEmbeddingComposite(machine, embedding),
        dwave.system.LazyFixedEmbeddingComposite(SpinReversalTransformComposite(machine)),
    ]:
        assert SimulatedMachine.like(composite).properties == machine.properties


@pytest.mark.parametrize("kind", SIZES)
def test_composites_work_on_it(kind):
    machine = small(kind)
    for sampler in [
        EmbeddingComposite(machine),
        dwave.system.EmbeddingComposite(machine),
        dwave.system.EmbeddingComposite(ScaleComposite(machine), scale_aware=True),
        dwave.system.EmbeddingComposite(SpinReversalTransformComposite(machine)),
    ]:
        assert sampler.sample_ising({}, TRIANGLE, num_reads=20, seed=1).first.energy == -1
    rows = compare(random_bqm(5, 0), ["scaled"], child_sampler=machine, num_reads=20, seed=1).rows
    assert len(rows) == 1


@pytest.mark.parametrize("kind", ["advantage", "advantage2"])
def test_oceans_clique_embedder_knows_its_graph(kind):
    graph = small(kind).to_networkx_graph()
    assert len(find_clique_embedding(12, graph, use_cache=False)) == 12


def test_a_noisy_annealer_takes_any_labels_and_samples_as_the_machine_does():
    machine = small("advantage2")
    annealer, bqm = NoisyAnnealer(limits_of(machine)), native(machine, 12, 0)
    raw = machine.sample(bqm, num_reads=9, seed=1, answer_mode="raw")
    assert annealer.sample(bqm, num_reads=9, seed=1) == raw
    for sampler in annealer, NoisyAnnealer(Limits()):
        assert sampler.sample_ising({(): 0}, TRIANGLE, num_reads=9, seed=1).first.energy == -1


def test_a_machine_at_zero_temperature_settles_a_weak_field_beside_strong_ones():
    machine = SimulatedMachine("advantage", size=2, h_noise=0, j_noise=0, final_temperature=0)
    h = dict(zip(machine.nodelist, [0.01] + [1] * 10, strict=False))
    assert (machine.sample_ising(h, {}, num_reads=64, seed=1).record.sample == -1).all()
