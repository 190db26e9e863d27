"""Measure each rule's residual energy as a ratio to Ocean's, on ideal annealers and on machines.

A table has a row for each rule, each child and each group of problems. ``--rules`` and
``--children`` pick some of them.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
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

OCEAN, DEFAULT, SWEEPS = "uniform_torque_compensation", "length_and_weight", 1000
OUR_RULES = DEFAULT, "length_dependent", "local_torque", "bond_torque"

EQUAL_WORK = "equal_work"
"""The rule "calibrate", which comes just before it, against Ocean with as much annealing in all."""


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
        [*OUR_RULES, "tune", "calibrate"],
        {"advantage": ["advantage", "pair flips", "twice as warm"]},
        256,
    ),
    "machines": Table([*OUR_RULES, "tune"], each_itself("advantage2", "cmos"), 64),
    "ideal": Table(
        ["tuned_uniform", *OUR_RULES],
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


def over_all_seeds(trials, table, shown, seeds, bqm):
    """Return the residuals of each seed, or None as soon as one finds no embedding."""
    results = []
    for seed in seeds:
        if (result := residuals(trials, table, shown, bqm, seed)) is None:
            return None
        results.append(result)
    return np.array(results)


def measure(pool, trials, table, shown, problems, seeds):
    """Print a row for each problem that fits. Return its residuals by seed, rule and so on."""
    header(" / ".join(table.children[shown]), "Ocean's residual", *table.rules)
    work, counted = partial(over_all_seeds, trials, table, shown, seeds), {}
    for name, results in zip(problems, pool.map(work, problems.values()), strict=True):
        if results is not None:
            counted[name] = results
            oceans, *others = results.mean(axis=0)[..., 0]
            cells = (" / ".join(f"{x:.2f}" for x in each / oceans) for each in others)
            row(name, f"{oceans[0]:.4f}", *cells)
    return counted


def describe(names, ours, oceans):
    """Give the geometric mean, its interval over seeds, and the worst problem's mean."""
    mean, _, interval = over_seeds(ours / oceans).partition(" ")
    by_problem = ours.mean(axis=1) / oceans.mean(axis=1)
    return mean, interval.strip("()"), f"{by_problem.max():.2f} ({names[by_problem.argmax()]})"


def summarise(table, results):
    for descent, title in enumerate(["Child", "Child, after a steepest descent"]):
        header(title, "Problems", "Rule", "Mean", "95% interval", "Worst problem")
        for (group, shown), counted in results.items():
            names, found = list(counted), np.array(list(counted.values()))[..., descent]
            runners, rules = enumerate(table.children[shown]), enumerate(table.rules, 1)
            for (k, runner), (r, rule) in product(runners, rules):
                figures = describe(names, found[:, :, r, k], found[:, :, 0, k])
                row(runner, f"{len(names)} {group}", rule, *figures)


def narrowed(table, rules, children):
    """Return `table` with only these `rules` and `children`. None keeps all."""
    wanted = {
        shown: [name for name in runners if children is None or name in children]
        for shown, runners in table.children.items()
    }
    rules = [*rules, "calibrate"] if rules and EQUAL_WORK in rules else rules
    return table._replace(
        rules=[rule for rule in table.rules if rules is None or rule in rules],
        children={shown: runners for shown, runners in wanted.items() if runners},
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES, nargs="?", default="advantage")
    parser.add_argument("--rules", nargs="+", help="measure only these of the table's rules")
    parser.add_argument("--children", nargs="+", help="and only on these of its children")
    parser.add_argument("--instances", type=Path, help="folder of public problem files")
    parser.add_argument("--half", choices=["fit", "report"], default="report")
    parser.add_argument("--seeds", type=int, default=5, help="embeddings and runs of each problem")
    parser.add_argument("--keep", type=Path, help="folder that keeps embeddings between runs")
    parser.add_argument("--jobs", type=int, default=1, help="processes, each with one thread")
    arguments = parser.parse_args()
    whole = TABLES[arguments.table]
    known = [*whole.rules, *(name for runners in whole.children.values() for name in runners)]
    for name in {*(arguments.rules or ()), *(arguments.children or ())}.difference(known):
        parser.error(f"the table has no {name!r}, only {known}")
    table = narrowed(whole, arguments.rules, arguments.children)
    groups = suite(arguments.half, arguments.instances)

    seeds = range(1, arguments.seeds + 1)
    with tempfile.TemporaryDirectory() as spare, ProcessPoolExecutor(arguments.jobs) as pool:
        trials = Trials(arguments.keep or Path(spare))
        results = {
            (group, shown): measure(pool, trials, table, shown, groups[group], seeds)
            for group, shown in product(groups, table.children)
        }
    summarise(table, results)


if __name__ == "__main__":
    main()
