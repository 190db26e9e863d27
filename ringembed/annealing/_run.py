"""Divide reads into blocks, and run those on threads, in slices short enough to be stopped."""

import math
import os
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Self

import numpy as np

from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._noise import Noise, new_noise
from ringembed.annealing._precision import Stage, stages
from ringembed.annealing._schedule import BetaSchedule
from ringembed.annealing._sweep import GROUP, sweep
from ringembed.annealing._sweep_one import DENSE_LANES, sweep_one
from ringembed.annealing._vector import aligned
from ringembed.core import _checks
from ringembed.core._progress import Report

WIDTHS = 16, 32, 64
"""The lanes that a block of ``sweep`` can have."""

_MIN_COST_PER_THREAD = 2e6
"""The least `cost` for which a thread is started: 2 ms, well above the time to start one."""

_FLIP_RATE = 0.15
"""The share of its updates in which a usual anneal flips a spin. A rough figure."""

_SLICE_COST = 5e7
"""The work between two checks for Ctrl-C, in the nanoseconds of ``cost``."""

_POLL_SECONDS = 0.1
"""How long the main thread waits for a block at a time, so that it notices Ctrl-C."""


class Blocks(NamedTuple):
    """The way to run some reads.

    Attributes:
        lanes: How many reads are swept at once. One means ``sweep_one``.
        block_size: The reads in a block. ``sweep_one`` takes its block's reads in turn.
        num_threads: How many threads are worth starting.
    """

    lanes: int
    block_size: int
    num_threads: int


def blocks_for(
    model: KernelModel, num_reads: int, num_sweeps: int, num_threads: int, pair_flips: bool = False
) -> Blocks:
    """Return the quickest division. ``sweep_one`` has no `pair_flips`.

    The choice of kernel changes the samples, and so does the block size of ``sweep_one``, so
    neither depends on `num_threads`.
    """

    def total(lanes: int) -> float:
        return math.ceil(num_reads / lanes) * num_sweeps * cost(model, lanes)

    lanes = width_for(num_reads) if pair_flips else min(width_for(num_reads), 1, key=total)
    threads = max(min(num_threads, int(total(lanes) / _MIN_COST_PER_THREAD)), 1)
    if lanes > 1:
        lanes = size = width_for(num_reads / threads)
    else:
        size = min(int(_MIN_COST_PER_THREAD / 2 / cost(model, 1) / (num_sweeps + 1)) + 1, 64)
    return Blocks(lanes, size, min(threads, math.ceil(num_reads / size)))


def width_for(num_reads: float) -> int:
    """Return the narrowest width that holds `num_reads`, or else the widest."""
    return next((width for width in WIDTHS if width >= num_reads), WIDTHS[-1])


def cost(model: KernelModel, lanes: int) -> float:
    """Return roughly the nanoseconds that one sweep of so many `lanes` takes.

    The factors are rough costs for each site and each coupling. A change to them can change which
    kernel runs, and so the samples that a seed gives.
    """
    sites, entries = len(model) + 1, len(model.weights)
    if lanes > 1:
        return (2.5 + 0.07 * lanes) * sites + (1.6 + 0.06 * lanes) * entries / GROUP
    updating = 0.02 * sites**2 if model.dense else entries
    return 2.5 * sites + _FLIP_RATE * (15 * sites + updating)


def usable_cores() -> int:
    """Return the number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Moves(NamedTuple):
    """How spins are updated.

    Attributes:
        gibbs: Whether updates are heat-bath ones, and not Metropolis.
        random_order: Whether each update is at a random site.
        pair_flips: Whether coupled spins are also offered to flip together.
    """

    gibbs: bool
    random_order: bool
    pair_flips: bool

    @classmethod
    def parse(
        cls,
        proposal_acceptance_criteria: str = "Gibbs",
        randomize_order: bool = False,
        pair_flips: bool = False,
    ) -> Self:
        """Return the moves that a sampler's arguments ask for."""
        criteria = str(proposal_acceptance_criteria).lower()
        if criteria not in ("gibbs", "metropolis"):
            raise ValueError(
                "proposal_acceptance_criteria must be 'Gibbs' or 'Metropolis', "
                f"not {proposal_acceptance_criteria!r}"
            )
        return cls(criteria == "gibbs", bool(randomize_order), pair_flips)


