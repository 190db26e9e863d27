"""Models and samplers that many tests use."""

import os
import subprocess
import sys
from pathlib import Path

import dimod
import networkx as nx
import numpy as np

from ringembed.machines._child import Child

ROOT = Path(__file__).parent.parent
TRIANGLE = {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}


def random_bqm(size, seed, vartype="SPIN", density=0.5):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(size, density, seed)
    linear = {v: rng.normal() for v in graph}
    return dimod.BQM(linear, {edge: rng.normal() for edge in graph.edges}, rng.normal(), vartype)


def clique(size):
    return dimod.generators.ran_r(1, size, seed=1)


def on_graph(graph, coupling=1):
    return dimod.BQM(dict.fromkeys(graph, 0), dict.fromkeys(graph.edges, coupling), 0, "SPIN")


def ground_energy(bqm):
    return dimod.ExactSolver().sample(bqm).first.energy


def mock_qpu(topology="chimera", shape=(4, 4, 4), **options):
    from dwave.system.testing import MockDWaveSampler

    return MockDWaveSampler(topology_type=topology, topology_shape=list(shape), **options)


def limits_of(sampler):
    return Child.of(sampler).limits


def context(sampler, bqm, *args, **parameters):
    sampleset = sampler.sample(bqm, *args, return_embedding=True, **parameters)
    return sampleset.info["embedding_context"]


class Recorder(dimod.Sampler):
    """Keeps what it is given, and returns the same random samples for the same variables."""

    parameters = properties = None

    def __init__(self, *names, rows=20):
        self.parameters, self.properties, self.rows = {name: [] for name in names}, {}, rows
        self.calls = []

    def sample(self, bqm, **parameters):
        self.bqm, self.given = bqm.copy(), parameters
        self.calls.append(parameters)
        labels, rng = sorted(bqm.variables), np.random.default_rng(0)
        values = rng.choice(sorted(bqm.vartype.value), (self.rows, len(labels)))
        return dimod.SampleSet.from_samples_bqm(
            (values, labels),
            bqm,
            info={"from": "child"},
            num_occurrences=rng.integers(1, 4, self.rows),
            row=np.arange(self.rows),
        )


def structured(child, graph):
    return dimod.StructureComposite(child, list(graph), list(graph.edges))


def python(code, cwd=None, **environment):
    """Run `code` in a new process, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def assert_same_model(first, second):
    """A coupling of zero is the same as none."""
    assert (first.vartype, set(first.variables)) == (second.vartype, set(second.variables))
    gap = first - second
    biases = [gap.offset, *gap.linear.values(), *gap.quadratic.values()]
    assert np.abs(biases).max() < 1e-9
