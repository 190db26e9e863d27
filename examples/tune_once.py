"""Embed and tune once, then solve a series of problems on the same graph and polish the answers."""

from dwave.samplers import SteepestDescentComposite

from ringembed import LazyFixedEmbeddingComposite, problems

series = [problems.scale_free(40, "gaussian", seed=seed, graph_seed=1) for seed in range(4)]

embedded = LazyFixedEmbeddingComposite(target="zephyr")
choice = embedded.sample(series[0], "tune", num_reads=64, seed=1).info["chain_strength"]
print("chain_strength:", choice)

sampler = SteepestDescentComposite(embedded)
for bqm in series:
    sampleset = sampler.sample(bqm, chain_strength=choice, num_reads=64, seed=1)
    print(f"best energy {sampleset.first.energy:.2f}")
