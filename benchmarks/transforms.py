"""Time embedding and unembedding beside Ocean's: on rings, on fixed embeddings and for copies.

Times are of the processor, not the clock. Each figure is a mean over five seeds, which choose the
biases, the embeddings and the samples, with its 95% interval.
"""

import gc
import statistics
import time
import tracemalloc

import dimod
import dwave.graphs
import dwave.system
import networkx as nx
import numpy as np
from _shared import figure, gaussian, header, row
from dwave.embedding import EmbeddedStructure, unembed_sampleset

import ringembed
from ringembed import EmbeddingComposite, find_embedding, problems

SEEDS = range(5)
READS = 64
COPIES, COPY_READS, COPY_SIZE = 40, 1000, 24
QPU_RANGES = {
    "h_range": [-4, 4],
    "j_range": [-1, 1],
    "extended_j_range": [-2, 1],
    "per_qubit_coupling_range": [-18, 15],
}


class Replay(dimod.Sampler):
    """Returns the same random samples at every call, so that sampling takes no time."""

    parameters = properties = None

    def __init__(self, seed, reads=READS):
        self.parameters, self.properties, self.samples = {}, {}, None
        self.rng, self.reads = np.random.default_rng(seed), reads

    def sample(self, bqm):
        if self.samples is None:
            spins = self.rng.integers(2, size=(self.reads, len(bqm.variables)), dtype="i1")
            samples = spins if bqm.vartype is dimod.BINARY else 2 * spins - 1, bqm.variables
            self.samples = dimod.SampleSet.from_samples(samples, bqm.vartype, np.zeros(self.reads))
        return self.samples.copy()  # Ocean relabels it in place.


def replay_on(chip, seed, reads=READS):
    child = dimod.StructureComposite(Replay(seed, reads), list(chip), list(chip.edges))
    child.sample = child.child.sample  # Its check of the structure is not to be timed.
    return child


def seconds(repeats, function, *args, **kwargs):
    """Return the median of the processor's time over some calls."""
    times = []
    gc.disable()  # As timeit does: a collection's cost is that of all else in the process.
    for _ in range(repeats):
        started = time.process_time()
        function(*args, **kwargs)
        times.append(time.process_time() - started)
    gc.enable()
    return statistics.median(times)


def sample(sampler, bqm, **parameters):
    sampler.sample(bqm, **parameters).resolve()


def with_ocean(bqm, edges, chains, samples):
    structure = EmbeddedStructure(edges, chains)
    structure.embed_bqm(bqm, chain_strength=2.0)
    return unembed_sampleset(samples, structure, bqm, chain_break_fraction=True)


def measure_rings(size, beside_ocean):
    ours, peaks, oceans = [], [], []
    _, (rows, columns, _), _ = problems.scale_free(size, seed=0).to_numpy_vectors()
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        couplings = rows, columns, rng.normal(size=len(rows))
        bqm = dimod.BQM.from_numpy_vectors(rng.normal(size=size), couplings, 0, "SPIN")
        composite = EmbeddingComposite(Replay(seed))
        first = composite.sample(bqm, return_embedding=beside_ocean)
        ours.append(seconds(3 if beside_ocean else 1, sample, composite, bqm))
        tracemalloc.start()
        sample(composite, bqm)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        if beside_ocean:
            rings = first.info["embedding_context"]["embedding"]
            arguments = bqm, rings.target_edges, dict(rings), composite.child.samples
            oceans.append(seconds(1, with_ocean, *arguments))
    versus = (figure(oceans), figure(np.divide(ours, oceans))) if beside_ocean else ("", "")
    row(f"{size:,}", figure(ours), figure(peaks, 1e-6), *versus)


def fixed_cases(chip, seed):
    """Yield a name, a model and its embedding for each path through a fixed composite."""
    whole = gaussian(chip, seed)
    same = whole.relabel_variables(dict(enumerate(chip)), inplace=False)
    named = whole.relabel_variables({i: f"v{i}" for i in whole.variables}, inplace=False)
    yield "a chain of one for every qubit", same, {q: [q] for q in chip}
    yield "the same, renamed", named, {f"v{i}": [q] for i, q in enumerate(chip)}
    yield "the same, as a QUBO", same.change_vartype("BINARY", False), {q: [q] for q in chip}
    for size in 150, 20, 4:
        clique = nx.complete_graph(size)
        embedding = find_embedding(clique, chip, random_seed=seed)
        yield f"a clique of {size}", gaussian(clique, seed), embedding


