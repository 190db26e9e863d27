"""Compare chain-strength rules on one problem."""

import math
import time
import warnings
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import dimod
import networkx as nx
import numpy as np
from tqdm import tqdm

from ringembed import metrics
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.chain_strength import _strengths
from ringembed.composites._job import Job
from ringembed.composites._pinned import Pinned
from ringembed.core import _checks
from ringembed.embedding._calibration import Calibration
from ringembed.experiments import _runner, _statistics
from ringembed.experiments._comparison import Comparison, Row
from ringembed.tuning._tune import TUNED_UNIFORM

_ALL_RULES = (*_strengths.OCEAN_RULES, TUNED_UNIFORM, *_strengths.OUR_RULES, *_strengths.PILOTED)
_DEFAULT_READS = 256
_AGAIN = "A comparison saves nothing on the way: run it again, on a new cluster or on none."


@dataclass(frozen=True, eq=False)
class _Trial:
    rule: str
    scale: float
    job: Job


class _Outcome(NamedTuple):
    energies: np.ndarray
    broken: float
    seconds: float


def compare(
    bqm: dimod.BQM,
    rules: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    child_sampler: dimod.Sampler | None = None,
    target: str | nx.Graph | None = None,
    optimum: float | None = None,
    scales: Iterable[float] = (1,),
    seed: int | None = None,
    embedding_parameters: Mapping[str, Any] | None = None,
    embedding: Mapping[Hashable, Iterable[Hashable]] | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **parameters: Any,
) -> Comparison:
    """Embed a problem once, and sample it with each chain-strength rule.

    Args:
        bqm: The problem.
        rules: Values of ``chain_strength``, or a dict that names them. ``"tuned_uniform"`` is the
            best single strength that pilot runs find. By default that and every named rule.
            ``"calibrate"`` keeps to the one embedding; a :class:`Calibration` brings its own.
        child_sampler: As for :class:`EmbeddingComposite`. It runs once for each row.
        target: As for :class:`EmbeddingComposite`.
        optimum: The least energy, if known. By default the best that is seen stands in for it.
        scales: Factors by which to multiply each rule that is not tuned.
        seed: Fixes the embedding and the samples.
        embedding_parameters: For the search.
        embedding: Chains to use instead of a search, as for :class:`FixedEmbeddingComposite`.
        executor: Where to sample. By default here, one row after another.
        progress: Show a progress bar on standard error.
        **parameters: For the composite's ``sample``. ``num_reads`` is 256 by default.

    Returns:
        A result that prints as a table, with ``rows``, ``to_json``, ``to_csv``, ``save`` and
        ``plot``.

    Examples:
        >>> from ringembed import compare, problems
        >>> result = compare(problems.scale_free(30, seed=1), ["scaled", "local_torque"], seed=1)
        >>> [row.rule for row in result.rows]
        ['scaled', 'local_torque']
    """
    named = _named(_ALL_RULES if rules is None else rules)
    factors = list(dict.fromkeys(_checks.non_negative("a scale", scale) for scale in scales))
    if not named or not factors:
        raise ValueError(f"there is nothing to compare in rules={rules!r} and scales={scales!r}")
    if optimum is not None and not math.isfinite(optimum):
        raise ValueError(f"optimum must be finite, not {optimum}")
    if "chain_strength" in parameters:
        raise TypeError("compare takes chain strengths as its argument 'rules'")
    if "num_reads" in parameters:
        reads = _checks.integer("num_reads", parameters["num_reads"])
        _checks.reads_within_limit(reads, len(bqm.variables))

    pinned = Pinned(bqm, child_sampler, target, embedding_parameters, seed, embedding, progress)
    if "num_reads" in pinned.child.parameters:
        parameters.setdefault("num_reads", _DEFAULT_READS)
    if executor is not None and "num_threads" in pinned.child.parameters:
        parameters.setdefault("num_threads", 1)
    trials = []
    for name, rule in named.items():
        job = pinned.weigh(rule, {**parameters, "chain_break_fraction": True})
        job.request.progress = False  # One bar shows all rows.
        for x in [1.0] if "tuning" in job.info else factors:
            trials.append(_Trial(name, x, replace(job, wanted=job.wanted.scaled(x))))

    outcomes: dict[_Trial, _Outcome] = {}
    with tqdm(total=len(trials), desc="comparing", disable=not progress, leave=False) as bar:

        def record(trial: _Trial, outcome: _Outcome) -> None:
            outcomes[trial] = outcome
            bar.update()

        _runner.run(_sample, trials, executor, record, _AGAIN)
    return _summarise(pinned, {trial: outcomes[trial] for trial in trials}, optimum)


