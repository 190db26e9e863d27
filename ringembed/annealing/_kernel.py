"""The sweeps, on arrays alone.

A *site* is a variable, numbered in the order of a sweep. A *block* is the reads that run together,
one in each SIMD lane. Its spins are a row of bytes for each site: -1 for up, and 0 for down. The
*pull* on a spin is minus its local field, so a positive pull draws it up.

`sweep` adds up each site's pull afresh, for all lanes at once. `sweep_one` keeps the pulls of one
read and changes them when a spin flips, which is less work for few reads or many neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from ringembed.annealing._noise import STRATA, Noise, draw, redraw
from ringembed.annealing._shuffles import (
    ENTRIES,
    exceeds,
    load_zipped,
    look_up,
    negated,
    store_table,
)
from ringembed.annealing._vector import bits_of, load, row, select, splat, store, zeros
from ringembed.core._jit import helper, jit, pointers

GROUP = 4
"""The neighbours whose joint pull is looked up at once, in a table of their 16 states."""

SPACING = 8
"""`sweep` takes its neighbours times this, as a load multiplies an index by up to 8 for free."""

DENSE_LANES = 32
"""The pulls that `sweep_one` updates at once in a dense model: a few SIMD registers' worth."""

_SAME_PARITY = 64
"""For so many updates in a row, either the odd or the even ones offer a pair flip."""

_IS_UP = -(np.arange(ENTRIES) >> np.arange(GROUP)[:, np.newaxis] & 1).astype(np.int8)
"""For each neighbour in a group, the mask of the states in which it is up."""


class Pulls(NamedTuple):
    """A model's biases, rounded so that their sums are exact and terms that should cancel do.

    The pull on site ``i`` is ``bases[i]`` plus the `steps` of those of its `neighbours` that are
    up. These are the ``degrees[i]`` entries from ``starts[i]`` on. Steps of zero follow them, up to
    a whole number of groups. `tables` has the same sums for `sweep`, ready-made for each group.
    """

    starts: np.ndarray
    degrees: np.ndarray
    neighbours: np.ndarray
    steps: np.ndarray
    bases: np.ndarray
    tables: np.ndarray


