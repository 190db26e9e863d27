"""Fill chips with copies by ringembed.find_embeddings and by Ocean's packer, and compare them."""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import dimod
import minorminer
import networkx as nx
import numpy as np
from _copy_problems import copy_problems
from _graphs import forget_targets, warm_up
from _recorded import advantage2
from _shared import header, over_seeds, row, timed
from _trials import Trials
from minorminer.utils import verify_embedding
from minorminer.utils.parallel_embeddings import find_multiple_embeddings

import ringembed
from ringembed.targets._names import graph_of

OCEANS = "Ocean's packer"


def chips(recorded):
    samplers = {"advantage": ringembed.SimulatedMachine("advantage")}
    if recorded:
        samplers["a real Advantage2"] = ringembed.SimulatedMachine.like(advantage2(recorded))
    return {name: graph_of(s.structure, s.properties["topology"]) for name, s in samplers.items()}


def ours(source, target, seed):
    return ringembed.find_embeddings(source, target, random_seed=seed)


def lone(source, target, seed):
    """Return one embedding, on another seed than that from which the copies start."""
    return [ringembed.find_embedding(source, target, random_seed=1000 + seed)]


def oceans(source, target, seed):
    return find_multiple_embeddings(
        source,
        target,
        embedder=minorminer.find_embedding,
        embedder_kwargs={"random_seed": seed},
        max_num_emb=None,
        timeout=30,
        one_to_iterable=True,
    )


def attempts(packer, source, target, seeds):
    """Return each seed's copies, seconds, mean qubits and longest chain; and the last packing."""
    warm_up()
    results = []
    for seed in range(1, seeds + 1):
        forget_targets()
        seconds, embeddings = timed(packer, source, target, seed)
        qubits = [[q for chain in each.values() for q in chain] for each in embeddings]
        if len(set().union(*qubits)) < sum(map(len, qubits)):
            raise ValueError("two copies share a qubit")
        for embedding, own in zip(embeddings, qubits, strict=True):
            verify_embedding(embedding, source, nx.Graph(target.subgraph(own)))
        lengths = np.array([[len(chain) for chain in each.values()] for each in embeddings])
        results.append((len(lengths), seconds, lengths.sum(1).mean(), lengths.max(1).mean()))
    return np.array(results), embeddings


def describe(runs):
    copies, seconds, qubits, longest = runs.mean(axis=0)
    return f"{copies:.1f} x {qubits:.0f} / {longest:.1f}", f"{seconds:.1f}"


def summarise(name, results):
    """Print ratios of each of our runs to the mean of the other side's runs on that case."""
    mine, theirs, alone = (np.array(each) for each in zip(*results, strict=True))
    to_ocean, to_lone = (mine / other.mean(axis=1, keepdims=True) for other in (theirs, alone))
    ratios = to_ocean[..., 0], 1 / to_ocean[..., 1], to_lone[..., 2], to_lone[..., 3]
    worst = (each.min() if k < 2 else each.max() for k, each in enumerate(ratios))
    row(name, *(f"{over_seeds(r)}, worst {w:.2f}" for r, w in zip(ratios, worst, strict=True)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "recorded", type=Path, nargs="?", help="folder with a real Advantage2 graph"
    )
    parser.add_argument("--seeds", type=int, default=5, help="our runs of each case")
    parser.add_argument("--ocean-seeds", type=int, default=1, help="Ocean's, of over 30 s each")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th problem")
    parser.add_argument("--keep", type=Path, help="folder for Ocean's packings, for copies.py")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()

    targets, problems = chips(arguments.recorded), copy_problems()
    cases = list(product(targets, list(problems)[:: arguments.every]))
    sides = {ours: arguments.seeds, oceans: arguments.ocean_seeds, lone: arguments.seeds}
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        futures = {}
        for chip, name in cases:
            graphs = dimod.to_networkx_graph(problems[name]), targets[chip]
            futures[chip, name] = [pool.submit(attempts, p, *graphs, n) for p, n in sides.items()]
        print("Copies x qubits each / longest chain.")
        header("chip", "problem", "alone", "ours", "s", "Ocean's", "s")
        results = {}
        for case in cases:
            results[case], packings = zip(*(each.result() for each in futures[case]), strict=True)
            mine, theirs, alone = results[case]
            if arguments.keep:
                Trials(arguments.keep).kept(problems[case[1]], (OCEANS, case[0]), packings[1].copy)
            row(*case, describe(alone)[0], *describe(mine), *describe(theirs))

    print("\nGeometric means, their 95% intervals over our seeds, and the worst single run.")
    header("chip", "copies / Ocean's", "speed / Ocean's", "qubits / alone", "longest / alone")
    for chip in targets:
        summarise(chip, [result for case, result in results.items() if case[0] == chip])
    summarise("all", results.values())


if __name__ == "__main__":
    main()
