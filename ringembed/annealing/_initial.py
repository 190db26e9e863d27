"""Initial states, as dimod's samplers take them."""

from collections.abc import Hashable, Sequence
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks

GENERATORS = ("none", "tile", "random")


def read_states(states: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """Return whether each of `labels` is up in each of `states`, which may be SPIN or BINARY."""
    values, given = dimod.as_samples(states, labels_type=dimod.variables.Variables)
    for label in labels:
        if label not in given:
            raise ValueError(f"the initial states have no value for the variable {label!r}")
    for label in given - set(labels):
        raise ValueError(f"the initial states hold {label!r}, which is not in the model")
    for value in values[~np.isin(values, (-1, 0, 1))]:
        raise ValueError(f"an initial state holds {value}; values must be -1 and 1, or 0 and 1")
    if (values == 0).any() and (values == -1).any():
        raise ValueError("the initial states mix the values -1 and 0")
    return values[:, [given.index(label) for label in labels]] > 0


def initial_states(
    states: Any, generator: str, num_reads: int | None, labels: Sequence[Hashable]
) -> tuple[np.ndarray, int]:
    """Return the starts of the reads that do not start at random, and the number of reads."""
    if generator not in GENERATORS:
        raise ValueError(f"initial_states_generator must be one of {GENERATORS}, not {generator!r}")
    up = np.empty((0, len(labels)), dtype=bool) if states is None else read_states(states, labels)
    num_reads = _checks.integer("num_reads", (len(up) or 1) if num_reads is None else num_reads)
    _checks.reads_within_limit(num_reads, len(labels))

    if generator == "random" or len(up) >= num_reads:
        return up[:num_reads], num_reads
    if generator == "none" or not len(up):
        raise ValueError(
            f"{len(up)} initial states are too few for num_reads={num_reads} "
            f"with initial_states_generator={generator!r}"
        )
    return up[np.arange(num_reads) % len(up)], num_reads
