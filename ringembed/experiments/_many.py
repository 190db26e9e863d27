"""Compare chain-strength rules over a whole set of problems."""

import math
import os
import warnings
import zlib
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import dimod
import numpy as np

from ringembed import metrics
from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core import _checks, _progress
from ringembed.experiments import _journal, _runner, _statistics
from ringembed.experiments._compare import ALL_RULES, by_name, compare, with_yardstick
from ringembed.experiments._comparison import Comparison, as_plain, from_plain
from ringembed.experiments._comparison_set import ComparisonSet
from ringembed.experiments._fingerprint import fingerprint
from ringembed.experiments._portable import AnyModel, packed, unpacked
from ringembed.experiments._rows import against, unless_beaten
from ringembed.penalties._composite import PenaltyComposite
from ringembed.pipeline import Job, attach_paid_work, target_for
from ringembed.strengths._spec import UNIFORM, parse

_LONG_ANNEAL: Any = {"num_reads": 64, "num_sweeps": 5000}
"""For a reference energy. Without chains, that is far more than an embedded run can do."""

_FOR_ONE_PROBLEM = "optimum", "embedding", "penalties"
_NO_SETTINGS = "num_threads", "label", "return_samplesets"
"""The options that may change when a run is resumed."""

_AGAIN = "Call again; with the same out, the results so far are kept."


class _Finished(NamedTuple):
    """A `comparison` by its own best read, and the `least` energy that was found without chains."""

    comparison: Comparison
    least: float


@dataclass(frozen=True, eq=False)
class _Repeat:
    """One embedding of one problem, with the `options` of its call of ``compare``."""

    name: Hashable
    number: int
    problem: AnyModel
    needs_reference: bool
    options: Mapping[str, Any]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"problem": packed(self.problem)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, problem=unpacked(*state["problem"]))

    @cached_property
    def key(self) -> str:
        """What a journal knows it by."""
        return f"{self.name!r} {self.number} {fingerprint(self.problem)} {self.needs_reference}"

    def run(self) -> _Finished | Exception:
        """Return its result, or the error that kept any rule from a row."""
        try:
            comparison = compare(self.problem, **self.options)
            for rule in self.options["rules"].keys() - {row.rule for row in comparison.rows}:
                attach_paid_work(error := ValueError(f"{rule!r} has no row"), comparison=comparison)
                raise error
            return _Finished(comparison, self._least() if self.needs_reference else math.inf)
        except Exception as error:
            return error

    def _least(self) -> float:
        run = {"seed": self.options["seed"], "num_threads": self.options.get("num_threads")}
        if isinstance(self.problem, dimod.BQM):
            return HeatBathSampler().sample(self.problem, **_LONG_ANNEAL, **run).record.energy.min()
        record = PenaltyComposite().sample_cqm(self.problem, **_LONG_ANNEAL, **run).record
        return record.energy.min(where=record.is_feasible, initial=math.inf)


