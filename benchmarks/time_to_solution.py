"""Time to solution of HeatBathSampler, dwave-samplers and OpenJij, each at its best length.

This is the processor time that reaches a target at least once with a probability of 99%. Every
sampler has one thread, and its own default temperatures and updates. HeatBathSampler is charged for
at least 64 reads, since it makes so many at once.
"""

import argparse
import itertools
import math
import time
from functools import partial
from pathlib import Path

import openjij
from _shared import header, row
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats

from ringembed import HeatBathSampler, read_problem

CUTS = {"G1.txt": 11624, "G11.txt": 564, "G14.txt": 3054, "G22.txt": 13345}
"""The cuts to reach: the best known for G1 and G11. Plain annealing too seldom finds those of G14
and G22, 3064 and 13359, for a short benchmark, so their targets are 0.3% and 0.1% lower."""

MINIMA = {"bqp250-1.sparse": -45607}

SWEEPS = 30, 100, 300, 1000, 3000, 10_000

_MIN_HITS = 3
"""With fewer successes, a length is not judged."""


def open_jij(bqm, num_reads, seed, **options):
    # With a seed, OpenJij would start all reads alike, so it is left to draw its own.
    return openjij.SASampler().sample(bqm, num_reads=num_reads, **options)


SAMPLERS = {
    "ringembed": (partial(HeatBathSampler().sample, num_threads=1), 64),
    "dwave-samplers": (SimulatedAnnealingSampler().sample, 1),
    "OpenJij": (open_jij, 1),
}
"""Each sampler, and the fewest reads that it makes without waste."""


def problems(folder):
    """Yield each problem's name, its model and the energy to reach."""
    for name, cut in CUTS.items():
        bqm = read_problem(folder / name, "maxcut")
        yield name, bqm, sum(bqm.quadratic.values()) - 2 * cut
    for name, minimum in MINIMA.items():
        yield name, read_problem(folder / name, "biqmac"), minimum


def count_hits(sampler, bqm, target, num_sweeps, budget, seeds):
    """Return the hits, the reads and the seconds of ever larger calls that fill `budget` seconds.

    The seconds are those of whole calls. Most are spent in the last, where setting up counts least.
    """
    sample, batch = SAMPLERS[sampler]
    least, hits, reads, started = batch, 0, 0, time.process_time()
    while True:
        sampleset = sample(bqm, num_reads=batch, num_sweeps=num_sweeps, seed=next(seeds))
        hits, reads = hits + int((sampleset.record.energy <= target).sum()), reads + batch
        seconds = time.process_time() - started
        if seconds > 0.75 * budget:
            return hits, reads, seconds
        batch = least * math.ceil(min((budget / seconds - 1) * reads, 16 * reads) / least)


def time_to_solution(sampler, hits, reads, seconds):
    """Return the time, which is at least that of one batch, and the ends of its 95% interval."""
    low, high = stats.binomtest(hits, reads).proportion_ci()
    repeats = (math.log(0.01) / math.log1p(-min(p, 0.99)) for p in (hits / reads, high, low))
    return [seconds / reads * max(count, SAMPLERS[sampler][1]) for count in repeats]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"with {', '.join([*CUTS, *MINIMA])}")
    parser.add_argument("--seconds", type=float, default=2, help="for each sampler and length")
    arguments = parser.parse_args()
    seeds = itertools.count(1)

    header("problem", "sampler", "best sweeps", "ms", "95% interval", "times ours")
    for name, bqm, target in problems(arguments.folder):
        ours = math.nan
        for sampler, (_, batch) in SAMPLERS.items():
            count = partial(count_hits, sampler, bqm, target, seeds=seeds)
            trials = {}
            for sweeps in SWEEPS:
                if sampler == "ringembed":
                    count(sweeps, 0)  # Untimed, as it may compile.
                hits, reads, seconds = count(sweeps, arguments.seconds)
                if hits >= _MIN_HITS:
                    trials[sweeps] = time_to_solution(sampler, hits, reads, seconds)[0]
                if trials and seconds / reads * batch > min(trials.values()) / 2:
                    break  # One batch of the next length would take longer than the best time.
            # The best of several trials was lucky too, so measure its length again.
            best = min(trials, key=trials.get, default=SWEEPS[-1])
            hits, reads, seconds = count(best, 3 * arguments.seconds)
            if not hits:
                row(name, sampler, "", f"no success in {seconds:.0f} s", "", "")
                continue
            mean, low, high = (1000 * t for t in time_to_solution(sampler, hits, reads, seconds))
            ours = mean if sampler == "ringembed" else ours
            interval = f"{low:,.1f} to {high:,.1f}"
            row(name, sampler, best, f"{mean:,.1f}", interval, f"{mean / ours:.1f}")


if __name__ == "__main__":
    main()
