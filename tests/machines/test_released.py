"""What was saved for the first release's machines still runs. That release wrote the data here."""

import pickle
import zlib

import dimod
import pytest
from dimod.exceptions import BinaryQuadraticModelStructureError
from support import ROOT, TRIANGLE

from ringembed import SimulatedMachine


@pytest.mark.parametrize(
    ("kind", "options", "checksum"),
    [
        ("advantage", {}, 3630198565),
        ("advantage2", {}, 4173410556),
        ("advantage", {"size": 6, "seed": 5, "dead_fraction": 0.1}, 4083056417),
        ("advantage2", {"size": 3, "seed": 1}, 3511119698),
        ("cmos", {"size": 9, "dead_fraction": 0.2}, 2568857519),
    ],
)
def test_a_preset_accepts_exactly_the_graph_that_it_had(kind, options, checksum):
    machine = SimulatedMachine(kind, **options)
    graph = machine.nodelist, sorted(machine.edgelist + machine._retired_couplers)
    assert zlib.crc32(repr(graph).encode()) == checksum


def test_a_coupler_that_has_died_since_still_couples_and_warns():
    preset = SimulatedMachine("advantage2", size=2)
    p, q = preset._retired_couplers[0]
    for machine in preset, SimulatedMachine.like(preset), pickle.loads(pickle.dumps(preset)):
        assert q not in machine.adjacency[p]
        with pytest.warns(UserWarning, match=rf"the coupler \({p}, {q}\) is dead"):
            sampleset = machine.sample_ising({}, {(q, p): -1}, num_reads=20, seed=1)
        assert (sampleset.record.energy == -1).all()
    with pytest.raises(BinaryQuadraticModelStructureError, match="no coupler"):
        preset.sample_ising({}, {(p, q): -1, (preset.nodelist[0], preset.nodelist[-1]): 1})


def test_pickled_machines_open_and_sample():
    stored = pickle.loads((ROOT / "tests" / "data" / "v1" / "machines.pickle").read_bytes())
    composite = stored.pop("composite")
    assert composite.sample_ising({}, TRIANGLE, num_reads=20, seed=1).first.energy == -1
    for machine in stored.values():
        p, q = machine.edgelist[0]
        bqm = dimod.BQM({p: 1}, {(p, q): 1}, 0, "SPIN")
        assert machine.sample(bqm, num_reads=20, seed=1).record.energy[0] == -2
        machine.validate_anneal_schedule([[0, 0], [1, 1]])
