"""Measure each rule's residual energy as a ratio to Ocean's, on ideal annealers and on machines."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dwave.system
import minorminer
import numpy as np
from _shared import header, over_seeds, row
from _suite import suite
from _trials import SEARCH_SECONDS, Trials, child_named
from dwave.samplers import SteepestDescentSolver

from ringembed import EmbeddingComposite, compare

FLATTERING = "number partitioning"
"""Ocean's rule does so badly on this problem that it is left out."""

OCEAN, DEFAULT, SWEEPS = "uniform_torque_compensation", "length_dependent", 1000
EQUAL_WORK = "calibrate, against Ocean with as much annealing in all"


class Table(NamedTuple):
    """Rules to set against Ocean's.

    Attributes:
        children: For each child that the composite is shown, those that then run its model.
        own_search: Each side finds its own embedding.
    """

    rules: list[str]
    children: dict[str, list[str]]
    num_reads: int
    own_search: bool = False


def each_itself(*names):
    return {name: [name] for name in names}


TABLES = {
    "advantage": Table(
        [DEFAULT, "bond_torque", "tune", "calibrate"],
        {"advantage": ["advantage", "pair flips", "twice as warm"]},
        256,
    ),
    "machines": Table([DEFAULT, "bond_torque", "tune"], each_itself("advantage2", "cmos"), 64),
    "ideal": Table(
        ["tuned_uniform", DEFAULT, "local_torque", "bond_torque"],
        each_itself("ring", "pegasus", "chimera"),
        64,
    ),
    "pipeline": Table([DEFAULT, "calibrate", EQUAL_WORK], each_itself("advantage"), 64, True),
}


def residuals(trials, table, shown, bqm, seed):
    """Return residuals by rule (Ocean's first), runner and descent; or None without chains."""
    run = {"num_reads": table.num_reads, "seed": seed, "num_threads": 1}
    chains = trials.embedding(bqm, shown, seed)
    theirs = trials.embedding(bqm, shown, seed, minorminer) if table.own_search else chains
    if chains is None or theirs is None:
        return None

    def judged(composite, rule, **more):
        # Another seed than the pilots', so that no luck is shared.
        reads = composite.sample(bqm, rule, **run | {"seed": 1000 + seed}, **more)
        descended = SteepestDescentSolver().sample(bqm, initial_states=reads)
        return trials.residual(bqm, reads), trials.residual(bqm, descended)

    def ours(child):
        return EmbeddingComposite(child_named(child), lambda *graphs: chains)

    def oceans(child):
        if not theirs:  # Ocean has no rings.
            return partial(judged, ours(child), OCEAN)
        composite = dwave.system.EmbeddingComposite(child_named(child), lambda *graphs: theirs)
        return partial(judged, composite, None)

    runners, pilots_cost = table.children[shown], 0
    found = [[oceans(child)() for child in runners]]
    for rule in table.rules:
        if rule == EQUAL_WORK:
            longer = [
                oceans(child)(num_sweeps=round(SWEEPS * (1 + pilots_cost))) for child in runners
            ]
            found.append(np.multiply(found[-1], found[0]) / longer)
            continue
        chooser = ours(shown)
        if table.own_search and rule == "calibrate":
            chooser = EmbeddingComposite(
                child_named(shown), embedding_parameters={"timeout": SEARCH_SECONDS}
            )
        if rule == "tuned_uniform":
            where = {"child_sampler": chooser.child, "embedding": chains or None}
            fixed = compare(bqm, [rule], **where, **run).rows[0].choice
        else:
            info = chooser.sample(bqm, rule, **run).info if rule in ("tune", "calibrate") else {}
            # A pilot's sweep with pair flips is the work of at most two.
            pilots_cost = 2 * info.get("tuning", {}).get("cost", 0)
            fixed = info.get("calibration") or chooser.calibrate(
                bqm, info.get("chain_strength", rule)
            )
        found.append([judged(ours(child), fixed) for child in runners])
    return np.array(found)


def measure(pool, trials, table, shown, problems, seeds):
    """Print a row for each problem that fits. Return residuals by problem, seed, rule and so on."""
    runners = table.children[shown]
    header(" / ".join(runners), "Ocean's residual", *table.rules)
    work = partial(residuals, trials, table, shown)
    futures = {name: [pool.submit(work, bqm, s) for s in seeds] for name, bqm in problems.items()}
    counted = []
    for name, pending in futures.items():
        results = [future.result() for future in pending]
        if all(result is not None for result in results):
            counted.append(results)
            oceans, *others = np.mean(results, axis=0)[..., 0]
            cells = (" / ".join(f"{x:.2f}" for x in each / oceans) for each in others)
            row(name, f"{oceans[0]:.4f}", *cells)
    return np.array(counted)


def describe(ours, oceans):
    """Give the geometric mean with its interval over seeds, and the worst problem's mean."""
    return f"{over_seeds(ours / oceans)}; {(ours.mean(axis=1) / oceans.mean(axis=1)).max():.2f}"


def summarise(table, results):
    columns = [
        (f"{runner}, {len(each)} problems", each[:, :, :, k])
        for shown, each in results.items()
        for k, runner in enumerate(table.children[shown])
    ]
    for descent, title in enumerate(["mean (95%); worst", "after a steepest descent"]):
        header(title, *(name for name, _ in columns))
        for r, rule in enumerate(table.rules, 1):
            row(rule, *(describe(x[:, :, r, descent], x[:, :, 0, descent]) for _, x in columns))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES, nargs="?", default="advantage")
    parser.add_argument("--instances", type=Path, help="folder of public problem files")
    parser.add_argument("--half", choices=["fit", "report"], default="report")
    parser.add_argument("--seeds", type=int, default=5, help="embeddings and runs of each problem")
    parser.add_argument("--keep", type=Path, help="folder that keeps embeddings between runs")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()
    table, problems = TABLES[arguments.table], suite(arguments.half, arguments.instances)
    del problems[FLATTERING]

    seeds = range(1, arguments.seeds + 1)
    with tempfile.TemporaryDirectory() as spare, ProcessPoolExecutor(arguments.jobs) as pool:
        trials = Trials(arguments.keep or Path(spare))
        results = {x: measure(pool, trials, table, x, problems, seeds) for x in table.children}
    summarise(table, results)


if __name__ == "__main__":
    main()
