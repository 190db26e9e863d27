"""Time whole `sample` calls of HeatBathSampler against dwave-samplers and OpenJij."""

import argparse

import dwave.graphs
import networkx as nx
import numba
import numpy as np
import openjij
from _shared import gaussian, header, over_seeds, row, timed
from dwave.samplers import SimulatedAnnealingSampler
from numba.core.codegen import get_host_cpu_features

from ringembed import HeatBathSampler, kings_graph
from ringembed.annealing import _vector
from ringembed.annealing._kernel_model import KernelModel
from ringembed.core._model import Model

HOT, COLD = 0.1, 5.0
"""The first and last beta: round numbers on either side of 1, the size of a typical bias."""

FEW_READS = 1, 10
"""The default number of reads, and a number that users often try next."""

ENERGY_TOLERANCE = 0.01
"""Mean energies that differ by less than this fraction count as alike. Our choice."""


def ours(bqm, seed, **options):
    return HeatBathSampler().sample(
        bqm, seed=seed, num_threads=1, beta_range=(HOT, COLD), **options
    )


def dwave_samplers(bqm, seed, **options):
    return SimulatedAnnealingSampler().sample(bqm, seed=seed, beta_range=(HOT, COLD), **options)


def open_jij(bqm, seed, **options):
    return openjij.SASampler().sample(bqm, seed=seed, beta_min=HOT, beta_max=COLD, **options)


@numba.njit
def add_neighbours(spins, starts, neighbours, num_sweeps):
    """Only load each site's neighbours in 64 reads, add their bytes, and store the sums."""
    for _ in range(num_sweeps):
        for site in range(len(starts) - 1):
            total = _vector.zeros(spins, 64)
            for group in range(starts[site], starts[site + 1]):
                for k in range(4):
                    total = total + _vector.row(spins, neighbours[group, k], 64)
            _vector.store(spins, 64 * site, total)


def floor(bqm, num_reads, num_sweeps):
    """Return the seconds that the loads and adds of a call take alone, with no biases or noise."""
    model = KernelModel(Model.from_bqm(bqm))
    spins = _vector.aligned(64 * len(model), np.int8)
    arrays = spins, (model.starts // 4).astype(np.uint64), model.neighbours.reshape(-1, 4)
    add_neighbours(*arrays, 0)  # Untimed, as it may compile.
    return timed(add_neighbours, *arrays, num_sweeps)[0] * num_reads / 64


def against_ocean(bqm, seed, num_reads, peer_reads, **options):
    """Return Ocean's time over ours and over `floor`'s, and our mean energy over Ocean's."""
    ours(bqm, seed, num_reads=64, **options)  # Untimed, as it may compile.
    seconds, result = timed(ours, bqm, seed, num_reads=num_reads, **options)
    peer_seconds, peer = timed(dwave_samplers, bqm, seed, num_reads=peer_reads, **options)
    # Ocean anneals one read after another, so only this part of its time grows with their number.
    peer_seconds += peer.info["timing"]["sampling_ns"] / 1e9 * (num_reads / peer_reads - 1)
    return (
        peer_seconds / seconds,
        peer_seconds / floor(bqm, num_reads, options["num_sweeps"]),
        100 * result.record.energy.mean() / peer.record.energy.mean(),
    )


def many_reads(graphs, seeds, **options):
    """Print a row for each graph, and return whether all their mean energies are like Ocean's."""
    header(
        f"{options['proposal_acceptance_criteria']} updates",
        "times as fast as dwave-samplers",
        "loads and adds alone",
        "mean energy, % of its",
    )
    results = []
    for name, graph in graphs.items():
        results.append([against_ocean(gaussian(graph, seed), seed, **options) for seed in seeds])
        row(name, *map(over_seeds, np.transpose(results[-1:], (2, 0, 1))))
    columns = np.transpose(results, (2, 0, 1))
    row("Geometric mean", *map(over_seeds, columns))
    return (abs(columns[-1].mean(axis=1) / 100 - 1) < ENERGY_TOLERANCE).all()


def few_reads(graphs, seeds, num_sweeps):
    """Print the time of the faster peer over ours, with each sampler's default updates."""
    header("graph", "reads", "times as fast as the faster of dwave-samplers and OpenJij")
    for name, graph in graphs.items():
        for reads in FEW_READS:
            options, ratios = {"num_reads": reads, "num_sweeps": num_sweeps}, []
            for seed in seeds:
                bqm = gaussian(graph, seed)
                ours(bqm, seed, **options)  # Untimed, as it may compile.
                mine, *peers = (
                    timed(sampler, bqm, seed, **options)[0]
                    for sampler in (ours, dwave_samplers, open_jij)
                )
                ratios.append(min(peers) / mine)
            row(name, reads, over_seeds([ratios]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many; at least five")
    parser.add_argument("--reads", type=int, default=256, help="for the first table")
    parser.add_argument("--peer-reads", type=int, default=8, help="how many of them Ocean makes")
    parser.add_argument("--sweeps", type=int, default=1000)
    parser.add_argument("--updates", default="Gibbs", choices=["Gibbs", "Metropolis"])
    arguments = parser.parse_args()
    if arguments.seeds < 5:
        parser.error("a figure needs at least five seeds")
    sweeps, seeds = arguments.sweeps, range(1, arguments.seeds + 1)

    features = (numba.config.CPU_FEATURES or get_host_cpu_features()).split(",")
    print("Vector extensions:", [name for name in ("avx2", "avx512bw") if f"+{name}" in features])
    print(
        f"Equal for all samplers: the model, with Gaussian biases; {sweeps} sweeps; a geometric "
        f"schedule\nfrom beta {HOT} to {COLD}; one thread. The first table is for "
        f"{arguments.reads} reads, to which the time of\nOcean's {arguments.peer_reads} is scaled. "
        f"Figures are geometric means, with 95% intervals over {len(seeds)} seeds.\n"
        "A seed draws the biases and the run."
    )
    for sampler in dwave_samplers, open_jij:  # Keep imports on first use out of the timings.
        sampler(gaussian(nx.path_graph(2)), 1, num_reads=1, num_sweeps=sweeps)

    pegasus = {"Pegasus 12": dwave.graphs.pegasus_graph(12)}
    sparse = {
        "3-regular 3000": nx.random_regular_graph(3, 3000, seed=0),
        "Chimera 19": dwave.graphs.chimera_graph(19),
        **pegasus,
        "King's 55": kings_graph(55),
    }
    alike = many_reads(
        sparse,
        seeds,
        num_reads=arguments.reads,
        peer_reads=arguments.peer_reads,
        num_sweeps=sweeps,
        proposal_acceptance_criteria=arguments.updates,
    )
    few_reads({**pegasus, "K320": nx.complete_graph(320)}, seeds, sweeps)
    if not alike:
        raise SystemExit(
            f"Mean energies in the first table differ by more than {ENERGY_TOLERANCE:.0%}, so the "
            "times are not for results of equal quality. Use more reads."
        )


if __name__ == "__main__":
    main()
