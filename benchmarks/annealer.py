"""Time whole `sample` calls of HeatBathSampler against the faster of dwave-samplers and OpenJij."""

import argparse

import dwave.graphs
import networkx as nx
import numpy as np
import openjij
from _shared import gaussian, header, over_seeds, row, timed
from dwave.samplers import SimulatedAnnealingSampler
from numba.core.codegen import get_host_cpu_features

from ringembed import EmbeddingComposite, HeatBathSampler, kings_graph, problems

HOT, COLD = 0.1, 5.0
"""The first and last beta: round numbers on either side of 1, the size of a typical bias."""

FEW_READS = 1, 10
"""The default number of reads, and a number that users often try next."""

ENERGY_TOLERANCE = 0.01
"""Mean energies that differ by less than this fraction count as alike. Our choice."""


def ours(bqm, seed, **options):
    options.update(beta_range=(HOT, COLD), beta_schedule_type="geometric")
    return HeatBathSampler().sample(bqm, seed=seed, num_threads=1, **options)


def dwave_samplers(bqm, seed, **options):
    options.update(beta_range=(HOT, COLD), beta_schedule_type="geometric")
    return SimulatedAnnealingSampler().sample(bqm, seed=seed, **options)


def open_jij(bqm, seed, **options):
    return openjij.SASampler().sample(bqm, seed=seed, beta_min=HOT, beta_max=COLD, **options)


SAMPLERS = ours, dwave_samplers, open_jij


def ring_graph(num_variables):
    """Return the physical graph of a scale-free problem that is embedded as rings."""
    logical = problems.scale_free(num_variables, seed=0)
    sampleset = EmbeddingComposite().sample(logical, num_sweeps=0, return_embedding=True)
    return nx.Graph(sampleset.info["embedding_context"]["embedding"].target_edges)


def measure(graph, seeds, **options):
    """Return, by seed, the faster peer's time over ours, and our mean energy over that peer's."""
    speed_ups, energy_ratios = [], []
    for seed in seeds:
        bqm = gaussian(graph, seed)
        ours(bqm, seed, **options)  # Untimed: the first call for a size may have to compile.
        runs = [timed(sampler, bqm, seed, **options) for sampler in SAMPLERS]
        (seconds, energy), *peers = ((t, result.record.energy.mean()) for t, result in runs)
        peer_seconds, peer_energy = min(peers)
        speed_ups.append(peer_seconds / seconds)
        energy_ratios.append(energy / peer_energy)
    return speed_ups, energy_ratios


def table(graphs, seeds, num_reads, num_sweeps):
    """Print a row for each graph and number of reads. Return the ratios of `measure`, by row."""
    header("graph", "reads", "times as fast as the faster peer", "mean energy, % of that peer's")
    results = []
    for name, graph in graphs.items():
        for reads in num_reads:
            results.append(measure(graph, seeds, num_reads=reads, num_sweeps=num_sweeps))
            row(name, reads, *summarise(results[-1:]))
    return results


def summarise(results):
    speed_ups, energy_ratios = np.swapaxes(results, 0, 1)
    return over_seeds(speed_ups), over_seeds(100 * energy_ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many; at least five")
    parser.add_argument("--reads", type=int, default=64, help="for the first table")
    parser.add_argument("--sweeps", type=int, default=500)
    parser.add_argument("--size", type=int, default=16, help="of Pegasus; the other graphs follow")
    arguments = parser.parse_args()
    if arguments.seeds < 5:
        parser.error("a figure needs at least five seeds")
    size, sweeps, seeds = arguments.size, arguments.sweeps, range(1, arguments.seeds + 1)

    features = get_host_cpu_features().split(",")
    print("Vector extensions:", [name for name in ("avx2", "avx512f") if f"+{name}" in features])
    print(
        f"Equal for all samplers: the model, with Gaussian biases; the number of reads; {sweeps} "
        f"sweeps;\na geometric schedule from beta {HOT} to {COLD}; one thread. Each uses its "
        "default update rule.\nFigures are geometric means, with 95% intervals over "
        f"{len(seeds)} seeds. A seed draws the biases and the run."
    )
    for sampler in SAMPLERS:  # Keep imports on first use out of the timings.
        sampler(gaussian(nx.path_graph(2)), 1, num_reads=1, num_sweeps=sweeps)

    pegasus = {f"Pegasus {size}": dwave.graphs.pegasus_graph(size)}
    sparse = {
        f"Rings, scale-free {64 * size}": ring_graph(64 * size),
        f"Chimera {size}": dwave.graphs.chimera_graph(size),
        **pegasus,
        f"King's {4 * size}": kings_graph(4 * size),
    }
    results = table(sparse, seeds, [arguments.reads], sweeps)
    row("Geometric mean", arguments.reads, *summarise(results))
    table({**pegasus, f"K{20 * size}": nx.complete_graph(20 * size)}, seeds, FEW_READS, sweeps)

    # The energy of one read, or of ten, varies too much for this check.
    if any(abs(np.mean(ratios) - 1) > ENERGY_TOLERANCE for _, ratios in results):
        raise SystemExit(
            f"Mean energies in the first table differ by more than {ENERGY_TOLERANCE:.0%}, so the "
            "times are not for results of equal quality. Use more sweeps."
        )


if __name__ == "__main__":
    main()