def time_fixed(package, bqm, embedding, child):
    """Return the seconds to construct a composite, to sample, and to sample with the context."""
    repeats = 3 if len(bqm) > 100 else 31
    sampler = package.FixedEmbeddingComposite(child, embedding)
    sample(sampler, bqm)
    return [
        seconds(repeats // 3, package.FixedEmbeddingComposite, child, embedding),
        seconds(repeats, sample, sampler, bqm, return_embedding=False),
        seconds(repeats, sample, sampler, bqm, return_embedding=True),
    ]


def measure_fixed(chip):
    times, child = {}, replay_on(chip, 0)
    for seed in SEEDS:
        for name, bqm, embedding in fixed_cases(chip, seed):
            for package in ringembed, dwave.system:
                child.child.samples, child.child.rng = None, np.random.default_rng(seed)
                times.setdefault(name, []).append(time_fixed(package, bqm, embedding, child))
    for name, runs in times.items():
        steps = zip(np.transpose(runs[::2]), np.transpose(runs[1::2]), strict=True)
        row(name, *(f"{figure(ours, 1000)}; {figure(ours / oceans)}" for ours, oceans in steps))


def measure_new_biases(chip):
    """Time calls that each bring new biases, on a child that states a QPU's ranges."""
    graph, ours, oceans = nx.complete_bipartite_graph(16, 16), [], []
    for seed in SEEDS:
        child, embedding = replay_on(chip, seed), find_embedding(graph, chip, random_seed=seed)
        child.child.properties.update(QPU_RANGES)
        samplers = [
            each.FixedEmbeddingComposite(child, embedding) for each in (ringembed, dwave.system)
        ]
        bqms = [gaussian(graph, 100 * seed + k) for k in range(41)]
        turns = [[seconds(1, sample, sampler, bqm) for sampler in samplers] for bqm in bqms]
        for times, median in zip((ours, oceans), np.median(turns, axis=0), strict=True):
            times.append(median)
    row(figure(ours, 1000), figure(oceans, 1000), figure(np.divide(ours, oceans)))


def time_unembedding(sampler, bqm):
    """Return the seconds that reading takes, which our composites leave until it is asked for."""
    return seconds(1, sampler.sample(bqm, chain_break_fraction=True).resolve)


def unembed_with_ocean(samples, embeddings, bqm):
    """Do what Ocean's parallel composite does with its child's answer."""
    parts = [unembed_sampleset(samples, e, bqm, chain_break_fraction=True) for e in embeddings]
    return dimod.concatenate(parts)


def measure_copies(chip):
    copies, whole, oceans = [], [], []
    for seed in SEEDS:
        graph = nx.complete_graph(COPY_SIZE)
        bqm, child = gaussian(graph, seed), replay_on(chip, seed, COPY_READS)
        embeddings = ringembed.find_embeddings(graph, chip, max_num_emb=COPIES, random_seed=seed)
        assert len(embeddings) == COPIES
        parallel = ringembed.ParallelEmbeddingComposite(child, embeddings=embeddings)

        union = gaussian(nx.disjoint_union_all([graph] * COPIES), seed)
        chains = dict(enumerate(embedding[v] for embedding in embeddings for v in graph))
        fixed = ringembed.FixedEmbeddingComposite(child, chains)
        turns = [
            (time_unembedding(parallel, bqm), time_unembedding(fixed, union)) for _ in range(9)
        ]
        for times, median in zip((copies, whole), np.median(turns, axis=0), strict=True):
            times.append(median)
        oceans.append(seconds(1, unembed_with_ocean, child.child.samples, embeddings, bqm))
    row("as copies", figure(copies, 1000), "")
    for name, times in ("as one problem", whole), ("as copies, by Ocean", oceans):
        row(name, figure(times, 1000), figure(np.divide(times, copies)))


if __name__ == "__main__":
    header("variables", "ours, s", "peak MB of arrays", "Ocean, s", "ratio")
    measure_rings(20_000, beside_ocean=True)
    measure_rings(200_000, beside_ocean=False)
    header("Pegasus 16: our ms; their ratio to Ocean's", "construct", "sample", "with context")
    measure_fixed(pegasus := dwave.graphs.pegasus_graph(16))
    header("New biases on 16 x 16 bipartite: our ms", "Ocean's", "ratio")
    measure_new_biases(pegasus)
    title = f"Unembedding {COPY_READS} reads of {COPIES} cliques of {COPY_SIZE}"
    header(title, "ms", "times as long as our copies")
    measure_copies(pegasus)
