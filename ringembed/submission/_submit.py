"""Submit physical models to the child. Runs, pilots and comparisons all go through here."""

import _thread
import signal
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.machines._limits import SUMMED_RANGES, UNBOUNDED
from ringembed.submission._controls import joined, on_qubits
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Call, Problem

_Planned = tuple[list[int], Mapping[str, Any]]
"""The numbers of the models in one programming, and its parameters."""

_MOST_DELAY = 1.0
"""The seconds for which Ctrl-C waits, so that a call to a QPU is not sent and then forgotten."""

_MISTAKES = (TypeError, ValueError, LookupError, AttributeError, NotImplementedError, Warning)
"""How Python reports a call that is wrong in itself, such as one with a misspelt parameter."""

_TRY_LATER = (408, 429)
"""The HTTP statuses from 400 to 499 that do not blame the request: a timeout and a rate limit."""


@dataclass(frozen=True, eq=False)
class Programming:
    """One call of the child, which has not been waited for.

    Attributes:
        members: The numbers of the physical models in it.
        model: Those models side by side.
        outcome: The child's sample set, or the error with which it turned the call down.
        direct: No composite is in the way, which might hide the solver's id for the call.
    """

    members: Sequence[int]
    model: Model
    outcome: dimod.SampleSet | Exception
    direct: bool

    def done(self) -> bool:
        """Return whether :meth:`response` would not have to wait."""
        return isinstance(self.outcome, Exception) or bool(self.outcome.done())

    def problem_id(self) -> str | None:
        """Return the id under which a solver keeps the answer, if it has given one yet."""
        try:
            return None if isinstance(self.outcome, Exception) else self.outcome.wait_id(timeout=0)
        except TimeoutError:
            return None

    def response(self) -> dimod.SampleSet:
        """Wait for the samples, or raise the child's error."""
        if isinstance(self.outcome, Exception):
            raise self.outcome
        self.outcome.resolve()
        return self.outcome

    @property
    def _was_turned_away(self) -> bool:
        return self.direct and self.problem_id() is None

    def would_fail_again(self, error: BaseException) -> bool:
        """Return whether the `error` that came in place of the answer would only recur."""
        from dwave.cloud.exceptions import SolverFailureError

        # The solver takes calls in batches. Of one that it refuses, the client passes on no status,
        # but that one alone never gets an id.
        refused = isinstance(_cause(error), SolverFailureError) and error is not self.outcome
        return is_permanent(error) or (refused and self._was_turned_away)

    def may_be_charged(self, error: BaseException) -> bool:
        """Return whether the call may have run, although `error` came in place of its answer."""
        from dwave.cloud.exceptions import SolverError

        cause = _cause(error)
        if isinstance(cause, SolverError) and cause.error_code is not None:
            # A request failed. If the call has an id, that was a poll or the answer's download.
            return not self._was_turned_away
        return not (isinstance(cause, SolverError) or is_cancelled(cause))


def submit(
    models: Sequence[PhysicalModel], call: Call, keep: Callable[[Programming], object] = id
) -> list[Programming]:
    """Send `models` side by side where they fit, and in further calls where they do not.

    Nothing is sent unless the child's properties allow every call. An error that the child raises
    after that is stored in its programming, so that the answers to the other calls are not lost.
    `keep` gets each programming as soon as it is sent, so that Ctrl-C cannot lose it either.
    """
    sent = []
    for members, parameters in checked(models, call):
        model = Model.side_by_side([models[k].model for k in members])
        bqm = model.to_bqm()
        with _interrupt_delayed() if call.child.is_qpu else nullcontext():
            try:
                outcome = call.child.sampler.sample(bqm, **parameters)
            except Exception as error:
                outcome = error
            sent.append(Programming(members, model, outcome, call.child.transparent))
            keep(sent[-1])
    return sent


