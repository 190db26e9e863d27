"""Pilots on the child, which may cost money."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ringembed.core import _checks
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import Reads
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.submission._call import Call
from ringembed.submission._physical import PhysicalModel
from ringembed.submission._problem import Problem
from ringembed.submission._submit import Programming, access_time, group_disjoint, submit

_ENOUGH_READS = 200
"""What a pilot of many copies needs at most, unless the user grants a budget. Beyond it, the noise
of a programming and the differences between places hide more than further reads would show."""

_LABEL_LENGTH = 1000
"""What a pilot's label keeps of the user's. D-Wave allows 1,024 characters."""

_LOST_ROUNDS = 2
"""After so many rounds in a row without any answer, the child is taken to be down."""


class OnChild(Pilots):
    """Pilots with another number of reads. They cost access time if the child tells it, else reads.

    Args:
        run_qubits: The fewest qubits that the run may come to have, which set its price.
        thrifty: Leave the budget unspent where more reads would tell little.
    """

    # In trials this found more of the best reads than the mean did, and no worse a mean.
    best_of = 3

    def __init__(
        self, problem: Problem, call: Call, seed: int | None, run_qubits: int, thrifty: bool
    ) -> None:
        super().__init__(problem, call, seed)
        self._thrifty, self._lost_rounds = thrifty, 0
        self._problem_ids: list[str] = []
        self._access_times: list[float] = []
        overhead, each = self._prices(run_qubits)
        self._run_price = overhead + each * self.run_reads
        # With fewer reads than this, two thirds of a pilot's cost would be its programming.
        worthwhile = max(math.ceil(overhead / each / 2), 1)
        self.least = (overhead + each * self._allowed(worthwhile, run_qubits)) / self._run_price

    def copies_per_pilot(self, places: int) -> int:
        return places

    def affordable(self, allowance: float) -> int:
        return 0 if self._lost_rounds >= _LOST_ROUNDS else super().affordable(allowance)

    def account(self, run: Sequence[Chains]) -> dict[str, Any]:
        overhead, each = self._prices(sum(len(chains.qubits) for chains in run))
        cost = self.spent * self._run_price / (overhead + each * self.run_reads)
        account = super().account(run) | {"cost": round(cost, 9)}
        if self._problem_ids:
            account["problem_ids"] = self._problem_ids
        if self._access_times:
            account["qpu_access_time"] = sum(self._access_times)
        return account

    def _round(
        self, models: Sequence[PhysicalModel], allowance: float, seed: int, brief: bool
    ) -> list[Reads | None]:
        groups = group_disjoint([model.chains for model in models])
        qubits = max(sum(len(models[k].model) for k in group) for group in groups)
        overhead, each = self._prices(qubits)
        reads = max(int((allowance * self._run_price / len(groups) - overhead) / each), 1)
        if self._thrifty:
            reads = min(reads, max(_ENOUGH_READS, self.run_reads * len(groups) // len(models)))
        reads = self._allowed(reads, qubits)
        call = replace(self.call, parameters=self._parameters(reads, seed))

        answered, waiting = [], list(range(len(models)))
        for outcome in "is tried again", "is left out":
            sent, waiting = waiting, []
            for programming in submit([models[k] for k in sent], call) if sent else ():
                members = [sent[k] for k in programming.members]
                try:
                    self._record(programming)
                except Exception as error:
                    cause = f"{type(error).__name__}: {error}"
                    warnings.warn(f"a pilot failed, and {outcome} ({cause})", stacklevel=2)
                    waiting += members
                else:
                    answered.append(replace(programming, members=members))
        for programming in answered:
            overhead, each = self._prices(len(programming.model))
            self.spent += (overhead + each * reads) / self._run_price
        self._lost_rounds = 0 if answered else self._lost_rounds + 1
        return self._read(answered, models)

    def _record(self, programming: Programming) -> None:
        response = programming.response()
        if (problem_id := response.info.get("problem_id")) is not None:
            self._problem_ids.append(problem_id)
        if (time := access_time(response)) is not None:
            self._access_times.append(time)

    def _prices(self, num_qubits: int) -> tuple[float, float]:
        """Return the price of a programming and of a read: in microseconds, or else 0 and 1."""
        limits, parameters = self.call.child.limits, self.call.outline(self.problem.controls)
        one, two = (
            limits.access_time(num_qubits, {**parameters, "num_reads": reads}) or reads
            for reads in (1, 2)
        )
        return max(2 * one - two, 0), two - one

    def _allowed(self, reads: int, num_qubits: int) -> int:
        """Return `reads`, or fewer if the child would not take so many."""
        if not self._sets_reads or "initial_states" in self.problem.controls:
            reads = min(reads, self.run_reads)
        reads = min(reads, _checks.MAX_READS_TIMES_SPINS // max(num_qubits, 1))
        parameters = self.call.outline(self.problem.controls)
        while reads > 1 and self.call.parameter_fault(
            num_qubits, parameters | {"num_reads": reads}
        ):
            reads = reads * 9 // 10
        return reads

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
