"""``ringembed sample``."""

from pathlib import Path

import click

from ringembed.cli import _shared, _summary
from ringembed.cli.options._problem import ProblemOptions, problem_options
from ringembed.cli.options._sampler import SamplerOptions, sampler_options
from ringembed.cli.options._target import NONE, TargetOptions, target_options


@click.command()
@problem_options
@target_options
@click.option(
    "--chain-strength",
    help="A number; tune or calibrate; or one of length_and_weight (the default), "
    "length_dependent, local_torque, bond_torque, uniform_torque_compensation and scaled, with an "
    "optional *FACTOR.",
)
@sampler_options
@_shared.seed_option
@_shared.json_option
@click.option("--output", type=_shared.FILE, help="Write all samples to a .json or .csv file.")
def sample(
    source: ProblemOptions,
    where: TargetOptions,
    chain_strength: str | None,
    run: SamplerOptions,
    seed: int | None,
    as_json: bool,
    output: Path | None,
) -> None:
    """Embed and anneal the problem in FILE, or else a built-in example.

    An LP or CQM file may have constraints, for which penalties are then learnt.
    """
    from ringembed.cli._embedder import Embedder
    from ringembed.core import _checks
    from ringembed.formats._write import write_samples
    from ringembed.penalties._composite import PenaltyComposite
    from ringembed.strengths._spec import parse

    embedded = where.target != NONE
    if chain_strength is not None and not embedded:
        raise click.UsageError("--target none makes no chains, and takes no --chain-strength.")
    parse(rule := None if chain_strength is None else _shared.strength(chain_strength))
    _shared.check_output(output, (".json", ".csv"), source.file, where.files)
    problem, parameters = source.load(), run.parameters(embedded)
    if isinstance(reads := parameters.get("num_reads"), int):
        _checks.reads_within_limit(reads, len(problem.model.variables))

    penalties = source.load_penalties(problem)
    with run.running():
        child = Embedder(run.child, where, rule) if embedded else run.child
        sampler = PenaltyComposite(child)
        parameters = {"seed": seed, "progress": _shared.on_terminal(), **parameters}
        if problem.is_constrained:
            sampleset = sampler.sample_cqm(problem.model, penalties=penalties, **parameters)
        else:
            sampleset = sampler.sample(problem.model, **parameters)
        chains = sampleset.info.pop(Embedder.SUMMARY, None)
        if chains is None:
            bqm = problem.model
            if problem.is_constrained:
                bqm, _ = sampler.to_bqm(bqm, penalties=sampleset.info["penalties"])
            chains = _summary.of_chains(bqm, NONE, []) | _summary.of_strengths(None, None)
        summary = {**_summary.of_samples(problem, sampleset), **chains, "seed": seed}
    click.echo(_summary.as_text(summary, as_json))
    if output is not None:
        sampleset.record.energy = problem.own(sampleset.record.energy)
        if summary.get("pilots_best") is not None:
            sampleset.info["penalty_pilots"]["best_objective"] = summary["pilots_best"]
        write_samples(output, sampleset)
