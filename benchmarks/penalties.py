"""Learnt penalties against dimod's conversion: on a simulated chip, on the CPU, and their cost.

The feedback was tuned on the instances of seeds 100 to 107, and on the MIPLIB files. Here each seed
has an instance of its own, which is not among those.
"""

import argparse
import lzma
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import _constrained
import dimod
import networkx as nx
import numpy as np
from _shared import header, over_seeds, row, timed

from ringembed import EmbeddingComposite, HeatBathSampler, PenaltyComposite, SimulatedMachine

warnings.filterwarnings("ignore", "none of the|Did not add constraint")

MIPLIB = {"p0033": 3089, "stein27": 18, "lseu": 1120, "p0201": 7615}
WEIGHTS = 2.0 ** -np.arange(2, 15)
"""The single weights that are tried, as multiples of dimod's own."""

ON_CHIP = {"num_reads": 256, "copies": "max", "num_threads": 1}
ON_CPU = {"num_reads": 256, "num_threads": 1}


def objectives(cqm, sampleset):
    """Return each read's objective, or infinity if it is infeasible. All variables are binary."""
    columns = [sampleset.variables.index(v) for v in cqm.variables]
    samples = sampleset.record.sample[:, columns], cqm.variables
    record = dimod.SampleSet.from_samples_cqm(samples, cqm).record
    energies = np.where(record.is_feasible, record.energy, np.inf)
    return energies.repeat(sampleset.record.num_occurrences)


def dimods_weight(cqm):
    biases = [*cqm.objective.linear.values(), *cqm.objective.quadratic.values()]
    return 10 * max(map(abs, biases))


def by_dimod(cqm, weight):
    return dimod.cqm_to_bqm(cqm, weight)[0]


def numbered_slack(bqm, cqm):
    """Give dimod's slack bits the same names each time, so that a packing can be used again."""
    slack = [v for v in bqm.variables if v not in cqm.variables]
    return bqm.relabel_variables({v: f"slack{k}" for k, v in enumerate(slack)})


def on_chip(family, seeds):
    """Return for each seed and side the optimal reads and all reads, and the pilots' seconds."""
    machine, results = SimulatedMachine("advantage", dynamics="pairs"), []
    composites = {side: EmbeddingComposite(machine) for side in ("ours", "dimod", "textbook")}
    for seed in range(seeds):
        cqm, optimum = _constrained.instance(family, seed)

        def hits(bqm, side, cqm=cqm, optimum=optimum, seed=seed):
            energies = objectives(cqm, composites[side].sample(bqm, seed=seed, **ON_CHIP))
            return (energies < optimum + 1e-6).sum(), len(energies)

        def best_weight(convert, side, cqm=cqm):
            bqms = (numbered_slack(convert(cqm, x * dimods_weight(cqm)), cqm) for x in WEIGHTS)
            return max(hits(bqm, side) for bqm in bqms)

        seconds, (ours, _) = timed(PenaltyComposite(composites["ours"]).to_bqm, cqm, seed=seed)
        default = hits(numbered_slack(by_dimod(cqm, None), cqm), "dimod")
        best = textbook = max(default, best_weight(by_dimod, "dimod"))
        if _constrained.textbook(cqm, 1).shape != by_dimod(cqm, 1).shape:
            textbook = best_weight(_constrained.textbook, "textbook")
        results.append(([hits(ours, "ours"), default, best, textbook], seconds))
    return results


