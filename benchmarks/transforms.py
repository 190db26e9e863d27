"""Time embedding and unembedding on rings, beside Ocean's functions."""

import tracemalloc

import dimod
import numpy as np
from _shared import header, row, typical
from dwave.embedding import EmbeddedStructure, unembed_sampleset

from ringembed import EmbeddingComposite, problems

READS = 64


class Replay(dimod.Sampler):
    """Returns the same random samples at every call, so that sampling takes no time."""

    parameters = properties = None

    def __init__(self):
        self.parameters, self.properties, self.samples = {}, {}, None

    def sample(self, bqm):
        if self.samples is None:
            spins = np.random.default_rng(0).integers(
                2, size=(READS, len(bqm.variables)), dtype="i1"
            )
            self.samples = dimod.SampleSet.from_samples(2 * spins - 1, "SPIN", np.zeros(READS))
        return self.samples


def with_ocean(bqm, edges, chains, samples):
    structure = EmbeddedStructure(edges, chains)
    structure.embed_bqm(bqm, chain_strength=2.0)
    return unembed_sampleset(samples, structure, bqm, chain_break_fraction=True)


def measure(size, beside_ocean):
    bqm, composite = problems.scale_free(size, "gaussian", seed=0), EmbeddingComposite(Replay())
    seconds, _ = typical(5, lambda: composite.sample(bqm).record)
    tracemalloc.start()
    composite.sample(bqm).resolve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    versus = "", ""
    if beside_ocean:
        rings = composite.sample(bqm, return_embedding=True).info["embedding_context"]["embedding"]
        arguments = bqm, rings.target_edges, dict(rings), composite.child.samples
        theirs, _ = typical(3, with_ocean, *arguments)
        versus = f"{theirs:.2f}", f"{seconds / theirs:.2f}"
    row(f"{size:,}", f"{seconds:.3f}", f"{peak / 1e6:.0f}", *versus)


if __name__ == "__main__":
    header("variables", "ours, s", "peak MB of arrays", "Ocean, s", "ratio")
    measure(20_000, beside_ocean=True)
    measure(200_000, beside_ocean=False)
