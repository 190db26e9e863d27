"""``ringembed sample``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ringembed.cli import _shared, _summary
from ringembed.cli.options._problem import ProblemOptions, problem_options
from ringembed.cli.options._sampler import SamplerOptions, sampler_options
from ringembed.cli.options._target import NONE, TargetOptions, target_options

if TYPE_CHECKING:
    import dimod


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
    from ringembed.core import _checks
    from ringembed.formats._write import write_samples
    from ringembed.pipeline import _running
    from ringembed.strengths._spec import DEFAULT, parse

    embedded = where.target != NONE
    if chain_strength is not None and not embedded:
        raise click.UsageError("--target none makes no chains, and takes no --chain-strength.")
    parse(rule := None if chain_strength is None else _shared.strength(chain_strength))
    _shared.check_output(output, (".json", ".csv"), source.file, where.files)
    problem, parameters = source.load(), run.parameters(embedded)
    if isinstance(reads := parameters.get("num_reads"), int):
        _checks.reads_within_limit(reads, len(problem.model.variables))

    with run.running():
        penalised = _shared.penalised(problem, run.child, embedded, seed)
        bqm = problem.model if penalised is None else penalised.bqm
        if embedded:
            location = where.locate(bqm, run.child)
            rule = location.calibration or DEFAULT if rule is None else rule
            plan, options = location.plan(bqm, rule, run.child, parameters, seed)
            sampleset, copies = _running.run(plan, options), plan.choice.chains
            target = copies[0].grown_to or location.name
        else:
            plan, copies, target = None, [], NONE
            sampleset = _as_it_is(bqm, run.child, parameters, seed)
        if penalised is not None:
            sampleset = penalised.read(sampleset)
        summary = {
            **_summary.of_samples(problem, sampleset),
            **_summary.of_chains(bqm, target, copies),
            **_summary.of_strengths(plan, rule),
            "seed": seed,
        }
    click.echo(_summary.as_text(summary, as_json))
    if output is not None:
        sampleset.record.energy = problem.own(sampleset.record.energy)
        if penalised is not None and penalised.pilots_best is not None:
            sampleset.info["penalty_pilots"]["best_objective"] = summary["pilots_best"]
        write_samples(output, sampleset)


def _as_it_is(
    bqm: "dimod.BQM", sampler: "dimod.Sampler", parameters: dict[str, Any], seed: int | None
) -> "dimod.SampleSet":
    from ringembed.core import _checks
    from ringembed.machines._child import Child

    if "progress" in sampler.parameters:
        parameters = {"progress": _shared.on_terminal(), **parameters}
    return sampler.sample(bqm, **parameters, **Child.of(sampler).seeded(_checks.seed(seed)))
