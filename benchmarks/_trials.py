"""Samplers to try chain strengths on, and the references by which their reads are judged."""

import hashlib
import pickle
import warnings
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import _graphs
import dimod
import minorminer
import networkx as nx
import numpy as np

import ringembed
from ringembed import HeatBathSampler, SimulatedMachine
from ringembed.core._files import write_atomically

warnings.filterwarnings("ignore", "the child takes whole numbers")

TWICE_AS_WARM = {"final_temperature": 0.4, "h_noise": 0.04, "j_noise": 0.03}
MACHINES = {
    "advantage": partial(SimulatedMachine, "advantage"),
    "pair flips": partial(SimulatedMachine, "advantage", dynamics="pairs"),
    "twice as warm": partial(SimulatedMachine, "advantage", **TWICE_AS_WARM),
    "advantage2": partial(SimulatedMachine, "advantage2"),
    "cmos": partial(SimulatedMachine, "cmos", size=64),
}
GRAPHS = {
    "pegasus": lambda: child_named("advantage").to_networkx_graph(),
    "chimera": partial(_graphs.target, "Chimera 16"),
}

SEARCH_SECONDS = 20
LEAST_RESIDUAL = 1e-4
"""A ratio of two residuals below this would be noise."""


@cache
def child_named(name):
    """Return a machine, or the ideal annealer on one of `GRAPHS` or else with no structure."""
    if name in MACHINES:
        return MACHINES[name]()
    if name not in GRAPHS:
        return HeatBathSampler()
    graph = GRAPHS[name]()
    return dimod.StructureComposite(HeatBathSampler(), list(graph), list(graph.edges))


def best_known(bqm):
    """Return the best energy of long anneals without any embedding."""
    run = {"num_reads": 128, "num_sweeps": 30_000, "seed": 0, "num_threads": 1}
    return HeatBathSampler().sample(bqm, **run).first.energy


@dataclass(frozen=True)
class Trials:
    """Reference energies and embeddings, which are slow to find and so are kept in `folder`."""

    folder: Path

    def optimum(self, bqm):
        return self.kept(bqm, "optimum", partial(best_known, bqm))

    def residual(self, bqm, sampleset):
        """Return how far the mean energy is from the best known, in Ising form without offset."""
        optimum, record = self.optimum(bqm), sampleset.record
        mean = np.average(record.energy, weights=record.num_occurrences)
        return max((mean - optimum) / abs(optimum - bqm.offset), LEAST_RESIDUAL)

    def embedding(self, bqm, child, seed=1, package=ringembed):
        """Return the chains that the search of `package` finds on the child so named, or None."""
        sampler = child_named(child)
        if not isinstance(sampler, dimod.Structured):
            return {}
        edges = [*bqm.quadratic, *((v, v) for v in bqm.variables)]

        def search():
            target = sampler.edgelist if package is minorminer else nx.Graph(sampler.edgelist)
            return package.find_embedding(edges, target, random_seed=seed, timeout=SEARCH_SECONDS)

        wiring = len(sampler.nodelist), len(sampler.edgelist)
        return self.kept(bqm, (package.__name__, wiring, seed), search) or None

    def kept(self, bqm, what, find):
        """Return what `find` gives for `bqm`, or gave in an earlier run."""
        linear, quadratic, _ = bqm.to_numpy_vectors(sort_labels=False)
        key = np.concatenate([linear, *quadratic]).tobytes() + repr(what).encode()
        path = self.folder / hashlib.sha1(key).hexdigest()
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(path, pickle.dumps(find()))
        return pickle.loads(path.read_bytes())
