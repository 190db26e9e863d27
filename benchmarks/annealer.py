"""Time whole `sample` calls of HeatBathSampler beside dwave-samplers and OpenJij."""

import argparse
from functools import partial
from pathlib import Path

import dwave.graphs
import networkx as nx
import numpy as np
import openjij
from _shared import gaussian, geometric_mean, header, row, timed, typical
from _suite import read_instance
from dwave.samplers import SimulatedAnnealingSampler
from numba.core.codegen import get_host_cpu_features

from ringembed import EmbeddingComposite, HeatBathSampler, kings_graph, metrics, problems

READS, SWEEPS, HOT, COLD = 256, 1000, 0.1, 5.0
BEST_CUTS = {"G1.txt": 11624, "G14.txt": 3064, "G22.txt": 13359}
LENGTHS = 25, 50, 100, 200, 400, 800


def graphs():
    logical = problems.scale_free(1000, seed=0)
    sampleset = EmbeddingComposite().sample(logical, num_sweeps=0, return_embedding=True)
    return {
        "rings, scale-free 1000": nx.Graph(
            sampleset.info["embedding_context"]["embedding"].target_edges
        ),
        "Chimera 16": dwave.graphs.chimera_graph(16),
        "Pegasus 16": dwave.graphs.pegasus_graph(16),
        "King's 64": kings_graph(64),
    }


def ours(bqm, **options):
    return HeatBathSampler().sample(bqm, **{"num_threads": 1, "seed": 1, **options})


def dwave_samplers(bqm, **options):
    return SimulatedAnnealingSampler().sample(bqm, seed=1, **options)


def open_jij(bqm, beta_range=(None, None), **options):
    hot, cold = beta_range
    return openjij.SASampler().sample(bqm, beta_min=hot, beta_max=cold, **options)


def speed_up(old, new, bqm, **options):
    """Return the median ratio of times over calls in turn, which a drifting load affects alike."""
    pairs = [[timed(sampler, bqm, **options)[0] for sampler in (old, new)] for _ in range(9)]
    return np.median([before / after for before, after in pairs])


def throughput():
    """Use one geometric schedule, on which each sampler runs its own default update."""
    header(
        "graph",
        *("ours, s", "dwave-samplers, s", "OpenJij, s", "mean energies"),
        *("against the faster", "two threads", "one read"),
    )
    schedule = {"num_sweeps": SWEEPS, "beta_range": (HOT, COLD)}
    ratios = []
    for name, graph in graphs().items():
        bqm = gaussian(graph)
        runs = [typical(9, ours, bqm, num_reads=READS, **schedule)]
        runs += [
            timed(peer, bqm, num_reads=READS, **schedule) for peer in (dwave_samplers, open_jij)
        ]
        seconds = [run[0] for run in runs]
        threads = speed_up(ours, partial(ours, num_threads=2), bqm, num_reads=READS, **schedule)
        one_read = speed_up(dwave_samplers, ours, bqm, num_reads=1, **schedule)
        ratios.append([min(seconds[1:]) / seconds[0], threads, one_read])
        energies = ", ".join(f"{run[1].record.energy.mean():.0f}" for run in runs)
        row(name, *(f"{s:.2f}" for s in seconds), energies, *(f"{r:.1f}x" for r in ratios[-1]))
    row("geometric mean", *[""] * 4, *(f"{geometric_mean(r):.1f}x" for r in np.transpose(ratios)))


def time_to_target(folder):
    """Give each sampler its default schedule, at whichever length serves it best."""
    header("graph", "ours, ms", "dwave-samplers, ms", "OpenJij, ms", "against the faster")
    for name, cut in BEST_CUTS.items():
        bqm = read_instance(folder / name)
        goal = sum(bqm.quadratic.values()) - 2 * 0.99 * cut
        times = [best_time(f, bqm, goal) for f in (ours, dwave_samplers, open_jij)]
        row(name, *(f"{1000 * t:.2f}" for t in times), f"{min(times[1:]) / times[0]:.1f}x")


def best_time(sampler, bqm, goal):
    """Return the least time to reach `goal` with 99% certainty, over anneals of several lengths."""
    times = []
    for sweeps in LENGTHS:
        seconds, sampleset = typical(3, sampler, bqm, num_reads=READS, num_sweeps=sweeps)
        rate = metrics.success_rate(sampleset, goal)
        times.append(metrics.time_to_solution(rate, seconds / READS))
        if 2 * seconds / READS > min(times):  # One read of the next length would take longer.
            break
    return min(times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="folder that holds G1, G14 and G22")
    arguments = parser.parse_args()
    features = get_host_cpu_features().split(",")
    print("Vector extensions:", [name for name in ("avx2", "avx512f") if f"+{name}" in features])
    throughput()
    if arguments.instances:
        time_to_target(arguments.instances)