@jit
def tabulate(arrays: Pulls) -> None:
    """Fill in the `tables` of a model. The first table of each site includes its base."""
    starts, _, _, steps, bases, tables = pointers(arrays)
    for site in range(len(arrays.bases)):
        entries = splat(bases[site], ENTRIES)
        for first in range(starts[site], starts[site + 1], GROUP):
            for k in range(GROUP):
                entries = entries + select(row(_IS_UP, k, ENTRIES), steps[first + k], 0)
            store_table(tables, first * (ENTRIES // GROUP), entries)
            entries = zeros(tables, ENTRIES)


@helper
def _pull(spins: Any, width: Any, pulls: Pulls, site: np.uint64) -> Any:
    """Return the pull on `site` in every read, in zipped order."""
    lanes, neighbours = bits_of(width), pulls.neighbours
    entry, stop = pulls.starts[site], pulls.starts[site + np.uint64(1)]
    pull, stride = zeros(pulls.tables, lanes), lanes // SPACING
    while True:  # Every site has at least one group.
        keys = (
            (load(spins, neighbours[entry] * stride, lanes) & 1)
            | (load(spins, neighbours[entry + 1] * stride, lanes) & 2)
            | (load(spins, neighbours[entry + 2] * stride, lanes) & 4)
            | (load(spins, neighbours[entry + 3] * stride, lanes) & 8)
        )
        pull = pull + look_up(pulls.tables, entry * (ENTRIES // GROUP), keys)
        entry += GROUP
        if entry == stop:
            return pull


@jit
def sweep(
    spins: np.ndarray,
    width: np.unsignedinteger,
    first_lane: int,
    model: Pulls,
    gains: np.ndarray,
    source: Noise,
    gibbs: bool,
    random_order: bool,
    pair_flips: bool | None,
) -> None:
    """Make one sweep of a block for each of `gains`.

    Args:
        spins: The block's rows of bytes.
        width: Any integer with as many bits as the block has lanes. Numba compiles for each type.
        first_lane: Where the block begins among the 64 reads that share `source`.
        model: The rounded model.
        gains: For each sweep, the factor that turns a pull into the units of the noise.
        source: The random state, which is advanced.
        gibbs: Whether updates are heat-bath ones, and not Metropolis.
        random_order: Whether each update is at a random site.
        pair_flips: Unless this is None, for which Numba compiles that code away, a random half of
            the updates are followed by an offer to flip the spin together with a random neighbour.
            All reads get the same offers, and each decides by its own noise.
    """
    lanes, pulls, noise = bits_of(width), pointers(model), pointers(source)
    generator, countdown = np.uint64(noise.state[0]), noise.state[1]
    parity = np.uint64(0)
    for gain in gains:
        for turn in range(len(spins)):
            countdown -= 1
            if countdown <= 0:
                countdown = redraw(noise, countdown)
            site = np.uint64(turn)
            if random_order:
                generator, site = draw(generator, len(spins))
            pull = _pull(spins, width, pulls, site)
            generator, place = draw(generator, STRATA)
            thresholds = load_zipped(noise.table, place, first_lane, lanes)
            if gibbs:
                up = exceeds(pull, gain, thresholds)
            else:
                up = row(spins, site, lanes)
                up = up ^ exceeds(negated(up, pull), gain, thresholds)
            store(spins, site * np.uint64(lanes), up)

            if pair_flips is None:
                continue
            # Every second update makes an offer, a pattern that the CPU can predict.
            if turn % _SAME_PARITY == 0:
                generator, parity = draw(generator, 2)
            if turn % 2 != parity or not pulls.degrees[site]:
                continue
            generator, choice = draw(generator, pulls.degrees[site])
            entry = pulls.starts[site] + np.int64(choice)
            other = np.uint64(pulls.neighbours[entry] // SPACING)
            other_up = row(spins, other, lanes)
            # Each spin's own flip would change their coupling's energy, but the pair's does not.
            benefit = (
                negated(up, pull)
                + negated(other_up, _pull(spins, width, pulls, other))
                + negated(up ^ other_up, splat(pulls.steps[entry], lanes))
            )
            generator, place = draw(generator, STRATA)
            flips = exceeds(benefit, gain, load_zipped(noise.table, place, first_lane, lanes))
            store(spins, site * np.uint64(lanes), up ^ flips)
            store(spins, other * np.uint64(lanes), other_up ^ flips)
    noise.state[0], noise.state[1] = generator, countdown


@helper
def _add_to_neighbours(pulls: Pulls, site: np.uint64, sign: int, local: Any, dense: bool) -> None:
    """Update the `local` pulls on the neighbours of `site`, which went up (1) or down (-1)."""
    first = pulls.starts[site]
    if dense:
        for other in range(0, pulls.degrees[site], DENSE_LANES):
            change = load(pulls.steps, first + other, DENSE_LANES) * sign
            store(local, other, load(local, other, DENSE_LANES) + change)
    else:
        for entry in range(first, first + pulls.degrees[site]):
            local[pulls.neighbours[entry]] += sign * pulls.steps[entry]


@jit
def sweep_one(
    reads: np.ndarray,
    local: np.ndarray,
    model: Pulls,
    gains: np.ndarray,
    source: Noise,
    gibbs: bool,
    random_order: bool,
) -> None:
    """Sweep each row of `reads` in turn, once for each of `gains`.

    The arguments are as for `sweep`, and `local` is scratch space for the pulls on one read. If
    `model` lists no neighbours, each site has a step for every site, padded to a multiple of
    `DENSE_LANES`.
    """
    pulls, noise, dense = pointers(model), pointers(source), len(model.neighbours) == 0
    generator, countdown = np.uint64(noise.state[0]), noise.state[1]
    size = reads.shape[1]
    for read in range(np.uint64(len(reads))):
        for turn in range(size):
            local[turn] = pulls.bases[turn]
        for turn in range(size):
            if reads[read, turn]:
                _add_to_neighbours(pulls, np.uint64(turn), np.int64(1), local, dense)
        for gain in gains:
            for turn in range(size):
                countdown -= 1
                if countdown <= 0:
                    countdown = redraw(noise, countdown)
                site = np.uint64(turn)
                if random_order:
                    generator, site = draw(generator, size)
                generator, place = draw(generator, STRATA)
                was_up, pull = reads[read, site] != 0, local[site] * gain
                if gibbs:
                    flips = (pull > noise.table[place]) != was_up
                else:
                    flips = pull * (1 - 2 * was_up) > noise.table[place]
                if flips:
                    reads[read, site] = was_up - 1
                    _add_to_neighbours(pulls, site, 1 - 2 * was_up, local, dense)
    noise.state[0], noise.state[1] = generator, countdown
