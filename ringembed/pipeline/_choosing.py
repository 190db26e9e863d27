"""The third step: choose the strengths, by a rule or by pilots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import dimod

from ringembed.chain_strength._resolve import CALIBRATE, PILOTED, TUNE, resolve
from ringembed.embedding._calibration import Calibration, calibration_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.pipeline._checking import Options, check, check_strength
from ringembed.pipeline._placers import Placer
from ringembed.pipeline._placing import place
from ringembed.pipeline._stopwatch import Stopwatch
from ringembed.submission._physical import build
from ringembed.submission._problem import Problem
from ringembed.submission._submit import checked
from ringembed.tuning import _calibrate, _tune
from ringembed.tuning._local import Local
from ringembed.tuning._on_child import OnChild
from ringembed.tuning._pilots import Pilots
from ringembed.tuning._race import MANY_PLACES
from ringembed.tuning._reuse import reuse

_USUAL_BUDGET = 5.0
"""What pilots may cost by default, in runs."""

_CALIBRATION_BLOCKS = 64
"""A local calibration gets so many blocks of 64 reads instead: a second or two for one copy."""

_CALIBRATION_RUNS = 30.0
"""But no more than so many runs, so that a small run stays quick."""

_PAIR_COST = 2
"""Pilots with pair flips are shorter, and need less of a budget: this many times their length."""

_MOST_UPDATES = {TUNE: 1.5e9, _tune.TUNED_UNIFORM: 1.5e9, CALIBRATE: 3e9}
"""A QPU does in a blink what takes our annealer minutes. So by default, pilots for a QPU or for
several copies make no more updates of a qubit than this. A core makes 5e8 to 1e9 a second."""

_PILOT_PLACES = 24
"""Pilots on a chip fill it with up to so many copies. More take longer to find than they repay."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The strengths of each copy of a problem, and how they came about.

    Attributes:
        tuned: The ``chain_strength`` that ``"tune"`` chose, if it was asked.
        calibration: The one that was made or given, if any.
        tuning: The account of the pilots, if any were asked for.
    """

    problem: Problem
    copies: Sequence[Strengths]
    tuned: str | None = None
    calibration: Calibration | None = None
    tuning: Mapping[str, Any] | None = None

    @property
    def chains(self) -> list[Chains]:
        """Where each copy lies."""
        return [strengths.chains for strengths in self.copies]

    def as_calibration(self, options: Options) -> Calibration:
        """Return the strengths in a form that can be kept."""
        if self.calibration is not None:
            return self.calibration
        return calibration_of(self.copies, options.call.scaling.bond_scale, options.copies == "max")


def plan(
    bqm: dimod.BQM, chain_strength: Any, placer: Placer, options: Options, stopwatch: Stopwatch
) -> Choice:
    """Take a problem through every step before the run."""
    problem = check(bqm, options)
    chain_strength = check_strength(chain_strength, problem)
    with stopwatch.timing("search"):
        copies = place(problem, chain_strength, placer, options.copies)
    return choose(problem, chain_strength, copies, placer, options, stopwatch)


def choose(
    problem: Problem,
    chain_strength: Any,
    copies: Sequence[Chains],
    placer: Placer,
    options: Options,
    stopwatch: Stopwatch,
) -> Choice:
    """Return the strengths of `copies`. Pilots may move them, if `placer` lets them."""
    if not is_piloted(chain_strength):
        with stopwatch.timing("embedding"):
            return by_rule(problem, chain_strength, copies, options)

    with stopwatch.timing("embedding"):
        check_run([(problem, chains) for chains in copies], options)
    places = list(copies)
    if options.tune_on_child and any(chains.bonds.size for chains in copies):
        with stopwatch.timing("search"):
            places += _spares(problem, copies, placer, options)

    # The budget must hold wherever the run ends up, and one of fewer qubits costs less.
    by_size = sorted(range(len(places)), key=lambda k: len(places[k].qubits))
    cheapest = [places[k] for k in _kept(by_size, len(copies), placer)]
    pilots, budget = _pilots(problem, chain_strength, cheapest, options)
    name = "calibrating" if chain_strength == CALIBRATE else "tuning"
    with stopwatch.timing("tuning"), pilots.spending(budget, name, options.progress):
        if chain_strength == CALIBRATE:
            return _calibrated(places, len(copies), placer, pilots, options, stopwatch)
        settings = _tune.SETTINGS if chain_strength == TUNE else _tune.UNIFORM_SETTINGS
        best, ranking = _tune.tune(places, pilots, settings)
        kept = [places[k] for k in _kept(ranking, len(copies), placer)]
        choice = by_rule(problem, str(best), kept, options)
    return replace(choice, tuned=str(best), tuning=pilots.account(kept))


def check_run(placed: Sequence[tuple[Problem, Chains]], options: Options) -> None:
    """Refuse a run that the child would, at any strength, before any pilot is paid for."""
    untuned = [
        (each, by_rule(each, "bond_torque", [chains], options).copies[0]) for each, chains in placed
    ]
    checked(build(untuned, options.call), options.call)


def usual_budget(options: Options) -> float:
    """Return what pilots on the child may cost."""
    return _USUAL_BUDGET if options.tune_budget is None else options.tune_budget


def is_piloted(chain_strength: Any) -> bool:
    """Return whether `chain_strength` leaves the choice to pilots."""
    return isinstance(chain_strength, str) and chain_strength in (*PILOTED, _tune.TUNED_UNIFORM)


def by_rule(
    problem: Problem, rule: Any, copies: Sequence[Chains], options: Options, factor: float = 1
) -> Choice:
    """Return what a ``chain_strength`` that needs no pilots gives on `copies`, times `factor`."""
    scaling, discards = options.call.scaling, problem.unembedding.discards
    if isinstance(rule, Calibration):
        reused = [each.scaled(factor) for each in reuse(rule, problem, copies, scaling)]
        return Choice(problem, reused, calibration=rule)
    return Choice(problem, resolve(rule, problem.model, copies, scaling, discards, factor))


def _kept(ranking: Sequence[int], wanted: int, placer: Placer) -> Sequence[int]:
    """Return the places for the run: the best that the pilots had, unless it must keep its own."""
    return sorted(ranking[:wanted]) if placer.may_move() else range(wanted)


def _spares(
    problem: Problem, copies: Sequence[Chains], placer: Placer, options: Options
) -> list[Chains]:
    if options.copies == "max" or len(copies) >= _PILOT_PLACES or options.tune_budget == 0:
        return []
    if any(name in options.call.parameters for name in ("srts", "fixed_variables")):
        return []  # These are for the run's own qubits.
    return placer.spares(problem, _PILOT_PLACES - len(copies), copies)


def _pilots(
    problem: Problem, method: str, copies: Sequence[Chains], options: Options
) -> tuple[Pilots, float]:
    """Return the pilots, and their budget."""
    call, budget = options.call, options.tune_budget
    if options.tune_on_child:
        qubits = sum(len(chains.qubits) for chains in copies)
        on_child = OnChild(problem, call, options.seed, qubits, thrifty=budget is None)
        return on_child, usual_budget(options)

    local = Local(problem, call, options.seed, copies)
    if budget is None:
        budget = _USUAL_BUDGET
        if method == CALIBRATE:
            budget = min(_CALIBRATION_RUNS, _CALIBRATION_BLOCKS / local.blocks)
        budget *= min(_PAIR_COST * local.length, 1)
        if local.updates and (len(copies) > 1 or call.child.takes("annealing_time")):
            budget = min(budget, _MOST_UPDATES[method] / local.updates)
    return local, budget


def _calibrated(
    places: list[Chains],
    wanted: int,
    placer: Placer,
    pilots: Pilots,
    options: Options,
    stopwatch: Stopwatch,
) -> Choice:
    """Calibrate in all `places`, and keep the `wanted` number of them."""
    problem, compared = pilots.problem, len(places) if placer.may_move() else wanted

    if wanted == 1 and len(places) < MANY_PLACES and options.copies != "max":
        others = stopwatch.timing_each("search", placer.alternatives(problem, places[0]))
        best, compared = _calibrate.best_embedding(chain(places[:1], others), pilots)
        places = [best]
    strengths, ranking, rule = _calibrate.calibrate(places, pilots)
    kept = [strengths[k] for k in _kept(ranking, wanted, placer)]

    tuning = pilots.account([each.chains for each in kept]) | {"embeddings": compared}
    choice = Choice(problem, kept, tuning=tuning | ({"kept": rule} if pilots.count else {}))
    return replace(choice, calibration=choice.as_calibration(options))
