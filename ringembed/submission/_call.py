"""What all programmings of one call have in common."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ringembed.core import _checks
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.machines._qpu_rules import broken_rule

_UNALTERED = (
    "num_reads",
    "annealing_time",
    "fast_anneal",
    "programming_thermalization",
    "readout_thermalization",
)
"""The parameters with limits that no composite of Ocean's changes on their way to a QPU."""


@dataclass(frozen=True, eq=False)
class Call:
    """A child, how it scales models, and its parameters that hold for a whole programming."""

    child: Child
    scaling: ChildScaling
    parameters: Mapping[str, Any]

    def outline(self, controls: Iterable[str]) -> dict[str, Any]:
        """Return the parameters, with a placeholder for `controls` that have no qubits yet."""
        return {**self.parameters, **{name: {"some qubit": 1} for name in controls}}

    def parameter_fault(self, num_qubits: int, parameters: Mapping[str, Any]) -> str | None:
        """Say why the child's properties rule out `parameters` on so many qubits, if they do."""
        if not self.child.limits_calls:
            return None
        if not self.child.transparent:
            parameters = {name: parameters.get(name) for name in _UNALTERED}
        elif parameters.get("anneal_schedule") is None:
            parameters = {**parameters, "initial_state": None}  # Ocean's mock takes one alone.
        return broken_rule(self.child.properties, num_qubits, parameters)

    def check(self, num_qubits: int, parameters: Mapping[str, Any]) -> None:
        """Refuse a programming that the child would, or whose samples would be too large to hold.

        A simulated machine gives its own warning instead.
        """
        if isinstance(reads := parameters.get("num_reads"), int | np.integer):
            _checks.reads_within_limit(int(reads), num_qubits)
        if not self.child.simulated and (reason := self.parameter_fault(num_qubits, parameters)):
            raise ValueError(f"the child would refuse this call, so nothing was sent: {reason}")
