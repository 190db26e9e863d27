"""The third step: choose the strengths, by a rule or by pilots."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

from ringembed.core._jit import seconds_worked
from ringembed.embedding._calibration import Calibration, calibration_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.pipeline._checking import Options, Request
from ringembed.pipeline._paid_work import attach_paid_work, note_unanswered
from ringembed.pipeline._placers import Placer
from ringembed.strengths._calibrate import best_embedding, calibrate, embeddings_to_compare
from ringembed.strengths._rules import strengths_for
from ringembed.strengths._spec import Piloted, Rule, Stored
from ringembed.strengths._stored import reuse
from ringembed.strengths._tune import SETTINGS, UNIFORM_SETTINGS, tune
from ringembed.strengths.pilots._local import Local
from ringembed.strengths.pilots._on_child import OnChild
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.strengths.pilots._race import MANY_COPIES
from ringembed.submission._physical import as_sent
from ringembed.submission._problem import Problem
from ringembed.submission._submit import check_placed

_PILOT_COPIES = 24
"""The most copies that a pilot puts on a chip. Finding more takes longer than it is worth."""

_USUAL_BUDGET = 5.0
"""The default budget for pilots, as a multiple of the cost of the run."""

_CALIBRATION_BLOCKS = 64
"""A calibration on the local annealer gets this many blocks of 64 reads instead, which takes a
second or two for one copy."""

_CALIBRATION_RUNS = 30.0
"""The cap on that calibration budget, in runs, so that a small run stays quick."""

_PAIR_COST = 2
"""Pilots that flip pairs of qubits use fewer sweeps than the run. Their default budget is
multiplied by their share of the run's sweeps and by this factor, but is never raised."""

_MOST_UPDATES = 1.5e9
"""The default limit on qubit updates in local pilots for a QPU or for several copies. Without it,
imitating a run that takes a QPU a moment could take minutes. A calibration may make twice as
many."""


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
        sent = as_sent(self.problem, self.copies, options.call)
        return calibration_of(sent, options.call.scaling.bond_scale, options.copies.fill)

    def from_pilots(self, options: Options) -> Calibration | None:
        """Return the strengths as a calibration, if pilots have chosen them."""
        is_piloted = self.tuning is not None and self.failure is None
        return self.as_calibration(options) if is_piloted else None


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Where pilots may run.

    Attributes:
        copies: Those that were asked for, and then any spares beside them. Pilots on the child use
            those at no extra cost.
        wanted: How many were asked for.
        movable: The run may take a spare that has done better in the pilots.
        alternatives: Other embeddings of a single copy, among which a calibration chooses. Unlike
            spares, they may overlap it.
    """

    copies: Sequence[Chains]
    wanted: int
    movable: bool
    alternatives: Sequence[Chains]

    def kept(self, ranking: Sequence[int]) -> Sequence[int]:
        """Return the numbers of the copies for the run, given a `ranking` from best to worst."""
        return sorted(ranking[: self.wanted]) if self.movable else range(self.wanted)

    @property
    def possible(self) -> list[Chains]:
        """All that the run could end up on, with the fewest qubits first."""
        copies = self.copies if self.movable else self.copies[: self.wanted]
        return sorted([*copies, *self.alternatives], key=lambda chains: len(chains.qubits))


def choose(request: Request, placer: Placer, options: Options, may_move: bool = False) -> Choice:
    """Return the strengths of a placed `request`, on better qubits if pilots `may_move` it."""
    problem, spec, call, started = request.problem, request.spec, options.call, perf_counter()
    if isinstance(spec, Piloted):
        check_placed([(problem, chains) for chains in request.copies], call)
        candidates = _candidates(request, spec, placer, options, may_move)
        searched = perf_counter() - started
        # The budget is a multiple of the run's cost, but the run's embedding is not chosen yet.
        # Pricing the smallest candidate keeps the pilots within budget whichever one wins.
        pilots = _pilots_for(problem, spec, candidates.possible[: candidates.wanted], options)
        choice = _piloted(spec, candidates, pilots, options)
        tuning = perf_counter() - started - searched
        return replace(choice, seconds={"search": request.seconds + searched, "tuning": tuning})
    if isinstance(spec, Stored):
        stored, copies = spec.calibration, reuse(spec.calibration, problem, request.copies, call)
    else:
        stored, copies = None, strengths_for(spec, problem, request.copies, call.scaling)
    seconds = {"search": request.seconds, "embedding": perf_counter() - started}
    copies = [each.scaled(request.factor) for each in copies]
    return Choice(problem, copies, calibration=stored, seconds=seconds)


def _candidates(
    request: Request, method: Piloted, placer: Placer, options: Options, may_move: bool
) -> _Candidates:
    """Search for any further copies that pilots can use. All searches share one ``timeout``."""
    problem, copies, started = request.problem, request.copies, seconds_worked()
    has_bonds = any(chains.bonds.size for chains in copies)
    on_child = options.tune_on_child and options.tune_budget != 0
    room = 0 if options.copies.fill else _PILOT_COPIES - len(copies)
    # These parameters name the run's own qubits, so they would not cover any spares.
    by_qubit = options.call.parameters.keys() & {"srts", "fixed_variables"}
    spares, alternatives = [], []
    if has_bonds and on_child and room > 0 and not by_qubit:
        spares = placer.after(request.seconds).spares(problem, room, copies)
    # With so few spares, a single copy gains more from comparing overlapping embeddings.
    if method is Piloted.CALIBRATE and len(copies) == 1 and 1 + len(spares) < MANY_COPIES:
        spares = []
        if has_bonds and may_move and options.copies.lone:
            most = embeddings_to_compare(_pilots_for(problem, method, copies, options)) - 1
            later = placer.after(request.seconds + seconds_worked() - started)
            alternatives = later.alternatives(problem, copies[0], most)
    movable = may_move and placer.may_move()
    return _Candidates([*copies, *spares], len(copies), movable, alternatives)


def usual_budget(options: Options) -> float:
    """Return the budget for pilots on the child, in runs: the user's, or else the default."""
    return _USUAL_BUDGET if options.tune_budget is None else options.tune_budget