def chip(seeds, workers):
    families = _constrained.LINEAR + _constrained.QUADRATIC
    header("Optimal reads, %", "Learnt", "dimod", "Its best weight", "Textbook", "Pilots, s")
    counts = []
    with ProcessPoolExecutor(workers) as pool:
        each = pool.map(partial(on_chip, seeds=seeds), families)
        for family, results in zip(families, each, strict=True):
            sides, seconds = map(np.array, zip(*results, strict=True))
            counts.append(sides)
            shares = np.maximum(sides[..., 0], 0.5) / sides[..., 1]
            means = 100 * np.exp(np.log(shares).mean(axis=0))
            row(family.__name__, *(f"{mean:.2g}" for mean in means), f"{np.median(seconds):.2f}")
    optimal, reads = np.moveaxis(counts, -1, 0)
    shares = np.maximum(optimal, 0.5) / reads
    header("Against", "Times as many (95%)", "Worst family", "Cases without an optimal read")
    for k, name in enumerate(["(learnt)", "dimod", "its best weight", "textbook"]):
        ratios = shares[..., 0] / shares[..., k]
        worst, none = np.exp(np.log(ratios).mean(axis=1)).min(), (optimal[..., k] == 0).sum()
        row(name, over_seeds(ratios), f"{worst:.2f}", f"{none} of {ratios.size}")


def gaps_on_cpu(cqm, optimum, seed):
    """Return how far the best feasible read is from the optimum, in percent: ours and dimod's."""
    ours = PenaltyComposite().sample_cqm(cqm, seed=seed, **ON_CPU)
    theirs = HeatBathSampler().sample(by_dimod(cqm, None), seed=seed, **ON_CPU)
    return [100 * (objectives(cqm, s).min() - optimum) / abs(optimum) for s in (ours, theirs)]


def gaps_of(problem, seed):
    if isinstance(problem, Path):
        cqm = as_binary(dimod.lp.loads(lzma.decompress(problem.read_bytes())))
        return gaps_on_cpu(cqm, MIPLIB[problem.name.split(".")[0]], seed)
    return gaps_on_cpu(*_constrained.instance(problem, seed, large=True), seed)


def as_binary(cqm):
    """Call integers up to one binary, as ``cqm_to_bqm`` refuses them."""
    binary = dimod.CQM()
    binary.set_objective(_constrained.as_bqm(cqm.objective))
    for label, each in cqm.constraints.items():
        binary.add_constraint(_constrained.as_bqm(each.lhs), each.sense, each.rhs, label=label)
    return binary


def cpu(seeds, workers, instances):
    files = [instances / f"{name}.lp.xz" for name in MIPLIB] if instances else []
    header("Above the optimum, %", "Learnt, median", "Worst seed", "dimod, median", "Best seed")
    with ProcessPoolExecutor(workers) as pool:
        for problem in _constrained.LINEAR + files:
            ours, theirs = np.array(list(pool.map(partial(gaps_of, problem), range(seeds)))).T
            gaps = np.median(ours), ours.max(), np.median(theirs), theirs.min()
            name = getattr(problem, "__name__", None) or problem.name
            row(name, *(f"{gap:.1f}".replace("inf", "infeasible") for gap in gaps))


def scaling():
    """Time the pilots of a sparse and of a dense family as they grow."""
    header("Pilots", "Variables", "Couplings", "Seconds", "Peak MB")
    rng = np.random.default_rng(0)
    for name in "independent set", "knapsack":
        for size in 40, 125, 500, 2000:
            x = _constrained.binaries(size)
            edges = nx.gnm_random_graph(size, 3 * size, seed=0).edges
            limits = [x[u] + x[v] <= 1 for u, v in edges]
            if name == "knapsack":
                limits = [_constrained.dot(rng.integers(1, 31, size), x) <= 6 * size]
            cqm = _constrained.model(_constrained.dot(-rng.integers(1, 51, size), x), limits)
            tracemalloc.start()  # This run also compiles whatever the timed one needs.
            PenaltyComposite().to_bqm(cqm, seed=0)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            seconds, (bqm, _) = timed(PenaltyComposite().to_bqm, cqm, seed=0)
            row(name, size, bqm.num_interactions, f"{seconds:.2f}", f"{peak:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["chip", "cpu", "scaling"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--instances", type=Path, help="a folder with the four MIPLIB files")
    options = parser.parse_args()
    if options.table == "chip":
        chip(options.seeds, options.workers)
    elif options.table == "cpu":
        cpu(options.seeds, options.workers, options.instances)
    else:
        scaling()
