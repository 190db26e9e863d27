"""Replay runs that were recorded on D-Wave Advantage chips, on `SimulatedMachine("advantage")`.

Each run keeps its model, chain strength and annealing time. The Steiner runs keep their embeddings
too; those of the Max-SAT runs were not published, so each seed finds its own. Intervals are 95%:
over seeds for a simulation, and over problems for the chip.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import _recorded
import dimod
import numpy as np
from _shared import header, row
from dwave.embedding.chain_strength import uniform_torque_compensation
from scipy import stats

from ringembed import FixedEmbeddingComposite, SimulatedMachine, find_embedding

DYNAMICS = ("thermal", "pairs")
READS = 16  # For each run and seed. A figure pools at least 15 problems.
STRONGEST = 2.0  # Max-SAT is replayed up to this multiple of Ocean's strength, well past its best,
MAX_STRENGTHS = 15  # at no more than so many of the recorded strengths.


class Curve(NamedTuple):
    """A measure of quality against chain strength, for one set of problems.

    Attributes:
        strengths: As multiples of Ocean's; a mean over the problems.
        chip: The recorded values, by problem and strength.
        simulated: For each dynamics, the values by seed, problem and strength.
    """

    title: str
    measure: str
    strengths: np.ndarray
    chip: np.ndarray
    simulated: dict[str, np.ndarray]


def sample(composite, bqm, strength, annealing_time, seed):
    return composite.sample(
        bqm,
        chain_strength=strength,
        annealing_time=annealing_time,
        num_reads=READS,
        seed=int(np.random.default_rng(seed).integers(2**31)),
        num_threads=1,
    )


def steiner_curve(runs, machines, seeds):
    """Replay the strengths at which every problem was run."""
    by_cell = {(run.problem, run.times_oceans): run for run in runs}
    problems = sorted({run.problem for run in runs})
    strengths = sorted({run.times_oceans for run in runs})
    strengths = [x for x in strengths if all((problem, x) in by_cell for problem in problems)]
    chip = np.empty((len(problems), len(strengths)))
    simulated = {name: np.empty((seeds, *chip.shape)) for name in machines}
    for i, j in np.ndindex(chip.shape):
        run = by_cell[problems[i], strengths[j]]
        chip[i, j] = run.valid_share
        for name, machine in machines.items():
            composite = FixedEmbeddingComposite(machine, run.chains)
            for seed in range(seeds):
                time = _recorded.STEINER_ANNEALING_TIME
                reads = sample(composite, run.bqm, run.chain_strength, time, (seed, i, j))
                simulated[name][seed, i, j] = np.isclose(run.penalty.energies(reads), 0).mean()
    title = f"Steiner trees, {len(problems)} problems"
    return Curve(title, "share of valid reads", np.array(strengths), chip, simulated)


def maxsat_curve(sweeps, machines, seeds):
    """Replay formulas of one size."""
    strengths = np.mean([s.chain_strengths / uniform_torque_compensation(s.bqm) for s in sweeps], 0)
    kept = np.flatnonzero(strengths <= STRONGEST)
    kept = kept[:: -(-len(kept) // MAX_STRENGTHS)]
    chip = np.array([sweep.score[kept] for sweep in sweeps])
    simulated = {name: np.empty((seeds, *chip.shape)) for name in machines}
    target = next(iter(machines.values())).to_networkx_graph()
    for seed, i in np.ndindex(seeds, len(sweeps)):
        sweep = sweeps[i]
        chains = find_embedding(dimod.to_networkx_graph(sweep.bqm), target, random_seed=seed)
        for name, machine in machines.items():
            composite = FixedEmbeddingComposite(machine, chains)
            for j, strength in enumerate(sweep.chain_strengths[kept]):
                time = _recorded.MAXSAT_ANNEALING_TIME
                reads = sample(composite, sweep.bqm, strength, time, (seed, i, j))
                simulated[name][seed, i, j] = sweep.scores(reads).mean()
    return Curve(f"Max-SAT, {sweeps[0].size} variables", "score", strengths[kept], chip, simulated)


def replay(folder, machines, seeds):
    sweeps = _recorded.maxsat_sweeps(folder)
    curves = [steiner_curve(_recorded.steiner_runs(folder), machines, seeds)]
    for size in sorted({sweep.size for sweep in sweeps}):
        curves.append(maxsat_curve([s for s in sweeps if s.size == size], machines, seeds))
    return curves


def mean_and_margin(values):
    """Return the mean over the first axis, and half the width of its interval."""
    return np.mean(values, axis=0), stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)


def shown(values, digits=2):
    return "{:.{digits}f} ± {:.{digits}f}".format(*mean_and_margin(values), digits=digits)


def report(curves):
    steiner, names = curves[0], list(curves[0].simulated)
    header(f"{steiner.measure} at", *steiner.strengths)
    row("chip", *map(shown, steiner.chip.T))
    for name, values in steiner.simulated.items():
        row(name, *map(shown, values.mean(axis=1).T))

    gaps, bests = ([f"{what}: {name}" for name in names] for what in ("RMS gap", "best strength"))
    header("problems", *gaps, "best strength: chip", *bests)
    for title, _, strengths, chip, simulated in curves:
        means, real = [values.mean(axis=1) for values in simulated.values()], chip.mean(axis=0)
        row(
            title,
            *(shown(np.sqrt(np.mean((mean - real) ** 2, axis=1)), 3) for mean in means),
            f"{strengths[real.argmax()]:.2f}",
            *(shown(strengths[mean.argmax(axis=1)]) for mean in means),
        )

    header("correlation with the chip, run by run", *names)
    for title, _, _, chip, simulated in curves:
        by_seed = (
            [np.corrcoef(seed.ravel(), chip.ravel())[0, 1] for seed in values]
            for values in simulated.values()
        )
        row(title, *map(shown, by_seed))


def plot(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, -(-len(curves) // 2)).ravel()
    for axes, curve in zip(panels, curves, strict=False):
        mean, margin = mean_and_margin(curve.chip)
        axes.errorbar(curve.strengths, mean, margin, fmt="o-", ms=4, c="black", lw=1, label="chip")
        for name, values in curve.simulated.items():
            mean, margin = mean_and_margin(values.mean(axis=1))
            axes.plot(curve.strengths, mean, label=f"simulated, {name}")
            axes.fill_between(curve.strengths, mean - margin, mean + margin, alpha=0.25)
        axes.set(title=curve.title, ylabel=curve.measure)
        axes.grid(visible=True, alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("chain strength, as a multiple of Ocean's")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds steiner.json.xz and maxsat.json.xz")
    parser.add_argument("--seeds", type=int, default=5, help="two or more")
    parser.add_argument("--plot", type=Path, help="where to save a picture")
    arguments = parser.parse_args()
    if arguments.seeds < 2:
        parser.error("an interval needs at least two seeds")
    for name in "steiner.json.xz", "maxsat.json.xz":
        if not (arguments.folder / name).is_file():
            parser.error(f"{arguments.folder} has no {name}")

    # The recorded embeddings avoid another chip's dead qubits, so these machines have none.
    machines = {d: SimulatedMachine("advantage", dead_fraction=0, dynamics=d) for d in DYNAMICS}
    curves = replay(arguments.folder, machines, arguments.seeds)
    report(curves)
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