def _pilots_for(
    problem: Problem, method: Piloted, copies: Sequence[Chains], options: Options
) -> Pilots:
    """Return the pilots for a run on `copies`, with their budget."""
    call, budget = options.call, options.tune_budget
    if options.tune_on_child:
        qubits = sum(len(chains.qubits) for chains in copies)
        on_child = OnChild(problem, call, options.seed, qubits, thrifty=budget is None)
        on_child.budget = usual_budget(options)
        return on_child

    local = Local(problem, call, options.seed, copies)
    if budget is None:
        budget, updates = _USUAL_BUDGET, _MOST_UPDATES
        if method is Piloted.CALIBRATE:
            budget = min(_CALIBRATION_RUNS, _CALIBRATION_BLOCKS / local.blocks)
            updates *= 2
        budget *= min(_PAIR_COST * local.length, 1)
        if local.updates and (len(copies) > 1 or call.child.takes("annealing_time")):
            budget = min(budget, updates / local.updates)
    local.budget = budget
    return local


def _piloted(method: Piloted, candidates: _Candidates, pilots: Pilots, options: Options) -> Choice:
    """Choose the strengths by `pilots`.

    Pilots on the child may cost money. If an error interrupts them, the search is repeated on the
    answers received so far, and its result is attached to the error as a calibration.
    """

    def search(pilots: Pilots) -> Choice:
        if method is Piloted.CALIBRATE:
            return _calibrated(candidates, pilots, options)
        return _tuned(SETTINGS if method is Piloted.TUNE else UNIFORM_SETTINGS, candidates, pilots)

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


def _tuned(settings: Sequence[Rule], candidates: _Candidates, pilots: Pilots) -> Choice:
    best, tried, ranking = tune(settings, candidates.copies, pilots)
    kept = candidates.kept(ranking)
    copies, problem = [candidates.copies[k] for k in kept], pilots.problem
    # Passing the reported ``chain_strength`` back must give these same strengths. A rule chooses
    # its scale on the first copy, and the run's first copy may not be the one that the pilots had.
    # So the factor is restated relative to the run's scale, and rounded to the digits reported.
    plain = strengths_for(Rule(best.name), problem, copies, pilots.call.scaling)
    rule = Rule(best.name, float(f"{tried[kept[0]].factor / plain[0].factor:.3g}"))
    strengths = [each.scaled(rule.factor) for each in plain]
    return Choice(problem, strengths, tuned=str(rule), tuning=pilots.account(copies))


def _calibrated(candidates: _Candidates, pilots: Pilots, options: Options) -> Choice:
    copies, compared = candidates.copies, len(candidates.possible)
    if candidates.alternatives:
        copies = [best_embedding([*copies, *candidates.alternatives], pilots)]
    best, strengths, ranking = calibrate(copies, pilots)
    kept = [strengths[k] for k in candidates.kept(ranking)]

    tuning = pilots.account([each.chains for each in kept]) | {"embeddings": compared}
    if pilots.count:
        tuning["kept"] = best.name
    choice = Choice(pilots.problem, kept, tuning=tuning)
    return replace(choice, calibration=choice.as_calibration(options))
