"""What a call of a composite asks of its child, and the problems that it is for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._unembedding import Unembedding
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
        """Return the parameters, with a placeholder for each of the named `controls`.

        This lets a call be checked and priced before the embedding gives the controls their qubits.
        """
        return {**self.parameters, **{name: {"some qubit": 1} for name in controls}}

    def parameter_fault(self, num_qubits: int, parameters: Mapping[str, Any]) -> str | None:
        """Return why the child would refuse `parameters` on `num_qubits` qubits, or None."""
        if not self.child.limits_calls:
            return None
        if not self.child.transparent:
            parameters = {name: parameters.get(name) for name in _UNALTERED}
        elif parameters.get("anneal_schedule") is None:
            # Ocean's mock QPU accepts an initial state without a reverse schedule.
            parameters = {**parameters, "initial_state": None}
        return broken_rule(self.child.properties, num_qubits, parameters)

    def check(self, num_qubits: int, parameters: Mapping[str, Any]) -> None:
        """Raise ValueError if the child would refuse the call, or its samples would be too large.

        A simulated machine is exempt from the first check, as it runs such a call with a warning.
        """
        if isinstance(reads := parameters.get("num_reads"), int | np.integer):
            _checks.reads_within_limit(int(reads), num_qubits)
        if not self.child.simulated and (reason := self.parameter_fault(num_qubits, parameters)):
            raise ValueError(f"the child would refuse this call, so nothing was sent: {reason}")


_ROUND_OFF = 1e-9
"""A field below this share of the largest coupling is round-off from a change of vartype."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A logical problem.

    Attributes:
        bqm: As the user gave it. Only the user's own functions see it, and only during the call.
        model: The BQM as arrays, copied at the call so that later changes to it have no effect.
        controls: The child's parameters that are given by variable, such as ``initial_state``.
        unembedding: How its broken chains are resolved.
    """

    bqm: dimod.BQM
    model: Model
    controls: Mapping[str, Any]
    unembedding: Unembedding

    def variables_with_fields(self) -> list[int]:
        """Return the numbers of the variables whose Ising field is more than round-off."""
        ising = self.model.to_spin()
        largest = abs(ising.quadratic).max(initial=0)
        return (abs(ising.linear) > _ROUND_OFF * largest).nonzero()[0].tolist()
