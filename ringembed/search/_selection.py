"""A stand-in for ``numpy.argpartition``, whose order and choice among ties depend on the CPU."""

import numpy as np


def smallest(values: np.ndarray, count: int) -> np.ndarray:
    """Return the indices of the `count` smallest `values`, or all if there are no more."""
    if count >= len(values):
        return np.arange(len(values))
    last = np.partition(values, count - 1)[count - 1]
    return np.append(np.flatnonzero(values < last), np.flatnonzero(values == last))[:count]
