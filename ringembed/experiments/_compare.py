"""Compare chain-strength rules on one problem."""

import math
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

import dimod
import networkx as nx

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import is_calibration
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import copies_in
from ringembed.embedding._strengths import Strengths
from ringembed.experiments._comparison import Comparison
from ringembed.experiments._entries import Entry, Results, answered, report_failures, sample_all
from ringembed.experiments._judge import Judge
from ringembed.experiments._rows import summarise
from ringembed.machines._child import Child
from ringembed.penalties._penalised import Penalised
from ringembed.penalties._plain import Plain
from ringembed.pipeline._checking import Copies, Options, check
from ringembed.pipeline._choosing import choose
from ringembed.pipeline._paid_work import attach_paid_work, attached_work
from ringembed.pipeline._placers import OnChip, OnRings, Placer
from ringembed.pipeline._placing import (
    on_working_qubits,
    place_copies,
    placer_without_composite,
    with_spares,
)
from ringembed.strengths._rules import strengths_for
from ringembed.strengths._spec import OCEAN_RULES, OUR_RULES, Piloted, Spec, Stored, parse
from ringembed.submission._fitting import fit_to_child
from ringembed.submission._physical import build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import checked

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
        optimum: The least energy, if known. By default the best that is seen stands in for it.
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

    Examples:
        >>> from ringembed import compare, problems
        >>> result = compare(problems.scale_free(30, seed=1), ["scaled", "local_torque"], seed=1)
        >>> [row.rule for row in result.rows]
        ['scaled', 'local_torque']
    """
    named = _named(ALL_RULES if rules is None else rules)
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
    own = {"seed": seed, "copies": copies, "embedding_parameters": embedding_parameters}
    options = Options.of(child, parameters | own | {"progress": progress})
    penalised = None
    if isinstance(bqm, dimod.CQM):
        for rule in named.values():  # A misspelt rule should not wait for the pilots.
            _parse(rule, None)
        penalised = Penalised.of(bqm, penalties, options.seed, warm=True, progress=progress)
    elif penalties is not None:
        raise TypeError("penalties are for a constrained model, and this one has no constraints")
    judge = Judge(bqm if penalised is None else penalised.bqm, penalised, bool(descent))
    problem = check(judge.bqm, options)
    specs = {name: _parse(rule, problem.model) for name, rule in named.items()}

    given = [embedding] if isinstance(embedding, Mapping) else embedding or []
    placer = placer_without_composite(target, given, options)
    places = place_copies(problem, placer, options.copies)
    specs = {k: on_working_qubits(spec, placer, Copies(len(places))) for k, spec in specs.items()}
    name = places[0].grown_to or (target if isinstance(target, str) else _name_of(placer))
    entries: list[Entry] = []
    results: Results = {}
    summary = partial(summarise, problem, judge, optimum, places, name, options.seed)
    try:
        for entry in _entries(problem, specs, factors, places, placer, options):
            entries.append(entry)
        sample_all(problem, entries, len(places), options, judge, executor, results)
        report_failures(entries, results, options)
        return summary(answered(entries, results))
    except BaseException as error:
        comparison = None
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            comparison = summary(rows) if (rows := answered(entries, results)) else None
        attach_paid_work(error, comparison=comparison, **_pilots_work(entries, options, error))
        raise


def _name_of(placer: Placer) -> str:
    if isinstance(placer, OnRings):
        return "ring"
    return (isinstance(placer, OnChip) and placer.chip.name) or "the given graph"


def _pilots_work(
    entries: Sequence[Entry], options: Options, error: BaseException
) -> dict[str, Any]:
    """Return what the pilots of `entries` found, and what any that `error` has ended had."""
    found = {entry.rule: entry.piloted.from_pilots(options) for entry in entries if entry.piloted}
    calibrations = {rule: each for rule, each in found.items() if each is not None}
    last = next(reversed(calibrations.values()), None)
    return {"calibration": last, **attached_work(error), "calibrations": calibrations or None}


def _named(rules: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    rules = [rules] if is_calibration(rules) else rules
    named = {str(name): rule for name, rule in rules.items()} if isinstance(rules, Mapping) else {}
    if not isinstance(rules, Mapping):
        for rule in (
            rules if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
        ):
            function = getattr(rule, "func", rule)
            name = getattr(function, "__name__", None) or str(rule)
            if isinstance(rule, Mapping):
                name = "calibration" if is_calibration(rule) else "mapping"
            named[f"{name} ({len(named) + 1})" if name in named else name] = rule
    return named


def _parse(rule: Any, model: Model | None) -> Spec:
    yardstick = isinstance(rule, str) and rule == Piloted.TUNED_UNIFORM.value
    return Piloted.TUNED_UNIFORM if yardstick else parse(rule, model)


def _entries(
    problem: Problem,
    rules: Mapping[str, Spec],
    factors: Sequence[float],
    places: Sequence[Chains],
    placer: Placer,
    options: Options,
) -> Iterator[Entry]:
    """Yield each rule at each of its scales, with its strengths on its share of the `places`."""
    piloted = {name for name, spec in rules.items() if isinstance(spec, Piloted)}
    rows = [(name, x) for name in rules for x in ([1.0] if name in piloted else factors)]
    # The places are dealt out in turn, as a packer finds its best ones first.
    hands = [range(k % len(places), len(places), len(rows)) for k in range(len(rows))]
    untuned: dict[int, Sequence[Strengths]] = {}
    scaling = options.call.scaling
    for k, (name, factor) in enumerate(rows):  # First, so that a fault in one costs no pilot.
        if isinstance(spec := rules[name], Piloted):
            continue
        if isinstance(spec, Stored):
            count = Copies(min(len(copies_in(spec.calibration)), len(places)))
            own = place_copies(problem, placer, count, spec.calibration)
            stored = strengths_for(spec, problem, own, scaling)
            chosen = [stored[i] for i in hands[k] if i < len(stored)] or stored[:1]
        else:
            chosen = strengths_for(spec, problem, [places[i] for i in hands[k]], scaling)
        untuned[k] = [fit_to_child(each.scaled(factor), scaling) for each in chosen]
    if options.tune_on_child:
        for strengths in untuned.values():
            checked(build([(problem, each) for each in strengths], options.call), options.call)
    for k, (name, factor) in enumerate(rows):
        if k in untuned:
            yield Entry(name, factor, None, untuned[k])
        else:
            copies = [places[i] for i in hands[k]]
            placement = with_spares(problem, rules[name], copies, placer, options)
            choice = choose(problem, rules[name], placement, options)
            sent = [fit_to_child(each, scaling) for each in choice.copies]
            # Strengths that no pilot informed would give the rule a row that is not its own.
            yield Entry(name, factor, choice.tuned, sent if choice.failure is None else [], choice)
