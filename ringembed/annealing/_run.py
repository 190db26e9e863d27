"""Run blocks of reads on threads, in slices short enough to be stopped."""

import os
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import dimod
import numpy as np

from ringembed.annealing import _blocks, _kernel, _noise
from ringembed.annealing._lattice import Lattice
from ringembed.annealing._schedule import Schedule
from ringembed.core._model import Model

_SLICE_COST = 5e7
"""The work between two looks at the stop flag: some hundredths of a second."""

_POLL_SECONDS = 0.1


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
        pair_flips: Whether coupled spins are also offered to flip together.
        report: Told, from any thread, of each part of a read as it is finished.
    """

    model: Model
    lattice: Lattice
    schedule: Schedule
    initial: np.ndarray
    num_reads: int
    gibbs: bool
    random_order: bool
    pair_flips: bool
    report: Callable[[float], object]

    def blocks(
        self, seed: int | None, num_threads: int
    ) -> Generator[tuple[np.ndarray, np.ndarray], None, None]:
        """Yield the samples and energies of each block in turn. Closing this stops the run."""
        reads, stop = self.num_reads, threading.Event()
        lanes, num_threads = _blocks.plan(
            self.lattice, reads, self.schedule.num_sweeps, num_threads, self.pair_flips
        )
        entropy = secrets.randbits(128) if seed is None else seed
        anneal, firsts = partial(self._anneal, entropy, lanes, stop), range(0, reads, lanes)
        if num_threads == 1:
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
        self, entropy: int, lanes: int, stop: threading.Event, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        lattice, model, count = self.lattice, self.model, min(lanes, self.num_reads - first)
        packed, state = _chance(entropy, first, lanes, len(model))
        if len(given := self.initial[first : first + count]):
            up = np.unpackbits(packed, axis=1, bitorder="little")
            up[lattice.sites, : len(given)] = given.T
            packed = np.packbits(up, axis=1, bitorder="little")
        groups = packed.shape[1]
        spins = packed.view(f"u{groups}").ravel()

        noise = _kernel.aligned(groups * _noise.ROW, np.float32)
        updating = state, noise, self.gibbs, self.random_order
        length = 1 + int(_SLICE_COST / _blocks.cost(lattice, lanes))
        for betas, wide in self.schedule.slices(length, lattice.narrow_until):
            if stop.is_set():
                break
            if lanes > 1:
                fields = lattice.wide if wide else lattice.narrow
                couplings = lattice.weights if self.pair_flips else None
                _kernel.sweep(spins, fields, betas, *updating, couplings)
            else:
                pushes = lattice.wide_pushes if wide else lattice.narrow_pushes
                local = _kernel.aligned(len(spins) + _kernel.PUSH_LANES, pushes.steps.dtype)
                _kernel.sweep_one(spins, pushes, betas, *updating, local)
            self.report(count * len(betas) / self.schedule.num_sweeps)

        spins = spins[lattice.sites]
        binary = model.vartype is dimod.BINARY
        energies = np.empty(groups * _kernel.GROUP)
        _kernel.energies(spins, model.linear, model.edges, model.quadratic, binary, energies)
        by_byte = np.ascontiguousarray(spins.view(np.uint8).reshape(-1, groups).T)
        samples = np.unpackbits(by_byte, axis=0, count=count, bitorder="little").view(np.int8)
        return samples if binary else 2 * samples - 1, energies[:count] + model.offset


def _chance(entropy: int, first: int, lanes: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a block's random start, as a byte for each site and group, and its random state.

    A narrow block takes its part of what the widest would get, so threads cannot change a result.
    """
    skipped = first % _blocks.WIDTHS[-1] if lanes > 1 else 0
    bits = np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=(first - skipped,)))
    groups = slice(skipped // _kernel.GROUP, (skipped + lanes - 1) // _kernel.GROUP + 1)
    starts = bits.random_raw(size).view(np.uint8).reshape(size, 8)[:, groups]
    state = np.append(bits.random_raw((8, _noise.WORDS))[groups], bits.random_raw(1))
    return starts & np.uint8(255 if lanes > 1 else 1), state
