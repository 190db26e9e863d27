"""Run blocks of reads on threads, in slices short enough to be stopped."""

import os
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import dimod
import numpy as np

from ringembed.annealing import _blocks, _kernel, _noise
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._schedule import BetaSchedule
from ringembed.core._model import Model

_SLICE_COST = 5e7
"""The work between two checks for Ctrl-C, in the nanoseconds of ``_blocks.cost``."""

_POLL_SECONDS = 0.1
"""How long the main thread waits for a block at a time, so that it notices Ctrl-C."""


def usable_cores() -> int:
    """Return the number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Run:
    """One call of the annealer.

    Attributes:
        initial: Whether each variable starts up, for as many reads as do not start at random.
        gibbs: Whether updates are heat-bath ones, and not Metropolis.
        pair_flips: Whether coupled spins are also offered to flip together.
        report: Called, from any thread, with the reads' worth of work that was just finished.
    """

    model: Model
    kernel_model: KernelModel
    schedule: BetaSchedule
    initial: np.ndarray
    num_reads: int
    gibbs: bool
    random_order: bool
    pair_flips: bool
    report: Callable[[float], object]

    def _each_block(
        self, seed: int | None, num_threads: int
    ) -> Generator[tuple[np.ndarray, np.ndarray], None, None]:
        """Yield the samples and energies of each block in turn. Closing this stops the run."""
        reads, stop = self.num_reads, threading.Event()
        lanes, num_threads = _blocks.plan(
            self.kernel_model, reads, self.schedule.num_sweeps, num_threads, self.pair_flips
        )
        entropy = secrets.randbits(128) if seed is None else seed
        anneal, firsts = partial(self._anneal, entropy, lanes, stop), range(0, reads, lanes)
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

    def collect(
        self, seed: int | None, num_threads: int, interrupt: Callable[[], object] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples and energies, up to the first read after which `interrupt` is true."""
        samples = np.empty((self.num_reads, len(self.model)), dtype=np.int8)
        energies = np.empty(self.num_reads)
        done = 0
        with closing(self._each_block(seed, num_threads)) as blocks:
            for block_samples, block_energies in blocks:
                reads = range(done, done + len(block_energies))
                samples[done : reads.stop], energies[done : reads.stop] = (
                    block_samples,
                    block_energies,
                )
                done = reads.stop
                if interrupt is not None:
                    for read in reads:
                        if interrupt():
                            return samples[: read + 1], energies[: read + 1]
        return samples, energies

    def _anneal(
        self, entropy: int, lanes: int, stop: threading.Event, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        kernel_model, model, count = (
            self.kernel_model,
            self.model,
            min(lanes, self.num_reads - first),
        )
        packed, state = _random_start(entropy, first, lanes, len(model))
        if len(given := self.initial[first : first + count]):
            up = np.unpackbits(packed, axis=1, bitorder="little")
            up[kernel_model.sites, : len(given)] = given.T
            packed = np.packbits(up, axis=1, bitorder="little")
        groups = packed.shape[1]
        spins = packed.view(f"u{groups}").ravel()

        noise = _kernel.aligned(groups * _noise.ROW, np.float32)
        updating = state, noise, self.gibbs, self.random_order
        length = 1 + int(_SLICE_COST / _blocks.cost(kernel_model, lanes))
        for betas, in_floats in self.schedule.slices(length, kernel_model.max_int_beta):
            if stop.is_set():
                break
            if lanes > 1:
                fields = kernel_model.float_fields if in_floats else kernel_model.int_fields
                couplings = kernel_model.weights if self.pair_flips else None
                _kernel.sweep(spins, fields, betas, *updating, couplings)
            else:
                outgoing = kernel_model.float_outgoing if in_floats else kernel_model.int_outgoing
                local = _kernel.aligned(len(spins) + _kernel.DENSE_LANES, outgoing.steps.dtype)
                _kernel.sweep_one(spins, outgoing, betas, *updating, local)
            self.report(count * len(betas) / self.schedule.num_sweeps)

        spins = spins[kernel_model.sites]
        binary = model.vartype is dimod.BINARY
        energies = np.empty(groups * _kernel.GROUP)
        _kernel.energies(spins, model.linear, model.edges, model.quadratic, binary, energies)
        by_byte = np.ascontiguousarray(spins.view(np.uint8).reshape(-1, groups).T)
        samples = np.unpackbits(by_byte, axis=0, count=count, bitorder="little").view(np.int8)
        return samples if binary else 2 * samples - 1, energies[:count] + model.offset


def _received(outbox: SimpleQueue[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Wait for a block's result, or raise its error."""
    while True:
        with suppress(Empty):
            result = outbox.get(timeout=_POLL_SECONDS)
            if isinstance(result, BaseException):
                raise result
            return result


def _random_start(entropy: int, first: int, lanes: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a block's random start, as a byte for each site and group, and its random state.

    A narrow block takes its part of what the widest would get, so threads cannot change a result.
    """
    skipped = first % _blocks.WIDTHS[-1] if lanes > 1 else 0
    bits = np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=(first - skipped,)))
    groups = slice(skipped // _kernel.GROUP, (skipped + lanes - 1) // _kernel.GROUP + 1)
    starts = bits.random_raw(size).view(np.uint8).reshape(size, 8)[:, groups]
    state = np.append(bits.random_raw((8, _noise.WORDS))[groups], bits.random_raw(1))
    return starts & np.uint8(255 if lanes > 1 else 1), state
