"""The third step: choose the strengths, by a rule or by pilots."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

from ringembed.embedding._calibration import Calibration, calibration_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.pipeline._budget import pilots_for
from ringembed.pipeline._checking import Options
from ringembed.pipeline._paid_work import attach_paid_work, note_unanswered
from ringembed.pipeline._placing import Placement
from ringembed.strengths._calibrate import best_embedding, calibrate
from ringembed.strengths._rules import strengths_for
from ringembed.strengths._spec import Piloted, Rule, Spec, Stored
from ringembed.strengths._tune import SETTINGS, UNIFORM_SETTINGS, tune
from ringembed.strengths.pilots._on_child import OnChild
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._fitting import fit_to_child
from ringembed.submission._problem import Problem
from ringembed.submission._submit import check_placed


@dataclass(frozen=True, eq=False)
class Choice:
    """The strengths of each copy of a problem, and how they came about.

    Attributes:
        tuned: The ``chain_strength`` that ``"tune"`` chose, or None without tuning.
        calibration: The one that was made or given, if any.
        tuning: The number and the cost of the pilots, for ``info["tuning"]``. None if no pilots
            were asked for.
        failure: The last pilot's error, if pilots were sent and none of them answered.
        seconds: What the steps so far took, by their names in ``info``.
    """

    problem: Problem
    copies: Sequence[Strengths]
    tuned: str | None = None
    calibration: Calibration | None = None
    tuning: Mapping[str, Any] | None = None
    failure: BaseException | None = None
    seconds: Mapping[str, float] = field(default_factory=dict)

    @property
    def chains(self) -> list[Chains]:
        """Where each copy lies."""
        return [strengths.chains for strengths in self.copies]

    def as_calibration(self, options: Options) -> Calibration:
        """Return the strengths as a calibration, which can be saved and reused."""
        if self.calibration is not None:
            return self.calibration
        scaling = options.call.scaling
        sent = [fit_to_child(strengths, scaling) for strengths in self.copies]
        return calibration_of(sent, scaling.bond_scale, options.copies.fill)

    def from_pilots(self, options: Options) -> Calibration | None:
        """Return the strengths as a calibration, if pilots have chosen them."""
        is_piloted = self.tuning is not None and self.failure is None
        return self.as_calibration(options) if is_piloted else None


def choose(problem: Problem, spec: Spec, placement: Placement, options: Options) -> Choice:
    """Return the strengths of the copies, on better qubits if pilots find some and may move."""
    started = perf_counter()
    if isinstance(spec, Piloted):
        check_placed([(problem, chains) for chains in placement.copies], options.call)
        # The budget is a multiple of the run's cost, but the run's embedding is not chosen yet.
        # Pricing the smallest candidate keeps the pilots within budget whichever one wins.
        pilots = pilots_for(problem, spec, placement.smallest(), options)
        choice = _piloted(spec, placement, pilots, options)
    else:
        copies = strengths_for(spec, problem, placement.copies, options.call.scaling)
        stored = spec.calibration if isinstance(spec, Stored) else None
        choice = Choice(problem, copies, calibration=stored)
    step = "embedding" if choice.tuning is None else "tuning"
    return replace(choice, seconds={"search": placement.seconds, step: perf_counter() - started})


def _piloted(method: Piloted, placement: Placement, pilots: Pilots, options: Options) -> Choice:
    """Choose the strengths by `pilots`.

    Pilots on the child may cost money. If an error interrupts them, the search is repeated on the
    answers received so far, and its result is attached to the error as a calibration.
    """

    def search(pilots: Pilots) -> Choice:
        if method is Piloted.CALIBRATE:
            return _calibrated(placement, pilots, options)
        return _tuned(SETTINGS if method is Piloted.TUNE else UNIFORM_SETTINGS, placement, pilots)

    try:
        name = "calibrating" if method is Piloted.CALIBRATE else "tuning"
        with pilots.progress(name, options.progress):
            choice = search(pilots)
    except BaseException as error:
        if isinstance(pilots, OnChild):
            best = None
            with contextlib.suppress(Exception):  # The same error may end the replay.
                if pilots.has_answers:
                    best = search(pilots.replay(error)).as_calibration(options)
            attach_paid_work(error, calibration=best, physical_samplesets=pilots.samplesets)
        raise
    if pilots.count or pilots.failure is None:
        return choice
    warnings.warn("no pilot answered, so the strengths are not tuned", stacklevel=2)
    note_unanswered(pilots.failure, (choice.tuning or {}).get("problem_ids", ()))
    return replace(choice, failure=pilots.failure)


def _tuned(settings: Sequence[Rule], placement: Placement, pilots: Pilots) -> Choice:
    best, tried, ranking = tune(settings, placement.places, pilots)
    kept = placement.kept(ranking)
    copies, problem = [placement.places[k] for k in kept], pilots.problem
    # Passing the reported ``chain_strength`` back must give these same strengths. A rule chooses
    # its scale on the first copy, and the run's first copy may not be the one that the pilots had.
    # So the factor is restated relative to the run's scale, and rounded to the digits reported.
    plain = strengths_for(Rule(best.name), problem, copies, pilots.call.scaling)
    rule = Rule(best.name, float(f"{tried[kept[0]].factor / plain[0].factor:.3g}"))
    strengths = [each.scaled(rule.factor) for each in plain]
    return Choice(problem, strengths, tuned=str(rule), tuning=pilots.account(copies))


def _calibrated(placement: Placement, pilots: Pilots, options: Options) -> Choice:
    places = placement.places
    compared = len(places if placement.movable else placement.copies) + len(placement.alternatives)
    if placement.alternatives:
        places = [best_embedding([*places, *placement.alternatives], pilots)]
    best, strengths, ranking = calibrate(places, pilots)
    kept = [strengths[k] for k in placement.kept(ranking)]

    tuning = pilots.account([each.chains for each in kept]) | {"embeddings": compared}
    if pilots.count:
        tuning["kept"] = best.name
    choice = Choice(pilots.problem, kept, tuning=tuning)
    return replace(choice, calibration=choice.as_calibration(options))
