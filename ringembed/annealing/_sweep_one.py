"""Sweep one read at a time.

This kernel keeps the pull on every site, and changes the pulls when a spin flips. That is less work
than ``sweep`` does if there are few reads or many neighbours. Its words are those of ``sweep``.
"""

from typing import Any, NamedTuple

import numpy as np

from ringembed.annealing._noise import STRATA, Noise, draw, redraw
from ringembed.annealing._vector import load, store
from ringembed.core._jit import helper, jit, pointers

DENSE_LANES = 32
"""The pulls that are updated at once in a dense model: a few SIMD registers' worth."""


class Steps(NamedTuple):
    """A rounded model, for `sweep_one`.

    With all spins down, the pull on site ``i`` is ``bases[i]``. When it goes up, it adds `steps` to
    the pulls on its `neighbours`: ``degrees[i]`` entries of both, from ``starts[i]`` on. A dense
    model lists no neighbours. Each site then has a step for every site, and zeros up to a multiple
    of `DENSE_LANES`.
    """

    starts: np.ndarray
    degrees: np.ndarray
    neighbours: np.ndarray
    steps: np.ndarray
    bases: np.ndarray


@helper
def _add_to_neighbours(model: Steps, site: np.uint64, sign: int, pulls: Any, dense: bool) -> None:
    """Update the `pulls` on the neighbours of `site`, which went up (1) or down (-1)."""
    starts, degrees, neighbours, steps, _ = model
    entry, stop = starts[site], starts[site] + degrees[site]
    if dense:
        other = 0
        while entry < stop:
            change = load(steps, entry, DENSE_LANES) * sign
            store(pulls, other, load(pulls, other, DENSE_LANES) + change)
            entry, other = entry + DENSE_LANES, other + DENSE_LANES
    else:
        while entry < stop:
            pulls[neighbours[entry]] += sign * steps[entry]
            entry += 1


@jit
def sweep_one(
    reads: np.ndarray,
    pulls: np.ndarray,
    model: Steps,
    gains: np.ndarray,
    source: Noise,
    gibbs: bool,
    random_order: bool,
) -> None:
    """Take each row of `reads` in turn, and sweep it once for each of `gains`.

    `pulls` is scratch space. The other arguments are as for ``sweep``.
    """
    steps, noise, dense = pointers(model), pointers(source), len(model.neighbours) == 0
    generator, countdown, size = np.uint64(noise.state[0]), noise.state[1], len(model.bases)
    for read in range(len(reads)):
        spins = reads[read]
        for turn in range(size):
            pulls[turn] = steps.bases[turn]
        for turn in range(size):
            if spins[turn]:
                _add_to_neighbours(steps, np.uint64(turn), np.int64(1), pulls, dense)
        for gain in gains:
            for turn in range(size):
                countdown -= 1
                if countdown <= 0:
                    countdown = redraw(noise, countdown)
                site = np.uint64(turn)
                if random_order:
                    generator, site = draw(generator, size)
                generator, place = draw(generator, STRATA)
                spin, pull = np.int64(spins[site]), pulls[site] * gain
                if gibbs:
                    flips = (pull > noise.table[place]) != (spin < 0)
                else:
                    flips = pull * (spin | 1) > noise.table[place]
                if flips:
                    spins[site] = ~spin
                    _add_to_neighbours(steps, site, spin | 1, pulls, dense)
    noise.state[0], noise.state[1] = generator, countdown
