"""Sweeps and energies, on arrays alone.

A site is a variable, numbered in the order of a sweep. A block is the reads that run together, one
in each SIMD lane. Its spins are one mask for each site, in which bit ``r`` is set if the spin is up
in read ``r``. The integer type of the masks sets how many lanes there are.

`sweep` adds up each site's field afresh, for all lanes at once. `sweep_one` keeps the fields of one
read and changes them when a spin flips, which is less work for few reads or many neighbours.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ringembed.annealing import _noise
from ringembed.annealing._vector import (
    add_where,
    lanes_of,
    less,
    load,
    load_strided,
    splat,
    store,
    to_float32,
    where,
)
from ringembed.core._jit import helper, jit

GROUP = 8
"""The reads that draw from one row of noise, whatever the width of their block: one byte of a mask.

The ``state`` of a kernel holds the generators of each row, and last the counter that chooses sites.
"""

DENSE_LANES = 32
"""The fields that `sweep_one` updates at once in a dense model: a few SIMD registers' worth."""

_MIN_AMPLITUDE = 1e-20
"""Stands for zero temperature, but keeps the noise's sign in float32, which decides a tie."""

_MAX_AMPLITUDE = 1e28
"""Stands for infinite temperature, but times the noise is still finite in float32."""

# The published constants of the SplitMix64 generator: its increment and its two multipliers.
_SPLITMIX_STEP = np.uint64(0x9E3779B97F4A7C15)
_SPLITMIX_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SPLITMIX_SECOND = np.uint64(0x94D049BB133111EB)


class Fields(NamedTuple):
    """What gives each site's local field, in units of ``1 / scales[site]``.

    The field is ``bases[site]`` plus the ``steps`` of those of its ``neighbours`` that are up.
    All are whole numbers, so sums are exact and terms that should cancel do.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    steps: np.ndarray
    bases: np.ndarray
    scales: np.ndarray


def aligned(size: int, dtype: DTypeLike) -> np.ndarray:
    """Return `size` zeros that start on a cache line."""
    room = np.zeros(size + 64, dtype=dtype)
    skip = -room.__array_interface__["data"][0] % 64 // room.itemsize
    return room[skip : skip + size]


@helper
def _random_below(counter: np.uint64, bound: int) -> np.uint64:
    """Return the top 36 bits of SplitMix64, scaled to a whole number below `bound`."""
    z = (counter ^ (counter >> 30)) * _SPLITMIX_FIRST
    z = (z ^ (z >> 27)) * _SPLITMIX_SECOND
    return ((z >> 28) * np.uint64(bound)) >> 36


@helper
def _field(spins: np.ndarray, fields: Fields, site: np.uint64) -> Any:
    """Return the local field of `site` in every lane, in the site's own units."""
    starts, neighbours, steps, bases, _ = fields
    field = splat(bases[site], lanes_of(spins))
    for entry in range(starts[site], starts[site + np.uint64(1)]):
        field = add_where(spins, neighbours[entry], field, steps[entry])
    return to_float32(field)


