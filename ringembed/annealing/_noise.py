"""Random thresholds for spin updates.

An update compares beta times the energy that it would gain with a random threshold. Logistic
thresholds make that the heat-bath rule, and logarithms of uniform ones the Metropolis rule.

Drawing them afresh would cost several times the rest of the update, so they come from a table. The
distribution is cut into 8190 *strata* of equal probability, and the table holds one value from
each. An update takes 64 neighbouring entries, one for each read, from a random place. Two things
make that nearly as good as fresh noise:

- The strata stand in the order of a Lehmer generator with a good lattice. The entries of any two
  reads therefore cover all pairs of values more evenly than they would in a shuffled table.
- Entries are drawn again within their strata, and the further out in a tail, the more often. That
  gives every flip its true odds, even one that is far rarer than a stratum.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ringembed.annealing._vector import load, store
from ringembed.core._jit import helper, keep_apart

WINDOW = 64
"""The entries that one update can use."""

UNITS = 2048
"""Thresholds are multiplied by this and rounded down. An int16 then holds those from -16 to 16."""

_USES_PER_ROW = 4096
"""The thresholds that are used for each row of the tape: about half as many as the table has."""

_OCTAVES = 12
"""Counted from either end, octave ``j`` is the 2**j strata that follow the first 2**j - 1."""

STRATA = 2 * (2**_OCTAVES - 1)
"""The entries of a table. One more is the prime 8191."""

_LEHMER = 1254
"""A primitive root of 8191. Of all such roots, its first 63 powers have the smallest partial
quotients over 8191, which is the usual measure of a good lattice in two dimensions."""

_TAPE_ROWS = 2**13
"""The equally likely values that stand for each octave."""

# A 64-bit linear congruential generator, with a multiplier from Steele and Vigna's tables.
_MULTIPLIER = 0xD1342543DE82EF95


class Noise(NamedTuple):
    """The random state of a block of reads.

    Attributes:
        table: The thresholds, followed by the first `WINDOW` of them again.
        places: The index in `table` of each stratum, from the lowest to the highest.
        tape: The values for `redraw`: in each row, one for each octave of each tail.
        state: The generator of places and sites, the uses left until the next row of the tape, and
            the row that was played last.
    """

    table: np.ndarray
    places: np.ndarray
    tape: np.ndarray
    state: np.ndarray


def new_noise(bits: np.random.BitGenerator, logistic: bool) -> Noise:
    """Return noise at a random row of its tape, with its strata turned by a random amount.

    The table is empty, but so many rows are overdue that the first `redraw` fills all of it.
    """
    generator, row, turn = bits.random_raw(3).tolist()
    overdue = 2 ** (_OCTAVES - 1) * _USES_PER_ROW
    return Noise(
        np.empty(STRATA + WINDOW, dtype=np.int16),
        _places()[turn % STRATA :],
        _tape(logistic),
        np.array([generator >> 1, -overdue, row % _TAPE_ROWS], dtype=np.int64),
    )


@cache
def _places() -> np.ndarray:
    """Return the step at which the Lehmer generator gives each of its values, twice over."""
    values = [1]
    while len(values) < STRATA:
        values.append(values[-1] * _LEHMER % (STRATA + 1))
    return np.tile(np.argsort(values).astype(np.uint16), 2)


@cache
def _tape(logistic: bool) -> np.ndarray:
    """Return the tape. Each stratum's values are the middles of its equal parts, shuffled."""
    rng, tape = np.random.default_rng(0), np.empty((_TAPE_ROWS, _OCTAVES, 2), dtype=np.int16)
    for octave, upper in np.ndindex(_OCTAVES, 2):
        strata = 2**octave
        parts = _TAPE_ROWS // strata
        within = (rng.permutation(parts)[:, np.newaxis] + 0.5) / parts
        tail = (strata - 1 + np.arange(strata) + within).ravel() / STRATA
        below = 1 - tail if upper else tail
        thresholds = np.log(below / (1 - below) if logistic else below)
        tape[:, octave, upper] = np.floor(UNITS * thresholds).clip(-(2**15), 2**15 - 1)
    return tape.ravel()


@helper
def redraw(noise: Noise, countdown: int) -> int:
    """Play the rows of the tape that are due, and return the new `countdown` to the next.

    A row gives a new value to the next stratum of each octave. `noise` holds pointers.
    """
    keep_apart()
    table, places, tape, state = noise
    while countdown <= 0:
        countdown += _USES_PER_ROW
        row = state[2] = (state[2] + 1) & (_TAPE_ROWS - 1)
        for octave in range(_OCTAVES):
            outer = (1 << octave) - 1
            stratum, column = outer + (row & outer), 2 * (row * _OCTAVES + octave)
            table[places[stratum]] = tape[column]
            table[places[STRATA - 1 - stratum]] = tape[column + 1]
    store(table, STRATA, load(table, 0, WINDOW))
    return countdown


@intrinsic
def draw(typing: Any, generator: Any, bound: Any) -> Any:
    """Return the next state of a generator, and from its top bits a number below `bound`."""
    result = types.UniTuple(types.uint64, 2)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        state = builder.add(builder.mul(args[0], word(_MULTIPLIER)), word(1))
        product = builder.mul(builder.zext(state, wide), builder.zext(args[1], wide))
        number = builder.trunc(builder.lshr(product, wide(64)), word)
        return context.make_tuple(builder, result, [state, number])

    return result(types.uint64, types.uint64), lowering
