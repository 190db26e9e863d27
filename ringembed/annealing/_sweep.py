"""Sweep a block of reads at once, one in each SIMD lane.

A *site* is a variable, numbered in the order of a sweep. The *pull* on its spin is minus the local
field, so a positive pull draws it up. A block's spins are a row of bytes for each site: -1 for up,
and 0 for down.

An update adds up the pull afresh. The spins of each *group* of four neighbours form a key from 0 to
15, and one instruction looks up the keys of many reads in a table of that group's joint pulls.
"""

from typing import Any, NamedTuple

import numpy as np

from ringembed.annealing._noise import STRATA, WINDOW, Noise, draw, redraw
from ringembed.annealing._shuffles import (
    ENTRIES,
    exceeds,
    keys_of,
    load_zipped,
    look_up,
    negated,
    store_table,
)
from ringembed.annealing._vector import aligned, bits_of, load, row, splat, store, zeros
from ringembed.core._jit import helper, jit, pointers

GROUP = 4
"""The neighbours that share a table."""

_SPACING = 8
"""Neighbours are stored times this, since a load multiplies an index by up to 8 for free."""

_SAME_PARITY = 64
"""For so many updates in a row, either the odd or the even ones offer a pair flip."""

_SPINS = 2.0 * (np.arange(ENTRIES) >> np.arange(GROUP)[:, np.newaxis] & 1) - 1
"""The spin of each neighbour in a group, for each key."""


class Tables(NamedTuple):
    """A rounded model, for `sweep`.

    Attributes:
        starts: Where each site's `neighbours` begin. Every site has one or more whole groups.
        neighbours: Their sites, times `_SPACING`.
        pulls: The table of each group. The first of each site includes the site's own field.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    pulls: np.ndarray


class Pairs(NamedTuple):
    """What pair flips need besides: each site's true degree, and minus twice each coupling."""

    degrees: np.ndarray
    steps: np.ndarray


def make_tables(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    linear: np.ndarray,
    scale: float,
    dtype: type,
) -> Tables:
    """Return the tables for `scale` times a model. An integer `dtype` rounds each entry."""
    pulls = aligned(len(weights) // GROUP * ENTRIES, dtype)
    _tabulate(starts, weights, linear, -scale, pulls)
    return Tables(starts, neighbours * _SPACING, pulls)


@jit
def _tabulate(
    starts: np.ndarray, weights: np.ndarray, linear: np.ndarray, scale: float, pulls: np.ndarray
) -> None:
    site = 0
    for group in range(len(weights) // GROUP):
        first, field = GROUP * group, 0.0
        if first == starts[site]:
            field = linear[site]
            site += 1
        fields = splat(field, ENTRIES)
        for k in range(GROUP):
            fields = fields + row(_SPINS, k, ENTRIES) * weights[first + k]
        store_table(pulls, ENTRIES * group, fields * scale)


@helper
def _pull(spins: Any, width: Any, tables: Tables, site: np.uint64) -> Any:
    """Return the pull on `site` in every read, in zipped order. `tables` holds pointers."""
    starts, neighbours, pulls = tables
    lanes, entry, stop = bits_of(width), starts[site], starts[np.int64(site) + 1]
    pull, stride = zeros(pulls, lanes), lanes // _SPACING
    while True:
        group = (
            load(spins, neighbours[entry] * stride, lanes),
            load(spins, neighbours[entry + 1] * stride, lanes),
            load(spins, neighbours[entry + 2] * stride, lanes),
            load(spins, neighbours[entry + 3] * stride, lanes),
        )
        pull = pull + look_up(pulls, entry * (ENTRIES // GROUP), keys_of(group))
        entry += GROUP
        if entry == stop:
            return pull


@jit
def sweep(
    spins: np.ndarray,
    width: np.unsignedinteger,
    first_lane: int,
    model: Tables,
    pairs: Pairs | None,
    gains: np.ndarray,
    source: Noise,
    gibbs: bool,
    random_order: bool,
) -> None:
    """Make one sweep of a block for each of `gains`.

    Args:
        spins: The block's rows of bytes.
        width: Any integer with as many bits as the block has lanes. Numba compiles for each type.
        first_lane: Where the block begins among the 64 reads that have the same `source`.
        model: The rounded model.
        pairs: Unless this is None, for which Numba compiles that code away, a random half of the
            updates are followed by an offer to flip the spin together with a random neighbour.
            All reads get the same offers, and each decides by its own noise.
        gains: For each sweep, the factor that turns a pull into the units of the noise.
        source: The random state, which is advanced.
        gibbs: Whether updates are heat-bath ones, and not Metropolis.
        random_order: Whether each update is at a random site.
    """
    lanes, size, tables, noise = bits_of(width), len(spins), pointers(model), pointers(source)
    generator, countdown = np.uint64(noise.state[0]), noise.state[1]
    parity = np.uint64(0)
    for gain in gains:
        for turn in range(size):
            countdown -= WINDOW
            if countdown <= 0:
                countdown = redraw(noise, countdown)
            site = np.uint64(turn)
            if random_order:
                generator, site = draw(generator, size)
            pull = _pull(spins, width, tables, site)
            generator, place = draw(generator, STRATA)
            thresholds = load_zipped(noise.table, place, first_lane, lanes)
            if gibbs:
                up = exceeds(pull, gain, thresholds)
            else:
                up = row(spins, site, lanes)
                up = up ^ exceeds(negated(up, pull), gain, thresholds)
            store(spins, site * np.uint64(lanes), up)

            if pairs is None:
                continue
            # Every second update makes an offer, a pattern that the CPU can predict.
            if turn % _SAME_PARITY == 0:
                generator, parity = draw(generator, 2)
            if turn % 2 != parity or not pairs.degrees[site]:
                continue
            generator, choice = draw(generator, pairs.degrees[site])
            entry = np.uint64(tables.starts[site]) + choice
            other = np.uint64(tables.neighbours[entry] // _SPACING)
            other_up = row(spins, other, lanes)
            # Each spin's own flip would change their coupling's energy, but the pair's does not.
            benefit = (
                negated(up, pull)
                + negated(other_up, _pull(spins, width, tables, other))
                + negated(up ^ other_up, splat(pairs.steps[entry], lanes))
            )
            generator, place = draw(generator, STRATA)
            flips = exceeds(benefit, gain, load_zipped(noise.table, place, first_lane, lanes))
            store(spins, site * np.uint64(lanes), up ^ flips)
            store(spins, other * np.uint64(lanes), other_up ^ flips)
    noise.state[0], noise.state[1] = generator, countdown
