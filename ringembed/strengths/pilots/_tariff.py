"""What a pilot on the child costs, and how many reads it may have."""

from dataclasses import dataclass
from typing import Any

from ringembed.core import _checks
from ringembed.machines._limits import Limits, is_known_timing
from ringembed.machines._presets import PRESETS
from ringembed.submission._problem import Call, Problem


@dataclass(frozen=True, eq=False)
class Tariff:
    """Prices calls that differ from the run only in their numbers of qubits and reads.

    Prices are microseconds of access time if the child's properties give that, or else reads.
    """

    call: Call
    problem: Problem

    def price(self, num_qubits: int, reads: int) -> float:
        """Return the price of one call."""
        overhead, each = self.rates(num_qubits)
        return overhead + each * reads

    def rates(self, num_qubits: int) -> tuple[float, float]:
        """Return the price of a programming, and that of each read."""
        one, two = (self.access_time(num_qubits, reads) or reads for reads in (1, 2))
        return max(2 * one - two, 0), two - one

    def access_time(
        self, num_qubits: int, reads: int, limits: Limits | None = None
    ) -> float | None:
        """Return the microseconds of a call on the child, or on a machine with other `limits`."""
        try:
            return (limits or self.call.child.limits).access_time(num_qubits, self._with(reads))
        # The timing data is incomplete, or a composite below supplies a missing parameter.
        except ValueError:
            return None

    def allowed(self, num_qubits: int, reads: int) -> int:
        """Return `reads`, or fewer if the child would not take so many."""
        reads = min(reads, _checks.MAX_READS_TIMES_SPINS // max(num_qubits, 1))
        while reads > 1 and (
            self.call.parameter_fault(num_qubits, self._with(reads))
            or self._is_too_long(num_qubits, reads)
        ):
            reads = reads * 9 // 10
        return reads

    def _is_too_long(self, num_qubits: int, reads: int) -> bool:
        """Return whether the whole access time of a call is over the solver's limit.

        The solver's own rule leaves out some delays, but D-Wave advises to count them too.
        """
        if (durations := self.call.child.properties.get("problem_run_duration_range")) is None:
            return False
        limits, longest = self.call.child.limits, durations[1]
        if not is_known_timing(limits.problem_timing_data):
            # Allow for a solver that is half as fast as an Advantage.
            limits, longest = Limits.from_properties(PRESETS["advantage"].limits), longest / 2
        return (self.access_time(num_qubits, reads, limits) or 0) > longest

    def _with(self, reads: int) -> dict[str, Any]:
        return self.call.outline(self.problem.controls) | {"num_reads": reads}
