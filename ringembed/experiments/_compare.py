"""Compare chain-strength rules on one problem."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import dimod
import networkx as nx

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core import _checks
from ringembed.embedding._calibration import is_calibration
from ringembed.embedding._documents import copies_in
from ringembed.experiments._comparison import Comparison
from ringembed.experiments._entries import Entry, report_failures, sample_all
from ringembed.experiments._judge import Judge
from ringembed.experiments._rows import summarise
from ringembed.machines._child import Child
from ringembed.penalties._penalised import Penalised
from ringembed.penalties._plain import Plain
from ringembed.pipeline import Job, Request, attach_paid_work
from ringembed.strengths._spec import OCEAN_RULES, OUR_RULES, OwnShape, Piloted, Stored, parse

ALL_RULES = (*OCEAN_RULES, "tuned_uniform", *OUR_RULES, "tune", "calibrate")

_DEFAULT_READS = 256
"""Four whole blocks of our annealer, and enough to tell mean energies a few percent apart."""

_Embedding = Mapping[Hashable, Iterable[Hashable]]


def compare(
    bqm: dimod.BQM | dimod.CQM,
    rules: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    child_sampler: dimod.Sampler | None = None,
    target: str | nx.Graph | None = None,
    optimum: float | None = None,
    scales: Iterable[float] = (1,),
    seed: int | None = None,
    embedding_parameters: Mapping[str, Any] | None = None,
    embedding: _Embedding | Sequence[_Embedding] | None = None,
    copies: int | str = 1,
    descent: bool = False,
    penalties: Plain | None = None,
    return_samplesets: bool = False,
    executor: Executor | None = None,
    progress: bool = False,
    **parameters: Any,
) -> Comparison:
    """Embed a problem once, and sample it with each chain-strength rule.

    Args:
        bqm: The problem. For a constrained model, penalties are learnt once, as by
            :class:`PenaltyComposite`. Energies are then the objectives of the feasible reads, and
            only those can be successes.
        rules: Values of ``chain_strength``, or a dict that names them. ``"tuned_uniform"`` is the
            best single strength that pilot runs find. By default that and every named rule.
            ``"calibrate"`` keeps to the one embedding; a :class:`Calibration` brings its own.
        child_sampler: As for :class:`EmbeddingComposite`. Without `copies`, it runs once for each
            row.
        target: As for :class:`EmbeddingComposite`.
        optimum: The least energy, if known. By default the best that is seen stands in for it,
            as it does, with a warning, if a read is better.
        scales: Factors by which to multiply each rule that is not tuned.
        seed: Fixes the embedding and the samples.
        embedding_parameters: For the search.
        embedding: Chains to use instead of a search, as for :class:`FixedEmbeddingComposite`; or
            a list of disjoint ones, for `copies`.
        copies: Share so many copies, or ``"max"``, among the rows, and run them side by side in one
            programming. With more rows than copies it takes several. Time to solution is then that
            of a chip full of one row's copies.
        descent: Judge every read after a steepest descent, and add the row ``random_starts``:
            descents from as many random states. It shows what the sampler itself contributes.
        penalties: For a constrained model, an ``info["penalties"]`` to use instead of pilots.
        return_samplesets: Keep the reads, as the ``samplesets`` of the result.
        executor: Where to sample. By default here, one row after another.
        progress: Show a progress bar on standard error.
        **parameters: For the composite's ``sample``. ``num_reads`` is 256 by default.

    Returns:
        A :class:`Comparison`, which prints as a table. Its time to solution is in access time if
        the child reports that, and otherwise by the wall clock. If a call of the child fails, its
        rows are left out, with a warning.

    Raises:
        ValueError: An argument is invalid, or no embedding was found.
        Exception: The child's own, if no row is left. Whatever ends the call, even
            ``KeyboardInterrupt``, the error has any finished rows as ``comparison``. What pilots
            found is in its ``calibrations`` by rule, and the latest of that is its ``calibration``.
            For a constrained model it also has the ``penalties``.

    Examples:
        >>> from ringembed import compare, problems
        >>> result = compare(problems.scale_free(30, seed=1), ["scaled", "local_torque"], seed=1)
        >>> [row.rule for row in result.rows]
        ['scaled', 'local_torque']
    """
    named = by_name(ALL_RULES if rules is None else rules)
    factors = list(dict.fromkeys(_checks.non_negative("a scale", scale) for scale in scales))
    if not named or not factors:
        raise ValueError(f"there is nothing to compare in rules={rules!r} and scales={scales!r}")
    if optimum is not None and not math.isfinite(optimum):
        raise ValueError(f"optimum must be finite, not {optimum}")
    if "chain_strength" in parameters:
        raise TypeError("compare takes chain strengths as its argument 'rules'")

    child = Child.of(HeatBathSampler() if child_sampler is None else child_sampler)
    if child.takes("num_reads"):
        parameters.setdefault("num_reads", _DEFAULT_READS)
    if "num_reads" in parameters:
        _checks.integer("num_reads", parameters["num_reads"])
    if executor is not None and child.takes("num_threads"):
        parameters.setdefault("num_threads", 1)
    own = {
        "seed": seed,
        "copies": copies,
        "embedding_parameters": embedding_parameters,
        "progress": progress,
    }
    given = [embedding] if isinstance(embedding, Mapping) else embedding or []
    job = Job.without_composite(child.sampler, target, given, parameters | own)
    seed, named = job.options.seed, {name: with_yardstick(rule) for name, rule in named.items()}
    penalised = None
    if isinstance(bqm, dimod.CQM):
        for rule in named.values():  # A misspelt rule should not wait for the pilots.
            parse(rule)
        penalised = Penalised.of(bqm, penalties, seed, warm=True, progress=progress)
    elif penalties is not None:
        raise TypeError("penalties are for a constrained model, and this one has no constraints")
    judge = Judge(
        bqm if penalised is None else penalised.bqm, penalised, bool(descent), return_samplesets
    )

    entries: list[Entry] = []
    try:
        placed, requests = _requests(job, judge.bqm, named, factors)
        name = placed.copies[0].grown_to or (target if isinstance(target, str) else job.placer.name)
        summary = partial(summarise, placed, judge, optimum, name or "the given graph", seed)
        entries += (Entry(*row) for row in requests)
        for k, choice in job.choose_each(dict(enumerate(requests.values()))):
            entries[k].choice = choice
        sample_all(job, entries, len(placed.copies), judge, executor)
        report_failures(entries, job)
        return summary(entries)
    except BaseException as error:
        comparison = None
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            comparison = summary(entries) if any(entry.outcomes for entry in entries) else None
        found = {entry.rule: each for entry in entries if (each := entry.calibration(job))}
        attach_paid_work(
            error,
            comparison=comparison,
            calibration=getattr(error, "calibration", next(reversed(found.values()), None)),
            calibrations=found or None,
            penalties=judge.penalties,
        )
        raise


def by_name(rules: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    """Return `rules` under the names by which their rows are shown."""
    rules = [rules] if is_calibration(rules) else rules
    named = {str(name): rule for name, rule in rules.items()} if isinstance(rules, Mapping) else {}
    if not isinstance(rules, Mapping):
        for rule in (
            rules if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
        ):
            name = _name_of(rule)
            named[f"{name} ({len(named) + 1})" if name in named else name] = rule
    return named


def _name_of(rule: Any) -> str:
    if isinstance(rule, OwnShape):
        return f"auto_scaled({_name_of(rule.function)})"
    if isinstance(rule, Mapping):
        return "calibration" if is_calibration(rule) else "mapping"
    return getattr(getattr(rule, "func", rule), "__name__", None) or str(rule)


def with_yardstick(rule: Any) -> Any:
    """Return `rule` as ``parse`` takes it, which does not know ``"tuned_uniform"``."""
    is_yardstick = isinstance(rule, str) and rule == Piloted.TUNED_UNIFORM.value
    return Piloted.TUNED_UNIFORM if is_yardstick else rule


def _requests(
    job: Job, bqm: dimod.BQM, rules: Mapping[str, Any], factors: Sequence[float]
) -> tuple[Request, dict[tuple[str, float], Request]]:
    """Return `bqm` placed, and a request for each rule and scale on its share of the copies."""
    unplaced = job.check(bqm)
    for rule in rules.values():  # A bad rule should not wait for the search.
        parse(rule, unplaced.problem.model)
    placed, rows = job.place(unplaced), {}
    count = len(placed.copies)
    for name, rule in rules.items():
        request = job.for_copies(count).request(placed.problem, rule)
        if isinstance(request.spec, Stored):
            own = min(len(copies_in(request.spec.calibration)), count)
            request = job.for_copies(own).place(request)
        else:
            request = replace(placed, spec=request.spec)
        for factor in [1.0] if request.is_piloted else factors:
            rows[name, factor] = replace(request, factor=factor)
    # The copies are dealt out in turn, as a packer finds its best ones first.
    return placed, {
        row: request.only(range(k % count, len(request.copies), len(rows)) or [0])
        for k, (row, request) in enumerate(rows.items())
    }
