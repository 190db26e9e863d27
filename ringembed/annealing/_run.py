"""Run blocks of reads on threads, in slices short enough to be stopped."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass

import dimod
import numpy as np

from ringembed._model import Model
from ringembed.annealing import _kernel
from ringembed.annealing._lattice import Lattice
from ringembed.annealing._schedule import Schedule

_SLICE_WORK = 10_000_000
"""Sites plus neighbours visited between two looks at the stop flag: some hundredths of a second."""

_POLL_SECONDS = 0.1


def usable_cores() -> int:
    """Return the number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def lanes_for(num_reads: int) -> int:
    """Return how many reads are annealed together in a run of `num_reads`."""
    return 8 if num_reads <= 8 else 64


def filled(num_reads: int) -> int:
    """Return the most reads that cost no more than `num_reads`, since idle lanes cost the same."""
    return num_reads + -num_reads % lanes_for(num_reads)


@dataclass(frozen=True)
class Run:
    """One call of the annealer.

    Attributes:
        initial: Whether each variable starts up, for as many reads as do not start at random.
        report: Told, from any thread, of each part of a read as it is finished.
    """

    model: Model
    lattice: Lattice
    schedule: Schedule
    initial: np.ndarray
    num_reads: int
    gibbs: bool
    random_order: bool
    report: Callable[[float], object]

    def blocks(
        self, seed: int | None, num_threads: int
    ) -> Generator[tuple[np.ndarray, np.ndarray], None, None]:
        """Yield the samples and energies of each block in turn. Closing this stops the run."""
        entropy = np.random.SeedSequence(seed).entropy
        stop = threading.Event()

        def anneal(first: int) -> tuple[np.ndarray, np.ndarray]:
            # The stream belongs to the block, so it does not matter which thread takes it.
            rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(first,)))
            return self._anneal(first, rng, stop)

        firsts = range(0, self.num_reads, lanes_for(self.num_reads))
        if num_threads == 1 or len(firsts) == 1:
            yield from map(anneal, firsts)
            return

        pending: deque[Future[tuple[np.ndarray, np.ndarray]]] = deque()
        # A pool for each call leaves no thread behind, so forking afterwards is safe.
        with ThreadPoolExecutor(num_threads, thread_name_prefix="ringembed") as pool:
            try:
                for first in firsts:
                    pending.append(pool.submit(anneal, first))
                    while len(pending) > (0 if first == firsts[-1] else 2 * num_threads):
                        if wait([pending[0]], _POLL_SECONDS).done:
                            yield pending.popleft().result()
            finally:
                stop.set()

    def collect(
        self, seed: int | None, num_threads: int, interrupt: Callable[[], object] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the samples and energies, up to the first read after which `interrupt` is true."""
        samples = np.empty((self.num_reads, len(self.model)), dtype=np.int8)
        energies = np.empty(self.num_reads)
        done = 0
        with closing(self.blocks(seed, num_threads)) as blocks:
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
        self, first: int, rng: np.random.Generator, stop: threading.Event
    ) -> tuple[np.ndarray, np.ndarray]:
        lattice, model = self.lattice, self.model
        lanes = lanes_for(self.num_reads)
        count = min(lanes, self.num_reads - first)

        packed = rng.integers(256, size=(len(model), lanes // 8), dtype=np.uint8)
        if len(given := self.initial[first : first + count]):
            up = np.unpackbits(packed, axis=1, bitorder="little")
            up[lattice.sites, : len(given)] = given.T
            packed = np.packbits(up, axis=1, bitorder="little")
        spins = packed.view(f"u{lanes // 8}").ravel()

        state = rng.integers(2**64, size=_kernel.STATE_WORDS, dtype=np.uint64)
        noise = _aligned(_kernel.NOISE_SIZE)
        length = max(1, _SLICE_WORK // (len(lattice) + len(lattice.weights) + 8))
        for betas, wide in self.schedule.slices(length, lattice.narrow_until):
            if stop.is_set():
                break
            fields = lattice.wide if wide else lattice.narrow
            _kernel.sweep(spins, fields, betas, state, noise, self.gibbs, self.random_order)
            self.report(count * len(betas) / self.schedule.num_sweeps)

        spins = spins[lattice.sites]
        binary = model.vartype is dimod.BINARY
        energies = np.empty(lanes)
        _kernel.energies(spins, model.linear, model.edges, model.quadratic, binary, energies)
        by_byte = np.ascontiguousarray(spins.view(np.uint8).reshape(-1, lanes // 8).T)
        samples = np.unpackbits(by_byte, axis=0, count=count, bitorder="little").view(np.int8)
        return samples if binary else 2 * samples - 1, energies[:count] + model.offset


def _aligned(size: int) -> np.ndarray:
    """Return room for `size` floats that starts on a cache line."""
    room = np.empty(size + 16, dtype=np.float32)
    skip = -room.ctypes.data % 64 // room.itemsize
    return room[skip : skip + size]