@contextmanager
def _interrupt_delayed() -> Iterator[None]:
    """Hold a first Ctrl-C until the block ends, but for no longer than `_MOST_DELAY`."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    timers: list[threading.Timer] = []

    def hold(*_: Any) -> None:
        signal.signal(signal.SIGINT, usual)
        timers.append(threading.Timer(_MOST_DELAY, _thread.interrupt_main))
        timers[0].start()

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        for timer in timers:
            timer.cancel()
    if timers:
        signal.raise_signal(signal.SIGINT)


def checked(models: Sequence[PhysicalModel], call: Call) -> list[_Planned]:
    """Return the members and the parameters of each programming, or raise if any is invalid."""
    planned = _planned([(model.chains, model.controls) for model in models], call)
    _check_ranges((model.strengths for model in models), call)
    return planned


def check_placed(placed: Sequence[tuple[Problem, Chains]], call: Call) -> None:
    """Refuse a run that the child would refuse at any strengths, before pilots are paid for."""
    _planned([(chains, on_qubits(each, chains, dimod.SPIN)) for each, chains in placed], call)
    if call.scaling.composite is None:
        # Check the model without its bonds. No strength can bring a field or a coupler into range.
        # Bonds do change the sum of a qubit's couplings, so the limits on sums are left out here.
        limits = replace(call.scaling.limits, **dict.fromkeys(SUMMED_RANGES, UNBOUNDED))  # type: ignore[arg-type]
        bare = (
            Strengths(each.model, chains, np.zeros(chains.bonds.shape[1]))
            for each, chains in placed
        )
        _check_ranges(bare, replace(call, scaling=replace(call.scaling, limits=limits)))


def _planned(copies: Sequence[tuple[Chains, Mapping[str, Any]]], call: Call) -> list[_Planned]:
    """Group copies, each with its controls, into programmings whose parameters are valid."""
    planned: list[_Planned] = []
    for members in group_disjoint([chains for chains, _ in copies]):
        parameters = {**call.parameters, **joined([copies[k][1] for k in members], call.child)}
        call.check(sum(len(copies[k][0].qubits) for k in members), parameters)
        planned.append((members, parameters))
    return planned


def _check_ranges(copies: Iterable[Strengths], call: Call) -> None:
    if call.child.transparent and not call.child.simulated:
        for reason in filter(None, map(call.scaling.range_fault, copies)):
            raise ValueError(
                "with auto_scale off the child would refuse this model, so nothing was sent: in "
                f"Ising form {reason}"
            )


def group_disjoint(copies: Sequence[Chains]) -> list[list[int]]:
    """Put each copy, by its number, in the first group in which its qubits are free."""
    if len(copies) == 1:
        return [[0]]
    groups: list[tuple[list[int], set[Hashable]]] = []
    for k, chains in enumerate(copies):
        group = next((each for each in groups if each[1].isdisjoint(chains.qubits)), None)
        if group is None:
            groups.append(group := ([], set()))
        group[0].append(k)
        group[1].update(chains.qubits)
    return [members for members, _ in groups]


def access_time(response: dimod.SampleSet) -> float | None:
    """Return the microseconds that a QPU charged for `response`, if it tells them."""
    timing = response.info.get("timing")
    return timing.get("qpu_access_time") if isinstance(timing, Mapping) else None


def is_permanent(error: BaseException) -> bool:
    """Return whether the same call would fail in the same way again."""
    from dwave.cloud import exceptions  # Slow to load.
    from dwave.cloud.api import exceptions as api

    error = _cause(error)
    status = getattr(error, "error_code", None)
    if isinstance(status, int) and 400 <= status < 500:
        return status not in _TRY_LATER
    denied = (
        api.ResourceAuthenticationError,
        api.ResourceAccessForbiddenError,
        api.ResourceBadRequestError,
        exceptions.SolverNotFoundError,
        exceptions.UseAfterCloseError,
    )
    return isinstance(error, _MISTAKES + denied)


def is_cancelled(error: BaseException) -> bool:
    """Return whether someone has cancelled the call, which then cost nothing."""
    from dwave.cloud.exceptions import CanceledFutureError

    return isinstance(error, CanceledFutureError)


def _cause(error: BaseException) -> BaseException:
    """Return the client's error, which ``DWaveSampler(failover=True)`` wraps in one of its own."""
    from dwave.system.exceptions import FailoverCondition

    return error.__cause__ or error if isinstance(error, FailoverCondition) else error
