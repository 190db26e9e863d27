"""Time ringembed.find_embedding beside minorminer.find_embedding, and compare their chains."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import dwave.graphs
import minorminer
import networkx as nx
import numpy as np
from _shared import geometric_mean, header, row, timed
from _suite import read_instance
from minorminer.utils import verify_embedding

import ringembed

SEEDS = 1, 2, 3
TARGETS = {
    "Chimera 16": partial(dwave.graphs.chimera_graph, 16),
    "Pegasus 16": partial(dwave.graphs.pegasus_graph, 16),
    "Zephyr 12": partial(dwave.graphs.zephyr_graph, 12),
    "King's 64": partial(ringembed.kings_graph, 64),
}
FILES = [
    "bqp50-1.sparse",
    "dolphins.csv",
    "pm1s_80.0",
    "polbooks.csv",
    "t3g5_5555",
    "pw01_100.0",
    "bqp100-1.sparse",
    "g05_60.0",
    "G11.txt",
]


def sources(folder):
    graphs = {
        "scale-free 30": nx.barabasi_albert_graph(30, 3, seed=0),
        "scale-free 100": nx.barabasi_albert_graph(100, 3, seed=0),
        "3-regular 50": nx.random_regular_graph(3, 50, seed=0),
        "3-regular 200": nx.random_regular_graph(3, 200, seed=0),
        "G(20, 1/2)": nx.gnp_random_graph(20, 0.5, seed=0),
        "G(40, 1/2)": nx.gnp_random_graph(40, 0.5, seed=0),
        "K12": nx.complete_graph(12),
        "K32": nx.complete_graph(32),
    }
    for name in FILES if folder else ():
        couplings = read_instance(folder / name).quadratic
        graphs[name] = nx.Graph(edge for edge, bias in couplings.items() if bias)
    return graphs


def attempt(finder, source, target, seed, timeout):
    """Return the seconds, qubits and longest chain of one search; the last two NaN on failure."""
    seconds, embedding = timed(finder, source, target, random_seed=seed, timeout=timeout)
    if not embedding:
        return seconds, np.nan, np.nan
    verify_embedding(embedding, source, target)
    lengths = [len(chain) for chain in embedding.values()]
    return seconds, sum(lengths), max(lengths)


def measure(case, timeout):
    """Return the attempts of ringembed and of minorminer, as an array by finder and seed."""
    source, target = case[0], TARGETS[case[1]]()
    ringembed.find_embedding(nx.complete_graph(14), target, random_seed=0)  # Loads compiled code.
    finders = ringembed.find_embedding, minorminer.find_embedding
    return np.array(
        [[attempt(f, source, target, seed, timeout) for seed in SEEDS] for f in finders]
    )


def describe(attempts):
    found = attempts[~np.isnan(attempts[:, 1])]
    chains = "{:.0f}, {:.1f}".format(*found[:, 1:].mean(axis=0)) if len(found) else "none"
    partly = f" ({len(found)} of {len(attempts)})" if 0 < len(found) < len(attempts) else ""
    return f"{attempts[:, 0].mean():.2f}", chains + partly


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="folder of public problem files")
    parser.add_argument("--timeout", type=float, default=1000, help="seconds for each search")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()
    graphs = sources(arguments.instances)
    names = list(product(TARGETS, graphs))
    ratios, alone = {target: [] for target in TARGETS}, {target: [0, 0] for target in TARGETS}

    header("target", "source", "ours, s", "qubits, longest", "minorminer, s", "qubits, longest")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        cases = [(graphs[source], target) for target, source in names]
        results = pool.map(partial(measure, timeout=arguments.timeout), cases)
        for (target, source), (ours, theirs) in zip(names, results, strict=True):
            row(target, source, *describe(ours), *describe(theirs))
            found = ~np.isnan([ours[:, 1], theirs[:, 1]])
            for k in range(2):
                alone[target][k] += int((found[k] & ~found[1 - k]).sum())
            if found.any(axis=1).all():
                ratios[target].append(ours[found[0]].mean(axis=0) / theirs[found[1]].mean(axis=0))

    header("target", "faster", "qubits", "worst", "longest chain", "only ours", "only minorminer")
    ratios["all"] = [ratio for listed in ratios.values() for ratio in listed]
    alone["all"] = np.sum(list(alone.values()), axis=0)
    for target, listed in ratios.items():
        seconds, qubits, longest = np.transpose(listed)
        figures = geometric_mean(qubits), qubits.max(), geometric_mean(longest)
        speed = f"{1 / geometric_mean(seconds):.1f}x"
        row(target, speed, *(f"{figure:.2f}" for figure in figures), *alone[target])


if __name__ == "__main__":
    main()
