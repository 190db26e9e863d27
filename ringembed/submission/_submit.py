"""Submit physical models to the child. Runs, pilots and comparisons all go through here."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.machines._limits import SUMMED_RANGES, UNBOUNDED
from ringembed.submission._call import Call
from ringembed.submission._controls import joined, on_qubits
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Problem

_Planned = tuple[list[int], Mapping[str, Any]]
"""The numbers of the models in one programming, and its parameters."""


@dataclass(frozen=True, eq=False)
class Programming:
    """One call of the child, which has not been waited for.

    Attributes:
        members: The numbers of the physical models in it.
        model: Those models side by side.
        outcome: The child's sample set, or the error with which it turned the call down.
    """

    members: Sequence[int]
    model: Model
    outcome: dimod.SampleSet | Exception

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


def submit(models: Sequence[PhysicalModel], call: Call) -> list[Programming]:
    """Send `models` side by side where they fit, and in further calls where they do not.

    Nothing is sent unless the child's properties allow every call. An error that the child raises
    after that is stored in its programming, so that the answers to the other calls are not lost.
    """
    return list(submit_each(models, call))


def submit_each(models: Sequence[PhysicalModel], call: Call) -> Iterator[Programming]:
    """Do as :func:`submit`, but yield each programming at once, so that Ctrl-C cannot lose it."""
    for members, parameters in checked(models, call):
        model = Model.side_by_side([models[k].model for k in members])
        try:
            outcome = call.child.sampler.sample(model.to_bqm(), **parameters)
        except Exception as error:
            outcome = error
        yield Programming(members, model, outcome)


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
