"""Count the reads at the best energy for each second of access time, against Ocean's composites."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import dimod
import dwave.system
import minorminer
import numpy as np
import packing
from _copy_problems import copy_problems
from _recorded import advantage2
from _shared import header, row, timed
from _trials import Trials
from scipy import stats

from ringembed import EmbeddingComposite, SimulatedMachine

READS, OCEAN_CALLS = 500, 6
"""Each call's reads, and the calls of Ocean's lone copy for each seed, as it seldom succeeds."""

FEWEST_HITS = 10
"""A rate from fewer reads at the best energy than this, over all seeds, counts as not measured."""

OCEANS = "Ocean's EmbeddingComposite", "Ocean's ParallelEmbeddingComposite"
OURS = "default, one copy", 'default, copies="max"', '"calibrate", copies="max"'


@cache
def machine_named(chip, recorded):
    if chip == "advantage":
        return SimulatedMachine("advantage")
    return SimulatedMachine.like(advantage2(recorded))


def measure(trials, chip, recorded, bqm, seed):
    """Return each side's hits and seconds of access time, and the seconds of a calibration."""
    machine, best = machine_named(chip, recorded), trials.optimum(bqm)
    run = {"num_reads": READS, "num_threads": 1}

    def tally(*samplesets):
        hits = sum(np.isclose(s.record.energy, best).sum() for s in samplesets)
        return hits, sum(s.info["timing"]["qpu_access_time"] for s in samplesets) / 1e6

    chains = minorminer.find_embedding(list(bqm.quadratic), machine.edgelist, random_seed=seed)
    lone = dwave.system.FixedEmbeddingComposite(machine, chains)
    seeds = range(OCEAN_CALLS * seed, OCEAN_CALLS * (seed + 1))
    graphs = dimod.to_networkx_graph(bqm), machine.to_networkx_graph()
    packed = trials.kept(bqm, (packing.OCEANS, chip), lambda: packing.oceans(*graphs, 1))
    parallel = dwave.system.ParallelEmbeddingComposite(machine, embeddings=packed)

    sampler = EmbeddingComposite(machine, embedding_parameters={"random_seed": seed})
    seconds, calibration = timed(sampler.calibrate, bqm, copies="max", seed=seed, **run)
    return seconds, [
        tally(*(lone.sample(bqm, seed=k, **run) for k in seeds)),
        tally(parallel.sample(bqm, seed=seed, **run)),
        tally(*(sampler.sample(bqm, seed=k, **run) for k in seeds[:2])),
        tally(sampler.sample(bqm, copies="max", seed=seed, **run)),
        tally(sampler.sample(bqm, calibration, copies="max", seed=seed, **run)),
    ]


def gain(ours, theirs):
    """Describe the mean ratio of two sides' rates, from hits and seconds by case and seed.

    A seed may have no hit, so seeds are pooled, and the interval is the jackknife's over them.
    """
    measured = np.minimum(ours[..., 0].sum(axis=1), theirs[..., 0].sum(axis=1)) >= FEWEST_HITS
    seeds = ours.shape[1]

    def log_gain(kept):
        (a, s), (b, t) = (side[measured][:, kept].sum(axis=1).T for side in (ours, theirs))
        return np.log(np.maximum(a, 1) / s / (np.maximum(b, 1) / t)).mean()

    whole = log_gain(np.arange(seeds))
    parts = [log_gain(np.arange(seeds) != k) for k in range(seeds)]
    margin = stats.t.ppf(0.975, seeds - 1) * np.sqrt(seeds - 1) * np.std(parts)
    mean, low, high = np.exp([whole, whole - margin, whole + margin])
    return f"{mean:.3g} ({low:.3g} to {high:.3g}), {measured.sum()} of {len(measured)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "recorded", type=Path, nargs="?", help="folder with a real Advantage2 graph"
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="folder that keeps Ocean's packings between runs")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()
    chips = ["advantage", "a real Advantage2"][: 2 if arguments.recorded else 1]

    results, slowest = {chip: [] for chip in chips}, 0
    with tempfile.TemporaryDirectory() as spare, ProcessPoolExecutor(arguments.jobs) as pool:
        trials, seeds = Trials(arguments.keep or Path(spare)), range(1, arguments.seeds + 1)
        cases = [(chip, *problem) for chip in chips for problem in copy_problems().items()]
        futures = {
            (seed, chip, name): pool.submit(measure, trials, chip, arguments.recorded, bqm, seed)
            for seed in seeds
            for chip, name, bqm in cases
        }
        header("chip", "problem", *OCEANS, *OURS, "seconds to pack and calibrate")
        for chip, name, _ in cases:
            seconds, tallies = zip(*(futures[s, chip, name].result() for s in seeds), strict=True)
            results[chip].append(tallies)
            slowest = max(slowest, *seconds)
            hits, times = np.sum(tallies, axis=0).T
            row(chip, name, *(f"{rate:.3g}" for rate in hits / times), f"{np.mean(seconds):.1f}")

    results["all"] = [case for chip in chips for case in results[chip]]
    for chip, cases in results.items():
        header(f"{chip}: gain (95%), cases measured", *OCEANS)
        sides = np.moveaxis(cases, 2, 0)
        for name, ours in zip(OURS, sides[len(OCEANS) :], strict=True):
            row(name, *(gain(ours, theirs) for theirs in sides[: len(OCEANS)]))
    print(f"\nThe slowest calibration took {slowest:.1f} s on one thread, its packing included.")


if __name__ == "__main__":
    main()
