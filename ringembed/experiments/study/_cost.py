"""What a study will cost, in spin updates and in time on this machine."""

import time
from dataclasses import replace

from ringembed.annealing._run import usable_cores
from ringembed.experiments.study._protocol import FAMILIES, Cell, Effort
from ringembed.experiments.study._study import Study

_PROBE = Cell(FAMILIES[0], 70, "i", "geometric")
"""The cell that is timed for the estimate. Our choice: its 4,830 spins are a middling size."""

_PROBE_SWEEPS = 400
"""The length of the timed run. Our choice, to take a fraction of a second."""

_PROBE_READS = 64
"""The reads of the timed run: the most that the annealer's kernel runs together."""


def total_updates(study: Study) -> float:
    """Return about how many spin updates the study's first look makes."""
    return sum(map(study.expected_cost, study.profile.cells()))


def finished_updates(study: Study) -> int:
    """Return the spin updates of the first look's finished tasks, from their keys."""
    total = 0
    for key in study.results:
        family, size, _, _, *how = (part.rpartition("=")[2] for part in key.split("/"))
        if how and how[-1] in Effort._fields:
            embedding, schedule, _, purpose = how
            total += study.cost(Cell(family, int(size), embedding, schedule), purpose)
    return total


def describe(study: Study) -> str:
    """Time one small task here, and return a sentence on what the rest will take."""
    probe = study.anneals(_PROBE, 10, "choose")[0]
    for sweeps in 2, _PROBE_SWEEPS:  # The first run loads the compiled code.
        started = time.perf_counter()
        replace(probe, sweeps=sweeps, reads=_PROBE_READS).run()
    rate = _PROBE_READS * _PROBE.num_spins * _PROBE_SWEEPS / (time.perf_counter() - started)
    updates, cores = total_updates(study), usable_cores()
    seconds = max(updates - finished_updates(study), 0) / rate if study.pending() else 0
    resumed = f"Resuming after {len(study.results):,} finished tasks. " if study.results else ""
    further = " Claims that stay open then take more." if study.profile.looks > 1 else ""
    return (
        f"{resumed}Estimated cost of the {study.profile.name} profile: {updates:.1e} spin "
        f"updates. Still to do: {_duration(seconds)} of one core, or "
        f"{_duration(seconds / cores)} on this machine's {cores}.{further}"
    )


def _duration(seconds: float) -> str:
    for unit, length in ("days", 86400), ("hours", 3600), ("minutes", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} seconds"