class Run:
    """One call of the annealer.

    Args:
        model: The model.
        schedule: Its temperatures.
        moves: How its spins are updated.
        num_reads: How many anneals to make.
        initial: Whether each variable starts up, for as many reads as do not start at random.
        seed: Fixes the samples.
        num_threads: The most threads to use, or None for the number of usable cores.
    """

    def __init__(
        self,
        model: KernelModel,
        schedule: BetaSchedule,
        moves: Moves,
        num_reads: int,
        initial: np.ndarray | None = None,
        seed: int | None = None,
        num_threads: int | None = None,
    ) -> None:
        threads = usable_cores() if num_threads is None else num_threads
        threads = _checks.integer("num_threads", threads)
        self._model, self._schedule, self._moves = model, schedule, moves
        self._num_reads, self._initial = num_reads, initial
        self._entropy = secrets.randbits(128) if seed is None else seed
        self._blocks = blocks_for(model, num_reads, schedule.num_sweeps, threads, moves.pair_flips)
        self._stages = stages(model, schedule, self._blocks.lanes > 1, moves.pair_flips)

    def collect(
        self, interrupt: Callable[[], object] | None = None, report: Report = lambda _: None
    ) -> np.ndarray:
        """Anneal, and return whether each variable ends up, with a row for each read.

        Args:
            interrupt: Called after each read. If it is true, that read is the last.
            report: Called, from any thread, with the reads' worth of work that was just finished.
        """
        up = np.empty((self._num_reads, len(self._model)), dtype=bool)
        with closing(self._each_block(up, report)) as blocks:
            for reads in blocks:
                if interrupt is not None:
                    for read in reads:
                        if interrupt():
                            return up[: read + 1]
        return up

    def _each_block(self, up: np.ndarray, report: Report) -> Generator[range, None, None]:
        """Fill in `up`, and yield the reads of each block in turn. Closing this stops the run."""
        _, block_size, num_threads = self._blocks
        stop, firsts = threading.Event(), range(0, self._num_reads, block_size)
        anneal = partial(self._anneal, up, report, stop)
        if num_threads == 1:
            yield from map(anneal, firsts)
            return

        def work(first: int, outbox: SimpleQueue[Any]) -> None:
            try:
                outbox.put(anneal(first))
            except BaseException as error:
                outbox.put(error)

        # Results come by queue, as a Ctrl-C while waiting for a future can leave its lock held.
        pending: deque[SimpleQueue[Any]] = deque()
        # A pool for each call leaves no thread behind, so forking afterwards is safe.
        with ThreadPoolExecutor(num_threads, thread_name_prefix="ringembed") as pool:
            try:
                for first in firsts:
                    pending.append(SimpleQueue())
                    pool.submit(work, first, pending[-1])
                    while len(pending) > (0 if first == firsts[-1] else 2 * num_threads):
                        yield _received(pending.popleft())
            finally:
                stop.set()

    def _anneal(self, up: np.ndarray, report: Report, stop: threading.Event, first: int) -> range:
        """Anneal the block that begins with read `first`, and write its rows of `up`."""
        model, (lanes, block_size, _) = self._model, self._blocks
        reads = range(first, min(first + block_size, self._num_reads))
        # A narrow block takes its part of what the widest would get, so threads change no result.
        first_lane = first % WIDTHS[-1] if lanes > 1 else 0
        bits = np.random.PCG64(
            np.random.SeedSequence(self._entropy, spawn_key=[first - first_lane])
        )
        noise = new_noise(bits, logistic=self._moves.gibbs)
        spins = self._start(bits, reads, first_lane)

        length = 1 + int(_SLICE_COST / cost(model, lanes) * lanes / block_size)
        for stage in self._stages:
            for betas in self._schedule.slices(stage.sweeps, length):
                if stop.is_set():
                    return reads
                self._sweep(spins, first_lane, stage, betas, noise)
                report(len(reads) * len(betas) / self._schedule.num_sweeps)

        up[first : reads.stop] = (spins.take(model.sites, axis=0) < 0).T[: len(reads)]
        return reads

    def _sweep(
        self, spins: np.ndarray, first_lane: int, stage: Stage, betas: np.ndarray, noise: Noise
    ) -> None:
        updating = stage.gains(betas), noise, self._moves.gibbs, self._moves.random_order
        if self._blocks.lanes > 1:
            width = np.dtype(f"u{self._blocks.lanes // 8}").type(0)
            sweep(spins, width, first_lane, stage.rounded, stage.pairs, *updating)
        else:
            pulls = aligned(len(spins) + DENSE_LANES, stage.dtype)
            sweep_one(spins.T, pulls, stage.rounded, *updating)

    def _start(self, bits: np.random.BitGenerator, reads: range, first_lane: int) -> np.ndarray:
        """Return the first spins of a block, by site and read."""
        size, lanes = len(self._model), self._blocks.lanes
        random = np.unpackbits(bits.random_raw(size).view(np.uint8)).view(np.int8).reshape(-1, 64)
        if lanes > 1:
            spins = aligned(size * lanes, np.int8).reshape(size, lanes)
        else:
            spins = np.empty((len(reads), size), dtype=np.int8).T
        np.negative(random[:, first_lane : first_lane + spins.shape[1]], out=spins)
        if self._initial is not None and len(given := self._initial[reads.start : reads.stop]):
            spins[self._model.sites, : len(given)] = -given.T.astype(np.int8)
        return spins


def _received(outbox: SimpleQueue[Any]) -> range:
    """Wait for a block's result, or raise its error."""
    while True:
        with suppress(Empty):
            result = outbox.get(timeout=_POLL_SECONDS)
            if isinstance(result, BaseException):
                raise result
            return result
