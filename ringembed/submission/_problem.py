"""One problem, with those arguments of a call that are in terms of its own variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dimod

from ringembed.core._model import Model
from ringembed.embedding._unembedding import Unembedding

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
