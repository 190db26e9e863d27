"""``ringembed embed``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ringembed.cli import _shared, _summary
from ringembed.cli.options._problem import ProblemOptions, problem_options
from ringembed.cli.options._sampler import SamplerOptions, sampler_options
from ringembed.cli.options._target import TargetOptions, chip_of, target_options

if TYPE_CHECKING:
    import networkx as nx


@click.command()
@problem_options
@target_options
@click.option(
    "--chain-strength",
    type=click.Choice(["calibrate"]),
    help="Also calibrate the strengths, for a run with the options below, and save that too.",
)
@sampler_options
@_shared.seed_option
@_shared.json_option
@click.option("--output", type=_shared.FILE, help="Save it in a .json file, for --embedding.")
@click.option("--plot", type=_shared.FILE, help="Draw it in a .png, .svg or .pdf file.")
def embed(
    source: ProblemOptions,
    where: TargetOptions,
    chain_strength: str | None,
    run: SamplerOptions,
    seed: int | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
) -> None:
    """Find an embedding for the problem in FILE, or else for a built-in example."""
    from ringembed.embedding._calibration import Calibration
    from ringembed.formats._embeddings import write_embedding

    _shared.check_output(output, (".json",), source.file, where.files)
    _shared.check_plot(plot, source.file, where.files)
    problem, parameters = source.load(), run.parameters()
    bqm = source.binary_model(problem)
    with run.running():
        location = where.locate(bqm, run.child)
        job = location.job(
            run.child, {"seed": seed, "progress": _shared.on_terminal()} | parameters
        )
        request = job.check(bqm, chain_strength)
        plan = None if chain_strength is None else job.plan(request)
        copies = job.place(request).copies if plan is None else plan.choice.chains
    target = copies[0].grown_to or location.name
    summary = _summary.of_chains(bqm, target, copies) | {"seed": seed}
    click.echo(_summary.as_text(summary | _summary.of_strengths(plan, chain_strength), as_json))

    chip = chip_of(run.child)
    if output is not None:
        saved_as = target if chip is None else f"the graph of {target}"
        if plan is None:
            write_embedding(output, copies, saved_as)
        else:
            calibration = plan.choice.as_calibration(job.options)
            Calibration({**calibration, "target": saved_as}).save(output)
    if plot is not None:
        from ringembed.cli.picture._figure import draw
        from ringembed.experiments._plotting import save

        save(draw(copies, chip or _graph(location.target, target), target), plot)


def _graph(given: "str | nx.Graph | None", name: str) -> "nx.Graph | None":
    """Return the whole target, if it was given or its name tells it."""
    import networkx as nx

    from ringembed.targets._names import parse_target

    try:
        graph = parse_target(given if isinstance(given, nx.Graph) else name)
    except ValueError:
        return None
    return graph if isinstance(graph, nx.Graph) else None
