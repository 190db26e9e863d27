"""``ringembed compare``."""

import warnings
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ringembed.cli import _shared
from ringembed.cli._optimum import Optimum
from ringembed.cli.options._problem import ProblemOptions, problem_options
from ringembed.cli.options._sampler import SamplerOptions, sampler_options
from ringembed.cli.options._target import TargetOptions, target_options

if TYPE_CHECKING:
    from ringembed.experiments._comparison import Comparison
    from ringembed.experiments._comparison_set import ComparisonSet

_SWEEP = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8)


@click.command()
@problem_options
@click.argument("more", metavar="[FILE]...", type=_shared.FILE, nargs=-1)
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
@click.option("--baseline", help="For several files, the rule to divide by. By default Ocean's.")
@click.option("--repeats", type=click.IntRange(1), help="Embed each of the files so many times.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder that keeps each file's result, so that the same command resumes.",
)
@sampler_options
@_shared.seed_option
@_shared.json_option
@click.option("--output", type=_shared.FILE, help="Write the table to a .json or .csv file.")
@click.option("--plot", type=_shared.FILE, help="Draw it in a .png, .svg or .pdf file.")
@_shared.scheduler_option
def compare(
    source: ProblemOptions,
    more: tuple[Path, ...],
    where: TargetOptions,
    rules: tuple[str, ...],
    optimum: float | None,
    best_cut: float | None,
    sweep: bool,
    descent: bool,
    baseline: str | None,
    repeats: int | None,
    out: Path | None,
    run: SamplerOptions,
    seed: int | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    scheduler: str | None,
) -> None:
    """Compare chain-strength rules on the problem in FILE, or else on a built-in example.

    With several files, or with --baseline, --repeats or --out, each rule is summed up over them.
    """
    from ringembed.experiments import _compare, _comparison, _plotting

    _shared.check_output(output, _comparison.SUFFIXES, source.file, [*more, *where.files])
    _shared.check_plot(plot, source.file, [*more, *where.files])
    given = {"baseline": baseline and _shared.strength(baseline), "repeats": repeats, "out": out}
    for_a_set = {name: value for name, value in given.items() if value is not None}
    for_one = optimum, best_cut, where.embedding, source.penalties
    if (more or for_a_set) and any(each is not None for each in for_one):
        raise click.UsageError(
            "--optimum, --best-cut, --embedding and --penalties are for the table of one problem."
        )
    options = {
        "rules": [_shared.strength(rule) for rule in rules] or list(_compare.ALL_RULES),
        "scales": _SWEEP if sweep else (1,),
        "descent": descent,
        "seed": seed,
        "progress": _shared.on_terminal(),
    }
    result: Comparison | ComparisonSet
    if more or for_a_set:
        sources = [replace(source, file=file) for file in dict.fromkeys([source.file, *more])]
        result, remark = _of_many(sources, where, run, scheduler, options | for_a_set), None
    else:
        result, remark = _of_one(source, where, run, scheduler, options, (optimum, best_cut))

    click.echo(result.to_json() if as_json else result)
    if remark is not None:
        click.echo(remark, err=as_json)
    if output is not None:
        result.save(output)
    if plot is not None:
        _plotting.save(result.plot(), plot)


def _of_one(
    source: ProblemOptions,
    where: TargetOptions,
    run: SamplerOptions,
    scheduler: str | None,
    options: dict[str, Any],
    best_known: tuple[float | None, float | None],
) -> "tuple[Comparison, str | None]":
    """Return the comparison in the file's own values, and any line to print after it."""
    from ringembed.experiments import _compare
    from ringembed.formats._problem import Sense

    problem, parameters = source.load(), run.parameters()
    known = Optimum.given(problem, *best_known)
    bqm = problem.model if where.embedding is None else source.binary_model(problem)
    location, penalties = where.locate(bqm, run.child), source.load_penalties(problem)
    if location.calibration is not None:
        options = options | {"rules": [*options["rules"], location.calibration]}

    with _shared.executor_at(scheduler) as executor, run.running(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "optimum=")  # That is said below, in the file's values.
        comparison = _compare.compare(
            problem.model,
            child_sampler=run.child,
            embedding=location.embeddings,
            optimum=None if known is None else known.energy,
            penalties=penalties,
            executor=executor,
            **location.options | options | parameters,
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
    is_cut = problem.sense is Sense.CUT
    return comparison, f"The largest cut found is {problem.cut(best):.12g}." if is_cut else None


def _of_many(
    sources: list[ProblemOptions],
    where: TargetOptions,
    run: SamplerOptions,
    scheduler: str | None,
    options: dict[str, Any],
) -> "ComparisonSet":
    from ringembed.experiments._many import compare_many
    from ringembed.formats._problem import Sense

    files = {str(source.file or "example"): source.load() for source in sources}
    if any(each.turned or each.sense is Sense.MAXIMUM for each in files.values()):
        _shared.say("Where a problem is maximised, any saved energies are its values times -1.")
    models = {name: each.model for name, each in files.items()}
    location, parameters = where.locate(next(iter(models.values())), run.child), run.parameters()
    with _shared.executor_at(scheduler) as executor, run.running():
        arguments = location.options | options | parameters
        return compare_many(models, child_sampler=run.child, executor=executor, **arguments)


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
