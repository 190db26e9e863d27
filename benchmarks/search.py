"""Time ringembed.find_embedding beside a peer's, and compare their chains."""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import _graphs
import minorminer
import numpy as np
from _shared import header, over_seeds, row, timed
from minorminer.utils import verify_embedding

import ringembed

TARGETS = {
    "small": ["Chimera 16", "Pegasus 16", "Zephyr 12", "King's 64"],
    "large": ["worn Pegasus 16", "worn Zephyr 12"],
}


def attempts(ours, source, name, seeds, **options):
    """Return the seconds, qubits and longest chain for each seed; the last two NaN on failure."""
    finder, target = (ringembed if ours else minorminer).find_embedding, _graphs.target(name)
    _graphs.warm_up()
    results = []
    for seed in range(1, seeds + 1):
        _graphs.forget_targets()
        seconds, embedding = timed(finder, source, target, random_seed=seed, **options)
        if embedding:
            verify_embedding(embedding, source, target)
        lengths = [len(chain) for chain in embedding.values()] or [np.nan]
        results.append((seconds, sum(lengths), max(lengths)))
    return np.array(results)


def all_attempts(cases, ours, arguments, checkout=None):
    """Run `cases` in new processes, which import ringembed from `checkout` if there is one."""
    if checkout:
        sys.path.insert(0, str(checkout))
    options = {"seeds": arguments.seeds, "timeout": arguments.timeout}
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        futures = [pool.submit(attempts, ours, *case, **options) for case in cases]
        return [future.result() for future in futures]


def describe(runs):
    found = runs[~np.isnan(runs[:, 1])]
    chains = "{:.0f}, {:.1f}".format(*found[:, 1:].mean(axis=0)) if len(found) else "none"
    partly = f" ({len(found)} of {len(runs)})" if 0 < len(found) < len(runs) else ""
    return f"{runs[:, 0].mean():.3f}", chains + partly


def summarise(name, pairs):
    """Print the ratios over the cases that both always solve, and the runs that only one solves."""
    ratios, alone = [], np.zeros(2, dtype=int)
    for ours, theirs in pairs:
        found = ~np.isnan([ours[:, 1], theirs[:, 1]])
        alone += (found & ~found[::-1]).sum(axis=1)
        if found.all():
            ratios.append(ours / theirs)
    figures = ["none"] * 3
    if ratios:
        seconds, *chains = np.transpose(ratios, (2, 0, 1))
        figures = [over_seeds(1 / seconds)]
        for each in chains:
            worst = np.exp(np.log(each).mean(axis=1)).max()
            figures.append(f"{over_seeds(each)}, worst {worst:.2f}")
    row(name, len(ratios), *figures, *alone)


def compare(arguments):
    targets = TARGETS[arguments.set]
    graphs = _graphs.large() if arguments.set == "large" else _graphs.small(arguments.instances)
    names = list(product(targets, graphs))[:: arguments.every]
    cases = [(graphs[source], target) for target, source in names]
    ours = all_attempts(cases, True, arguments)
    theirs = all_attempts(cases, bool(arguments.peer), arguments, arguments.peer)
    results = dict(zip(names, zip(ours, theirs, strict=True), strict=True))

    header("target", "source", "ours, s", "qubits, longest", "peer, s", "qubits, longest")
    for name, (ours, theirs) in results.items():
        row(*name, *describe(ours), *describe(theirs))
    print("\nGeometric means, their 95% intervals over the seeds, and the worst case.")
    header("target", "cases", "speed", "qubits", "longest", "only ours", "only peer")
    for target in targets:
        summarise(target, [pair for case, pair in results.items() if case[0] == target])
    summarise("all", results.values())


def crowd(arguments):
    header("target", "source", "seconds", "qubits, longest")
    for name, (source, target) in _graphs.crowded().items():
        row(target, name, *describe(attempts(True, source, target, arguments.seeds)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=[*TARGETS, "crowded"], nargs="?", default="small")
    parser.add_argument("--instances", type=Path, help="folder of public problem files")
    parser.add_argument("--peer", type=Path, help="a checkout of ringembed, in minorminer's place")
    parser.add_argument("--timeout", type=float, default=60, help="seconds, beside a peer")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each case")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th case")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()
    (crowd if arguments.set == "crowded" else compare)(arguments)


if __name__ == "__main__":
    main()
