"""Time `compare_many` against a plain loop over `compare`, on two workers, and on a large set.

Every side anneals on one thread, and the workers are started before they are timed.
"""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from _shared import header, over_seeds, row, timed

from ringembed import SimulatedMachine, compare, compare_many, problems

RULES = "uniform_torque_compensation", "length_and_weight", "local_torque", "bond_torque"
SEEDS = range(5)


def speeds(pool, seed):
    """Return the time against the loop's, and the speed on two workers against one."""
    bqms = [problems.scale_free(30, "gaussian", seed=100 * seed + k) for k in range(36)]
    run = {"child_sampler": SimulatedMachine("advantage", size=6), "num_threads": 1, "seed": seed}
    loop, _ = timed(lambda: [compare(bqm, RULES, **run) for bqm in bqms])
    one, two = (timed(compare_many, bqms, RULES, executor=x, **run)[0] for x in (None, pool))
    return one / loop, one / two


def small_set(count, num_reads):
    bqms = [problems.scale_free(12, seed=k) for k in range(count)]
    return lambda: compare_many(bqms, RULES[:2], num_reads=num_reads, num_sweeps=100, num_threads=1)


def megabytes_kept(call):
    tracemalloc.start()
    result = call()
    kept = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    return kept if result.rows else np.nan


def main():
    with ProcessPoolExecutor(2) as pool:
        speeds(pool, 99)
        against_loop, on_two = np.transpose([speeds(pool, seed) for seed in SEEDS])
    growth = [timed(small_set(1000, 64))[0] / timed(small_set(100, 64))[0] for _ in SEEDS]
    few, many = (megabytes_kept(small_set(100, num_reads)) for num_reads in (64, 6400))
    header("Measure", "Mean (95%)")
    row("Time, against a plain loop", over_seeds([against_loop]))
    row("Speed on two workers", over_seeds([on_two]))
    row("Time for 1,000 problems, against 100", over_seeds([growth]))
    row("MB kept for 100 problems, at 64 and at 6,400 reads", f"{few:.2f} and {many:.2f}")


if __name__ == "__main__":
    main()
