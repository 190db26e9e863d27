"""Time calls that anneal against the same calls in another checkout of ringembed.

Each checkout runs in a process of its own, and the two take turns. To get an older one, use
``git worktree add FOLDER COMMIT``.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import dwave.graphs
import networkx as nx
import numpy as np
from _shared import gaussian, header, over_seeds, row

GRAPHS = {
    "3-regular 100": partial(nx.random_regular_graph, 3, 100, seed=0),
    "3-regular 3000": partial(nx.random_regular_graph, 3, 3000, seed=0),
    "Pegasus 12": partial(dwave.graphs.pegasus_graph, 12),
    "K100": partial(nx.complete_graph, 100),
    "K320": partial(nx.complete_graph, 320),
}


def plain(graph, **options):
    from ringembed import HeatBathSampler

    return partial(HeatBathSampler().sample, gaussian(GRAPHS[graph]()), **options)


def rings(num_variables, schedule):
    """Return the paper's protocol, with its 10,000 sweeps, on a scale-free problem."""
    from ringembed import EmbeddingComposite, problems, schedules

    return partial(
        EmbeddingComposite().sample,
        problems.scale_free(num_variables, seed=1),
        num_reads=64,
        beta_schedule_type="custom",
        beta_schedule=getattr(schedules, schedule)(10_000),
        randomize_order=True,
    )


def copies():
    """Return a call that fills a simulated chip. Its first use finds and keeps the packing."""
    from ringembed import EmbeddingComposite, SimulatedMachine, problems

    sampler = EmbeddingComposite(SimulatedMachine("advantage"))
    return partial(sampler.sample, problems.scale_free(30, seed=1), copies="max", num_reads=512)


def pair_flips():
    from ringembed import SimulatedMachine

    machine = SimulatedMachine("advantage", size=8, dynamics="pairs")
    bqm = gaussian(graph := machine.to_networkx_graph()).relabel_variables(dict(enumerate(graph)))
    return partial(machine.sample, bqm, num_reads=512)


CASES = {
    '`copies="max"` on `"advantage"`, 512 reads': copies,
    "Rings of 100 variables, random order, geometric": partial(rings, 100, "geometric"),
    "Rings of 20 variables, random order, linear": partial(rings, 20, "linear"),
    "Pair flips on a chip of size 8, 512 reads": pair_flips,
    **{
        f"{graph}, 64 reads of 100 sweeps": partial(plain, graph, num_reads=64, num_sweeps=100)
        for graph in ("3-regular 100", "K100")
    },
    **{
        f"{graph}, num_reads={reads}": partial(plain, graph, num_reads=reads)
        for graph in ("3-regular 3000", "Pegasus 12", "K320")
        for reads in (1, 10, 64)
    },
}

_MIN_SECONDS = 0.1
"""Quick calls are repeated for so long."""


def use(checkout, cache_folder):
    """Make this process import ringembed from `checkout`, and compile into an empty folder."""
    os.environ["NUMBA_CACHE_DIR"] = cache_folder
    sys.path.insert(0, checkout)
    import ringembed

    if not Path(ringembed.__file__).is_relative_to(checkout):
        raise ImportError(f"ringembed came from {ringembed.__file__}, not from {checkout}")


@cache
def prepared(case):
    """Return the call of a `case`, and the seconds that it took the first time."""
    call = partial(CASES[case](), num_threads=1)
    started = time.process_time()
    call(seed=0).resolve()
    return call, time.process_time() - started


def first_seconds(case):
    return prepared(case)[1]


def measure(case, seed):
    """Return the seconds of processor time for each sample of one call, and their mean energy."""
    call, _ = prepared(case)
    call(seed=seed).resolve()  # Untimed: a machine's noise can call for a type that must compile.
    started, samples = time.process_time(), 0
    while (seconds := time.process_time() - started) < _MIN_SECONDS:
        energies = call(seed=seed).record.energy
        samples += len(energies)
    return seconds / samples, energies.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder that holds the other ringembed/")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", default="", help="run only the cases whose names hold this text")
    arguments = parser.parse_args()
    if not (arguments.checkout / "ringembed").is_dir():
        parser.error(f"{arguments.checkout} has no folder ringembed")
    checkouts = Path(__file__).resolve().parents[1], arguments.checkout.resolve()
    print(
        "Equal on both sides: the problem, the call and one thread. Times are for each sample, as "
        f"two\npackings may differ. Figures are geometric means, with 95% intervals over "
        f"{arguments.seeds} seeds."
    )

    with tempfile.TemporaryDirectory() as folder:
        context = multiprocessing.get_context("spawn")
        sides = [ProcessPoolExecutor(1, context, use, (str(c), folder)) for c in checkouts]
        first = "3-regular 3000, num_reads=64"
        here, there = (side.submit(first_seconds, first).result() for side in sides)
        print(f"A first call, which compiles: {here:.1f} s here, and {there:.1f} s there.")

        header("call", "times as fast here", "mean energy here", "there")
        for case in (case for case in CASES if arguments.only in case):
            seconds, energies = np.transpose(
                [
                    [side.submit(measure, case, seed).result() for side in sides]
                    for seed in range(1, arguments.seeds + 1)
                ]
            )
            speed_up = over_seeds([seconds[1] / seconds[0]])
            row(case, speed_up, *(f"{energy:.1f}" for energy in energies.mean(axis=1)))
        for side in sides:
            side.shutdown()


if __name__ == "__main__":
    main()
