"""One problem, with those arguments of a call that are in terms of its own variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dimod

from ringembed.core._model import Model
from ringembed.embedding._unembedding import Unembedding


@dataclass(frozen=True, eq=False)
class Problem:
    """A logical problem.

    Attributes:
        bqm: As the user gave it. Only the user's own functions see it, and only during the call.
        model: The same as arrays, as it was at the call.
        controls: The child's parameters that are given by variable, such as ``initial_state``.
        unembedding: How its broken chains are resolved.
    """

    bqm: dimod.BQM
    model: Model
    controls: Mapping[str, Any]
    unembedding: Unembedding
