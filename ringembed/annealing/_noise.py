"""Random thresholds for spin updates.

An update compares a spin's local field with temperature x noise. Logistic noise makes that the
heat-bath rule, and exponential noise the Metropolis rule. The noise depends on neither the state
nor the temperature, so it is made ahead, in bulk.
"""

import math
from typing import Any

import numpy as np

from ringembed.annealing._vector import load, splat, store, to_float32, view
from ringembed.core._jit import helper, keep_apart

STREAMS = 16
"""Independent xoroshiro128+ generators, one to a lane. Each step gives two draws from each."""

DRAWS = 2 * STREAMS
"""The draws from one step of all generators."""

WORDS = 2 * STREAMS
"""The 64-bit words of the generators' state."""

ROW = 12 * DRAWS
"""The draws that are made at once for a group of reads. Eight rows fit the first-level cache."""

UNIT = math.log(2) / 2**23
"""Multiply the stored noise by this to get the standard distribution."""

_EDGE = 2**31 + 2**8  # The first float32 past every draw, so that u is never 0 or 1.
_ONE = 0x3F800000  # The bits of float32(1).
_FRACTION = 2**23 - 1  # The mask of a float32's fraction bits.

# Minimax fit of (log2(1 + f) - f) / (f (1 - f)) on [0, 1]. The logarithm is good to 2e-5.
_FIT = 0.44191703, -0.26717935, 0.14842653, -0.04514898
# The same as a polynomial in the fraction bits.
_C0, _C1, _C2, _C3, _C4 = (np.convolve(_FIT, [1, -1]) / 2.0 ** (23 * np.arange(5))).tolist()


@helper
def _log2(x: Any) -> Any:
    """Return 2**23 log2(x): a float's bits, read as an integer, are nearly that already."""
    bits = view(x, np.int32)
    f = to_float32(bits & _FRACTION)
    return ((((f * _C4 + _C3) * f + _C2) * f + _C1) * f + _C0) * f + to_float32(bits - _ONE)


@helper
def fill(noise: np.ndarray, row: int, count: int, state: np.ndarray, logistic: bool) -> None:
    """Write `count` draws to a `row` of `noise`, and advance the generators of that row.

    The draws are log(u / (1 - u)) if `logistic`, or else log(u), for uniform u. The logarithms
    have a loop of their own, as the CPU overlaps the steps of two short loops better than of one.
    """
    keep_apart()
    own, indices = row * WORDS, range(row * ROW, row * ROW + count, DRAWS)
    a, b = load(state, own, STREAMS), load(state, own + STREAMS, STREAMS)
    slope, whole = (-1.0, _EDGE) if logistic else (0.0, 2 * _EDGE)
    wholes = splat(np.float32(whole), DRAWS)
    for index in indices:
        centred = to_float32(view(a + b, np.int32))
        store(noise, index, (centred + _EDGE) / (centred * slope + wholes))
        mixed = a ^ b
        a = ((a << 24) | (a >> 40)) ^ mixed ^ (mixed << 16)
        b = (mixed << 37) | (mixed >> 27)
    store(state, own, a)
    store(state, own + STREAMS, b)
    for index in indices:
        store(noise, index, _log2(load(noise, index, DRAWS)))
