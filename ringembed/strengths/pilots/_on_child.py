"""Pilots on the child, which may cost money."""

import contextlib
import copy
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import dimod
import numpy as np

from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import ChainReads
from ringembed.strengths.pilots._pilots import SLACK, Pilots
from ringembed.strengths.pilots._tariff import Tariff
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Call, Problem
from ringembed.submission._submit import (
    Programming,
    access_time,
    group_disjoint,
    is_cancelled,
    submit,
)

_ENOUGH_READS = 200
"""Unless the user gives a budget, a pilot gets at most this many reads, or as many as its copies
need to match the run's reads if that is more. Further reads would tell little, because the noise of
a programming and the differences between copies then outweigh the sampling error."""

_LABEL_LENGTH = 1000
"""How many characters of the user's label a pilot's label keeps. D-Wave allows 1,024."""

_LOST_ROUNDS = 2
"""After so many rounds in a row without any answer, the child is taken to be down."""


@dataclass
class _Round:
    """The reads of each model of a round, as far as they have come in, and what that cost."""

    reads: list[ChainReads | None]
    answered: int = 0
    cost: float = 0.0


class OnChild(Pilots):
    """Pilots that are calls of the child, with the run's parameters but their own ``num_reads``.

    Their cost is measured in access time if the child's properties give it, and otherwise in reads.

    A pilot that fails is tried once more if the budget allows, and is then left out. One that is
    cancelled is left out at once. An error that would only recur, such as a bad token, is raised.

    Args:
        run_qubits: The fewest qubits that the run may end up with. The run's price, which is the
            unit of the budget, is worked out for this many.
        thrifty: Leave the budget unspent where more reads would tell little.

    Attributes:
        samplesets: The child's answer to each pilot that has not failed. Some may be pending.
    """

    # In trials, judging by the best of three reads led to more of the best reads than judging by
    # the mean did, and the mean was no worse.
    best_of = 3

    def __init__(
        self, problem: Problem, call: Call, seed: int | None, run_qubits: int, thrifty: bool
    ) -> None:
        super().__init__(problem, call, seed)
        self.samplesets: list[dimod.SampleSet] = []
        self._thrifty, self._unanswered = thrifty, 0
        self._rounds: list[_Round] = []
        self._recorded: list[_Round] | None = None
        self._problem_ids: list[str] = []
        self._access_times: list[float] = []
        self._tariff = Tariff(call, problem)
        self._run_price = self._tariff.price(run_qubits, self.run_reads)
        overhead, each = self._tariff.rates(run_qubits)
        # With fewer reads than this, two thirds of a pilot's cost would be its programming.
        worthwhile = max(math.ceil(overhead / each / 2), 1)
        self.least = self._cost(run_qubits, self._allowed(worthwhile, run_qubits))

    def copies_per_pilot(self, copies: int) -> int:
        return copies

    def affordable(self, allowance: float) -> int:
        is_down = [each.answered for each in self._rounds[-_LOST_ROUNDS:]] == [0] * _LOST_ROUNDS
        is_replayed = self._recorded is not None and len(self._rounds) >= len(self._recorded)
        return 0 if is_down or is_replayed else super().affordable(allowance)

    @property
    def has_answers(self) -> bool:
        """Whether any pilot has answered, if only in a round that was cut short."""
        return any(each.answered for each in self._rounds)

    def replay(self, error: BaseException) -> Self:
        """Return pilots that repeat the recorded answers without calling the child, then stop.

        A search depends only on its seed and on the answers. So if `error` has interrupted one,
        running it again on these pilots gives the best choice that the answers so far support.
        """
        twin = copy.copy(self)
        twin.rng = np.random.default_rng(self.rng.bit_generator.seed_seq)  # type: ignore[arg-type]
        twin.spent, twin.count, twin.failure, twin._report = 0.0, 0, error, lambda cost: None
        twin._rounds, twin._recorded = [], self._rounds
        return twin

    def account(self, run: Sequence[Chains]) -> dict[str, Any]:
        cost = self.spent / self._cost(sum(len(chains.qubits) for chains in run), self.run_reads)
        account = super().account(run) | {"cost": round(cost, 9)}
        if self._unanswered:
            account["unanswered"] = self._unanswered
        if self._problem_ids:
            account["problem_ids"] = self._problem_ids
        if self._access_times:
            account["qpu_access_time"] = sum(self._access_times)
        return account

    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[ChainReads | None]:
        if self._recorded is None:
            self._rounds.append(this := _Round([None] * len(models)))
            self._pay_for(this, models, allowance, seed)
        else:
            self._rounds.append(this := self._recorded[len(self._rounds)])
        self.spent += this.cost
        self.count += this.answered
        return this.reads

    def _pay_for(
        self, this: _Round, models: Sequence[PhysicalModel], allowance: float, seed: int
    ) -> None:
        """Run `models` with as many reads as `allowance` pays for, and fill in `this` round."""
        groups = group_disjoint([model.chains for model in models])
        qubits = max(sum(len(models[k].model) for k in group) for group in groups)
        overhead, each = self._tariff.rates(qubits)
        reads = max(int((allowance * self._run_price / len(groups) - overhead) / each), 1)
        if self._thrifty:
            reads = min(reads, max(_ENOUGH_READS, self.run_reads * len(groups) // len(models)))
        reads = self._allowed(reads, qubits)
        call = replace(self.call, parameters=self._parameters(reads, seed))

        failed = self._attempt(this, dict(enumerate(models)), call, reads)
        # Count the retries that the budget covers, pricing each as the largest programming.
        paid_for = int((self.left - this.cost) / self._cost(qubits, reads) + SLACK)
        wanted = [members for members, error in failed if not is_cancelled(error)]
        again = {k: models[k] for members in wanted[: max(paid_for, 0)] for k in members}
        for members, error in failed:
            _warn(error, "is tried again" if members[0] in again else "is left out")
        for _, error in self._attempt(this, again, call, reads) if again else ():
            _warn(error, "is left out")

    def _attempt(
        self, this: _Round, models: Mapping[int, PhysicalModel], call: Call, reads: int
    ) -> list[tuple[Sequence[int], Exception]]:
        """Submit all `models`, then wait. Return the members and the error of each failed pilot."""
        numbers, waiting, failed = list(models), [], []

        def keep(pilot: Programming) -> None:
            waiting.append(replace(pilot, members=[numbers[k] for k in pilot.members]))
            if not isinstance(pilot.outcome, Exception):
                self.samplesets.append(pilot.outcome)
            elif pilot.would_fail_again(pilot.outcome):
                raise pilot.outcome

        try:
            submit(list(models.values()), call, keep)
            while waiting:
                if error := self._take_in(this, waiting[0], models, reads):
                    failed.append((waiting[0].members, error))
                del waiting[0]
        finally:  # After Ctrl-C or a permanent error, keep the answers that need no more waiting.
            for programming in filter(Programming.done, waiting):
                with contextlib.suppress(Exception):
                    self._take_in(this, programming, models, reads)
        return failed

    def _take_in(
        self, this: _Round, pilot: Programming, models: Mapping[int, PhysicalModel], reads: int
    ) -> Exception | None:
        """Wait for a `pilot`, and add its reads and its cost to `this` round.

        A permanent error is raised. Any other is returned, so that the pilot can be tried again.
        """
        try:
            response = pilot.response()
        except Exception as error:
            self.samplesets = [each for each in self.samplesets if each is not pilot.outcome]
            if pilot.would_fail_again(error):
                raise
            if pilot.may_be_charged(error):
                self._unanswered += 1
                estimate = self._tariff.access_time(len(pilot.model), reads)
                self._charge(this, pilot, reads, pilot.problem_id(), estimate)
            self.failure = error
            return error
        for k in pilot.members:
            this.reads[k] = ChainReads(response, self.problem.model, [models[k].chains])
        this.answered += 1
        self._charge(this, pilot, reads, response.info.get("problem_id"), access_time(response))
        return None

    def _charge(
        self, this: _Round, pilot: Programming, reads: int, problem_id: Any, time: float | None
    ) -> None:
        this.cost += self._cost(len(pilot.model), reads)
        if problem_id is not None:
            self._problem_ids.append(problem_id)
        if time is not None:
            self._access_times.append(time)

    def _cost(self, num_qubits: int, reads: int) -> float:
        """Return the cost of a pilot, in runs."""
        return self._tariff.price(num_qubits, reads) / self._run_price

    def _allowed(self, reads: int, num_qubits: int) -> int:
        """Return `reads`, or fewer if a pilot cannot have so many."""
        if not self._sets_reads or "initial_states" in self.problem.controls:
            reads = min(reads, self.run_reads)
        return self._tariff.allowed(num_qubits, reads)

    @property
    def _sets_reads(self) -> bool:
        return self.call.child.takes("num_reads") or "num_reads" in self.call.parameters

    def _parameters(self, reads: int, seed: int) -> Mapping[str, Any]:
        child = self.call.child
        parameters = {**self.call.parameters, **child.seeded(seed)}
        for name in "progress", "return_embedding":
            parameters.pop(name, None)
        if self._sets_reads:
            parameters["num_reads"] = reads
        if child.takes("label"):
            label = parameters.get("label") or "ringembed"
            parameters["label"] = f"{label!s:.{_LABEL_LENGTH}} (pilot)"
        return parameters


def _warn(error: Exception, outcome: str) -> None:
    warnings.warn(f"a pilot failed, and {outcome} ({type(error).__name__}: {error})", stacklevel=2)