@jit
def sweep(
    spins: np.ndarray,
    fields: Fields,
    betas: np.ndarray,
    state: np.ndarray,
    noise: np.ndarray,
    gibbs: bool,
    random_order: bool,
    couplings: np.ndarray | None,
) -> None:
    """Make one sweep of `spins` at each of `betas`, with `noise` as scratch space.

    Given `couplings`, one for each of ``fields.neighbours``, a random half of the updates are
    followed by an offer to flip the spin together with a random neighbour. All lanes get the same
    offers, and each decides by its own noise. For None, Numba compiles that code away.
    """
    starts, neighbours, _, _, scales = fields
    lanes = lanes_of(spins)
    batch, counter = _noise.ROW // GROUP, state[-1]
    if couplings is not None:
        batch = batch * 2 // 3  # The last third of a row's noise is for the pairs.
    for beta in betas:
        temperature = _noise.UNIT / (2 * beta)
        for first in range(0, len(spins), batch):
            count = min(batch, len(spins) - first)
            draws, parity = count, np.int64(0)
            if couplings is not None:
                counter += _SPLITMIX_STEP
                draws, parity = count + (count + 1) // 2, np.int64(_random_below(counter, 2))
            for row in range(lanes // GROUP):
                _noise.fill(noise, row, draws * GROUP, state, gibbs)
            for k in range(count):
                counter += _SPLITMIX_STEP
                site = _random_below(counter, len(spins)) if random_order else np.uint64(first + k)
                field = _field(spins, fields, site)
                amplitude = min(max(temperature * scales[site], _MIN_AMPLITUDE), _MAX_AMPLITUDE)
                threshold = load_strided(noise, k * GROUP, _noise.ROW, lanes) * amplitude
                if not gibbs:  # Metropolis noise always pushes a spin to flip.
                    threshold = where(spins[site], threshold, threshold * -1)
                spins[site] = less(field, threshold)

                if couplings is None:
                    continue
                degree = starts[site + np.uint64(1)] - starts[site]
                if k % 2 != parity or not degree:
                    continue
                counter += _SPLITMIX_STEP
                entry = starts[site] + _random_below(counter, degree)
                other = np.uint64(neighbours[entry])
                # Half of the pair's change of energy, in the units of `site`, is
                # 2 J s s' - s field - s' field': their own coupling does not change.
                others = _field(spins, fields, other) * (scales[site] / scales[other])
                mutual = splat(np.float32(2 * couplings[entry] * scales[site]), lanes)
                change = where(spins[site] ^ spins[other], mutual * -1, mutual)
                change = where(spins[site], change - field, change + field)
                change = where(spins[other], change - others, change + others)
                threshold = load_strided(noise, (count + k // 2) * GROUP, _noise.ROW, lanes)
                flips = less(change, threshold * (amplitude if gibbs else -amplitude))
                spins[site] ^= flips
                spins[other] ^= flips
    state[-1] = counter


@helper
def _add_to_neighbours(outgoing: Fields, site: np.uint64, sign: int, local: np.ndarray) -> None:
    """Update the `local` fields of the neighbours of `site`, which went up (1) or down (-1)."""
    starts, neighbours, steps, _, _ = outgoing
    first, stop = starts[site], starts[site + np.uint64(1)]
    if len(neighbours):
        for entry in range(first, stop):
            local[neighbours[entry]] += sign * steps[entry]
    else:
        for other in range(0, stop - first, DENSE_LANES):
            change = load(steps, first + np.uint64(other), DENSE_LANES) * sign
            store(local, other, load(local, other, DENSE_LANES) + change)


@jit
def sweep_one(
    spins: np.ndarray,
    outgoing: Fields,
    betas: np.ndarray,
    state: np.ndarray,
    noise: np.ndarray,
    gibbs: bool,
    random_order: bool,
    local: np.ndarray,
) -> None:
    """Sweep one read, whose `spins` are 0 or 1. `local` is scratch space for its fields.

    A site's steps in `outgoing` are what it adds to its neighbours, in their units. If no
    neighbours are listed, each site has a step for every site, padded to a multiple of
    `DENSE_LANES`.
    """
    for turn in range(len(spins)):
        local[turn] = outgoing.bases[turn]
    for turn in range(len(spins)):
        if spins[turn]:
            _add_to_neighbours(outgoing, np.uint64(turn), np.int64(1), local)
    counter = state[-1]
    for beta in betas:
        temperature = _noise.UNIT / (2 * beta)
        for first in range(0, len(spins), _noise.ROW):
            count = min(_noise.ROW, len(spins) - first)
            _noise.fill(noise, np.int64(0), count, state, gibbs)
            for k in range(count):
                counter += _SPLITMIX_STEP
                site = _random_below(counter, len(spins)) if random_order else np.uint64(first + k)
                amplitude = max(temperature * outgoing.scales[site], _MIN_AMPLITUDE)
                sign = 2 * np.int64(spins[site] | gibbs) - 1
                up = local[site] < noise[k] * amplitude * sign
                if up != spins[site]:
                    spins[site] = up
                    _add_to_neighbours(outgoing, site, 2 * np.int64(up) - 1, local)
    state[-1] = counter


@jit
def energies(
    spins: np.ndarray,
    linear: np.ndarray,
    edges: np.ndarray,
    quadratic: np.ndarray,
    binary: bool,
    out: np.ndarray,
) -> None:
    """Write each read's energy, without the offset, to `out`. Down is 0 if `binary`, else -1."""
    total = splat(np.float64(0), lanes_of(spins))
    down = 0.0 if binary else -1.0
    for site in range(len(linear)):
        total = where(spins[site], total + linear[site], total + linear[site] * down)
    for k in range(len(quadratic)):
        u, v = spins[edges[0, k]], spins[edges[1, k]]
        positive = u & v if binary else ~(u ^ v)
        total = where(positive, total + quadratic[k], total + quadratic[k] * down)
    store(out, 0, total)


@jit
def energies_of_rows(
    up: np.ndarray,
    linear: np.ndarray,
    edges: np.ndarray,
    quadratic: np.ndarray,
    binary: bool,
    masks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the energies of each 64 rows of `up` to a row of `out`. `masks` is scratch space."""
    for block in range(len(out)):
        masks[:] = 0
        for bit in range(min(64, len(up) - 64 * block)):
            for i in range(len(masks)):
                masks[i] |= np.uint64(up[64 * block + bit, i]) << np.uint64(bit)
        energies(masks, linear, edges, quadratic, binary, out[block])
