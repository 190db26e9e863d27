"""``ringembed compare``."""

import warnings
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ringembed.cli import _shared
from ringembed.cli._optimum import Optimum
from ringembed.cli.options._problem import ProblemOptions, problem_options
from ringembed.cli.options._sampler import SamplerOptions, sampler_options
from ringembed.cli.options._target import TargetOptions, target_options

if TYPE_CHECKING:
    from ringembed.experiments._comparison import Comparison

_SWEEP = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8)


@click.command()
@problem_options
@target_options
@click.option(
    "--rule",
    "rules",
    multiple=True,
    help="A --chain-strength of the sample command, or tuned_uniform. Repeat it; by default all.",
)
@click.option("--optimum", type=float, help="The best energy, if it is known.")
@click.option("--best-cut", type=float, help="For a graph, the largest cut, if it is known.")
@click.option("--sweep", is_flag=True, help="Also run each rule at 0.25 to 2.8 times its scale.")
@click.option(
    "--descent",
    is_flag=True,
    help="Judge every read after a steepest descent, and add a row of random starts.",
)
@sampler_options
@_shared.seed_option
@_shared.json_option
@click.option("--output", type=_shared.FILE, help="Write the table to a .json or .csv file.")
@click.option("--plot", type=_shared.FILE, help="Draw it in a .png, .svg or .pdf file.")
@_shared.scheduler_option
def compare(
    source: ProblemOptions,
    where: TargetOptions,
    rules: tuple[str, ...],
    optimum: float | None,
    best_cut: float | None,
    sweep: bool,
    descent: bool,
    run: SamplerOptions,
    seed: int | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    scheduler: str | None,
) -> None:
    """Compare chain-strength rules on the problem in FILE, or else on a built-in example."""
    from ringembed.experiments import _compare, _comparison, _plotting
    from ringembed.formats._problem import Sense

    _shared.check_output(output, _comparison.SUFFIXES, source.file, where.files)
    _shared.check_plot(plot, source.file, where.files)
    chosen = [_shared.strength(rule) for rule in rules] or list(_compare.ALL_RULES)
    problem, parameters = source.load(), run.parameters()
    known = Optimum.given(problem, optimum, best_cut)
    bqm = problem.model if where.embedding is None else source.binary_model(problem)
    location, penalties = where.locate(bqm, run.child), source.load_penalties(problem)

    with _shared.executor_at(scheduler) as executor, run.running(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "optimum=")  # That is said below, in the file's values.
        comparison = _compare.compare(
            problem.model,
            chosen + [location.calibration] * (location.calibration is not None),
            child_sampler=run.child,
            target=location.target,
            embedding=location.embeddings,
            copies=location.copies,
            embedding_parameters=location.embedding_parameters,
            optimum=None if known is None else known.energy,
            scales=_SWEEP if sweep else (1,),
            descent=descent,
            penalties=penalties,
            seed=seed,
            executor=executor,
            progress=_shared.on_terminal(),
            **parameters,
        )
    best = min((row.best_energy for row in comparison.rows if row.feasible_share != 0), default=inf)
    if known is not None:
        known.check_against(best)
    if not isinstance(location.target, str):
        comparison = replace(comparison, target=location.name)
    if problem.turned:
        _shared.say("Maximising: the energies shown are the problem's times -1.")
    elif problem.sense is Sense.MAXIMUM:
        comparison = _negated(comparison)

    click.echo(comparison.to_json() if as_json else comparison)
    if problem.sense is Sense.CUT:
        click.echo(f"The largest cut found is {problem.cut(best):.12g}.", err=as_json)
    if output is not None:
        comparison.save(output)
    if plot is not None:
        _plotting.save(comparison.plot(), plot)


def _negated(comparison: "Comparison") -> "Comparison":
    rows = (
        replace(
            row,
            best_energy=0 - row.best_energy,
            mean_energy=0 - row.mean_energy,
            mean_energy_low=0 - row.mean_energy_high,
            mean_energy_high=0 - row.mean_energy_low,
        )
        for row in comparison.rows
    )
    found = None if comparison.pilots_best is None else 0 - comparison.pilots_best
    return replace(
        comparison, rows=tuple(rows), reference=0 - comparison.reference, pilots_best=found
    )
