"""``ringembed compare``."""

from pathlib import Path
from typing import Any

import click

from ringembed.cli import _shared

_SWEEP = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8)


@click.command()
@_shared.problem_options
@click.option(
    "--rule",
    "rules",
    multiple=True,
    help="A --chain-strength of the sample command, or tuned_uniform. Repeat it; by default all.",
)
@click.option("--optimum", type=float, help="The best energy, if it is known.")
@click.option("--sweep", is_flag=True, help="Also run each rule at 0.25 to 2.8 times its scale.")
@click.option("--output", type=_shared.FILE, help="Write the table to a .json or .csv file.")
@click.option("--plot", type=_shared.FILE, help="Draw it in a .png, .svg or .pdf file.")
@_shared.scheduler_option
def compare(
    file: Path | None,
    format: str | None,
    vartype: str | None,
    maximize: bool,
    as_json: bool,
    rules: tuple[str, ...],
    optimum: float | None,
    sweep: bool,
    output: Path | None,
    plot: Path | None,
    scheduler: str | None,
    **parameters: Any,
) -> None:
    """Compare chain-strength rules on the problem in FILE, or else on a built-in example."""
    from ringembed.experiments import _compare, _comparison, _plotting

    _shared.check_output(output, _comparison.SUFFIXES, file)
    _shared.check_output(plot, _plotting.SUFFIXES, file)
    if plot is not None:
        _plotting.require_matplotlib()
    bqm, sign = _shared.load_problem(file, format, vartype, maximize)
    if sign < 0:
        click.echo("Maximising: the energies shown are the problem's times -1.", err=True)

    with _shared.executor_at(scheduler) as executor:
        comparison = _compare.compare(
            bqm,
            [_shared.strength(rule) for rule in rules] or None,
            optimum=None if optimum is None else sign * optimum,
            scales=_SWEEP if sweep else (1,),
            executor=executor,
            progress=_shared.on_terminal(),
            **{name: value for name, value in parameters.items() if value is not None},
        )
    click.echo(comparison.to_json() if as_json else comparison)
    if output is not None:
        comparison.save(output)
    if plot is not None:
        _plotting.save(comparison.plot(), plot)
