"""Random numbers for compiled code, from Knuth's 64-bit linear congruential generator."""

import numpy as np

from ringembed.core._jit import helper


@helper
def uniform(state: np.ndarray) -> float:
    """Return a number in [0, 1), and advance ``state[0]``."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 40) & 0xFFFFFF) / 2**24


@helper
def below(state: np.ndarray, stop: int) -> int:
    """Return a whole number in [0, stop)."""
    return int(uniform(state) * stop)