def compare_many(
    problems: Iterable[AnyModel] | Mapping[Hashable, AnyModel],
    rules: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    baseline: Any = UNIFORM,
    optima: Iterable[float | None] | Mapping[Hashable, float] | None = None,
    repeats: int = 1,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> ComparisonSet:
    """Run :func:`compare` on each problem, and sum up each rule as a ratio to a baseline.

    Args:
        problems: Binary or constrained models, in a list or in a dict that names them.
        rules: As for :func:`compare`.
        baseline: The name of one of the `rules`, or a ``chain_strength`` to add to them.
        optima: The least energies that are known, keyed as `problems` is. For any other problem,
            a long anneal without chains gives the reference, unless a read is better.
        repeats: How often to embed each problem. Within a repeat, all rules share the embedding.
        out: A folder that gets each result as it arrives. The same call then resumes, also with
            more problems or repeats.
        seed: Fixes all embeddings and samples, on any `executor`.
        executor: Where to run the repeats of the problems. By default here, one after another.
        progress: Show a progress bar on standard error.
        **options: Those of :func:`compare`, such as ``child_sampler``, ``copies`` or ``num_reads``.

    Returns:
        A :class:`ComparisonSet`, which prints as a table. A repeat that does not fit, or in which
        any rule gets no row, is left out with a warning.

    Raises:
        ValueError: An argument is invalid, or `out` holds a run with other settings.
        Exception: The first problem's own, if none is left. Whatever ends the call, even
            ``KeyboardInterrupt``, the error has any finished problems as ``comparison``.

    Examples:
        >>> from ringembed import compare_many, problems
        >>> bqms = {size: problems.binomial(size, seed=1) for size in (10, 15)}
        >>> result = compare_many(bqms, ["bond_torque"], target="chimera", repeats=2, seed=1)
        >>> {size: len(repeats) for size, repeats in result.comparisons.items()}
        {10: 2, 15: 2}
    """
    named = _problems(problems)
    known = _optima(optima, named)
    seed, repeats = _checks.seed(seed), _checks.integer("repeats", repeats)
    baseline, options = _options(rules, baseline, options)
    opened = nullcontext() if out is None else _journal_for(Path(out), options | {"seed": seed})
    if executor is None:  # One chip, whose graph is then built once.
        options["target"] = target_for(options["child_sampler"], options.get("target"))
    elif "num_threads" in options["child_sampler"].parameters:
        options.setdefault("num_threads", 1)
    tasks = [
        _Repeat(name, k, problem, name not in known, _seeded(options, seed, name, k))
        for name, problem in named.items()
        for k in range(repeats)
    ]

    results: dict[_Repeat, _Finished | Exception] = {}
    try:
        with opened as journal:
            _run(tasks, results, journal, executor, progress)
    except BaseException as error:
        attach_paid_work(error, comparison=_summed_up(tasks, results, known, baseline))
        raise
    if (summary := _summed_up(tasks, results, known, baseline)) is None:
        raise next(each for each in map(results.get, tasks) if isinstance(each, Exception))
    return summary


def _problems(problems: Any) -> dict[Hashable, AnyModel]:
    if isinstance(problems, AnyModel):
        raise TypeError("problems must be a list or a dict of models; for one model, use compare")
    named = dict(problems if isinstance(problems, Mapping) else enumerate(problems))
    for name, problem in named.items():
        if not isinstance(problem, AnyModel):
            raise TypeError(f"problems[{name!r}] is a {type(problem).__name__}, not a BQM or a CQM")
    if not named:
        raise ValueError("there are no problems to compare")
    return named


def _optima(optima: Any, problems: Mapping[Hashable, AnyModel]) -> dict[Hashable, float]:
    if optima is not None and not isinstance(optima, Mapping):
        if len(optima := list(optima)) != len(problems):
            raise ValueError(f"there are {len(optima)} optima for {len(problems)} problems")
        optima = dict(zip(problems, optima, strict=True))
    known = {name: float(value) for name, value in (optima or {}).items() if value is not None}
    for name, value in known.items():
        if name not in problems or not math.isfinite(value):
            raise ValueError(f"optima[{name!r}] = {value} is not a finite optimum of any problem")
    return known


def _options(rules: Any, baseline: Any, given: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the baseline's name, and the options of ``compare`` with all rules among them."""
    for name in given.keys() & _FOR_ONE_PROBLEM:
        raise TypeError(f"compare_many takes no {name}, which is for one problem")
    named = by_name(ALL_RULES if rules is None else rules)
    names = [k for k, rule in named.items() if rule is baseline or k == baseline]
    if not names:
        ((name, rule),) = by_name([baseline]).items()
        names = [name if name not in named or named[name] == rule else "baseline"]
        named = named if names[0] in named else {names[0]: rule} | named
    for rule in named.values():
        parse(with_yardstick(rule))
    scales = [_checks.non_negative("a scale", x) for x in given.get("scales", ())]
    child = given.get("child_sampler") or HeatBathSampler()
    # What is wrong for every problem should not give a warning for each.
    Job.without_composite(child, given.get("target"), [], {"copies": given.get("copies", 1)})
    _checks.integer("num_reads", given.get("num_reads", 1))
    own = {"rules": named, "scales": scales + [1.0] * (1 not in scales), "child_sampler": child}
    return names[0], {**given, **own}


def _journal_for(
    folder: Path, options: Mapping[str, Any]
) -> AbstractContextManager[_journal.Journal]:
    settings = {k: fingerprint(v) for k, v in options.items() if k not in _NO_SETTINGS}
    settings["list of options"] = sorted(settings)
    return _journal.open_journal(folder, settings, _journal.COMPARISONS)


def _seeded(
    options: Mapping[str, Any], seed: int | None, name: Hashable, repeat: int
) -> dict[str, Any]:
    """Return `options` with a seed that depends on no other problem."""
    key = zlib.crc32(repr(name).encode()), repeat
    own = int(np.random.SeedSequence(seed, spawn_key=key).generate_state(1)[0] >> 1)
    # A search for copies does not follow the seed of its call, but each repeat needs its own.
    search = {**(options.get("embedding_parameters") or {}), "random_seed": own}
    return {**options, "seed": own, "embedding_parameters": search}


def _run(
    tasks: list[_Repeat],
    results: dict[_Repeat, _Finished | Exception],
    journal: _journal.Journal | None,
    executor: Executor | None,
    progress: bool,
) -> None:
    """Fill in `results`, from the `journal` or else by running the `tasks`."""
    for task in tasks:
        if journal and (saved := journal.results.get(task.key)):
            results[task] = _Finished(from_plain(saved["comparison"]), saved["least"])

    def record(task: _Repeat, result: _Finished | Exception) -> None:
        results[task] = result
        if isinstance(result, Exception):
            warning = UserWarning(f"the problem {task.name!r} is left out: {_cause(result)}")
            attach_paid_work(warning, comparison=getattr(result, "comparison", None))
            warnings.warn(warning, stacklevel=5)
            result.__traceback__ = None  # Its frames would keep the reads alive.
        elif journal:
            journal.add(
                task.key, {"comparison": as_plain(result.comparison), "least": result.least}
            )
        report(1)

    waiting = [task for task in tasks if task not in results]
    with _progress.bar("comparing", len(tasks), progress, done=len(results)) as report:
        _runner.run(_Repeat.run, waiting, executor, record, _AGAIN)


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _summed_up(
    tasks: list[_Repeat],
    results: Mapping[_Repeat, _Finished | Exception],
    optima: Mapping[Hashable, float],
    baseline: str,
) -> ComparisonSet | None:
    """Return the set of the problems that have any result, if there is one."""
    finished: dict[Hashable, list[_Finished]] = {}
    left_out, problems = {}, {task.name: task.problem for task in tasks}
    for task in tasks:
        if isinstance(result := results.get(task), Exception):
            left_out[task.name] = _cause(result)
        elif result is not None:
            finished.setdefault(task.name, []).append(result)
    comparisons = {
        name: _by_one_reference(name, problems[name], repeats, optima.get(name))
        for name, repeats in finished.items()
    }
    return ComparisonSet(comparisons, baseline, left_out) if comparisons else None


def _by_one_reference(
    name: Hashable, problem: AnyModel, repeats: list[_Finished], optimum: float | None
) -> list[Comparison]:
    """Judge the repeats of a problem by its `optimum`, or else by the best that anything found."""
    found = [x for each, least in repeats for x in (each.reference, each.pilots_best, least)]
    best = min((x for x in found if x is not None and math.isfinite(x)), default=math.nan)
    optimum = unless_beaten(optimum, best, f"optima[{name!r}] = {optimum}", stacklevel=5)
    reference = float(best if optimum is None else optimum)
    unit = abs(reference - (problem.spin.offset if isinstance(problem, dimod.BQM) else 0))

    def judged(comparison: Comparison) -> Comparison:
        own, rows = comparison.reference, []
        reached = math.isfinite(own) and metrics.success_rate([own], reference)
        for row in comparison.rows:
            success = _statistics.Estimate(
                row.success_rate, row.success_rate_low, row.success_rate_high
            )
            never = _statistics.share_of(0.0, row.num_reads)
            rows.append(against(row, reference, unit, success if reached else never))
        kind = "best seen" if optimum is None else "optimum"
        return replace(comparison, rows=tuple(rows), reference=reference, reference_kind=kind)

    return [judged(each.comparison) for each in repeats]