def _named(rules: Iterable[Any] | Mapping[str, Any]) -> dict[str, Any]:
    named = {str(name): rule for name, rule in rules.items()} if isinstance(rules, Mapping) else {}
    if not isinstance(rules, Mapping):
        for rule in (
            rules if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
        ):
            function = getattr(rule, "func", rule)
            name = getattr(function, "__name__", None) or str(rule)
            if isinstance(rule, Mapping):
                name = "calibration" if isinstance(rule, Calibration) else "mapping"
            named[f"{name} ({len(named) + 1})" if name in named else name] = rule
    for rule in named.values():
        if not (isinstance(rule, str) and rule == TUNED_UNIFORM):
            _strengths.check(rule)
    return named


def _sample(trial: _Trial) -> _Outcome:
    if isinstance(trial.job.request.child, HeatBathSampler):  # Loading its code is not to be timed.
        reads = min(trial.job.parameters.get("num_reads", 1), 64)
        HeatBathSampler().sample_ising({0: 1}, {}, num_reads=reads, num_sweeps=1)
    started = time.perf_counter()
    record = trial.job.sample().record
    seconds = time.perf_counter() - started
    if not len(record):
        raise ValueError(f"the rule {trial.rule!r} gave no samples")
    broken = np.average(record.chain_break_fraction, weights=record.num_occurrences)
    return _Outcome(np.repeat(record.energy, record.num_occurrences), float(broken), seconds)


def _summarise(
    pinned: Pinned, outcomes: Mapping[_Trial, _Outcome], optimum: float | None
) -> Comparison:
    best = float(min(outcome.energies.min() for outcome in outcomes.values()))
    reference = best if optimum is None else float(optimum)
    if not metrics.success_rate([reference], best):
        warnings.warn(f"optimum={optimum} is not the least energy: {best} was found", stacklevel=3)
    unit = abs(reference - pinned.model.to_spin().offset)

    def row(trial: _Trial, outcome: _Outcome) -> Row:
        mean = _statistics.mean_of(outcome.energies)
        success = metrics.success_rate(outcome.energies, reference)
        bonds = trial.job.design.bonds if trial.job.design.bonds.size else np.zeros(1)
        return Row(
            trial.rule,
            trial.scale,
            trial.job.choice,
            float(outcome.energies.min()),
            *mean,
            residual=float((mean.value - reference) / unit) if unit else math.nan,
            success_rate=success,
            r99=metrics.r99(success),
            time_to_solution=metrics.time_to_solution(
                success, outcome.seconds / len(outcome.energies)
            ),
            chain_break_fraction=outcome.broken,
            min_strength=float(bonds.min()),
            mean_strength=float(bonds.mean()),
            max_strength=float(bonds.max()),
        )

    return Comparison(
        tuple(row(*item) for item in outcomes.items()),
        reference,
        "best seen" if optimum is None else "optimum",
        pinned.target,
        num_variables=len(pinned.model),
        num_spins=len(pinned.chains.qubits),
        longest_chain=int(pinned.chains.lengths.max(initial=0)),
        num_reads=max(len(outcome.energies) for outcome in outcomes.values()),
        seed=pinned.seed,
    )
