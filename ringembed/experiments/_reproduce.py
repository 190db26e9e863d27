"""Run the paper's study from its first task to its report."""

import os
from concurrent.futures import Executor
from pathlib import Path

from tqdm import tqdm

from ringembed.core import _checks
from ringembed.experiments import _journal, _plotting, _runner
from ringembed.experiments.study import _claims, _cost, _report
from ringembed.experiments.study._figures import FIGURES
from ringembed.experiments.study._protocol import FORMER_PROFILES, PROFILES
from ringembed.experiments.study._study import Study
from ringembed.experiments.study._tasks import Anneal, Task, perform
from ringembed.formats._write import write_atomically

_RESUME = (
    "Every finished task is saved: to resume, run the same command or call again with the same "
    "folder, on a new cluster or on none."
)
"""Ends the error message when a cluster is lost."""


def reproduce(
    out: str | os.PathLike[str],
    profile: str = "quick",
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> dict[str, str]:
    """Run the study of Shirai, Tanaka and Togawa, or resume it, and test their claims.

    Args:
        out: The folder for ``results.jsonl``, ``report.md`` and the figures.
        profile: ``"quick"``, ``"standard"``, or ``"full"`` for the paper's protocol.
        seed: With the profile, fixes every result, wherever and in whatever order it is run.
        executor: Such as Dask's ``client.get_executor()``. By default this machine's cores.
        progress: Print the estimated cost first, and show progress on standard error.

    Returns:
        For each claim, ``"holds"``, ``"does not hold"`` or ``"too little data"``.

    Raises:
        ValueError: The folder holds a run with other settings, or another run is using it.

    Examples:
        This takes minutes, so it is the one example that the tests do not run as it stands.

        >>> from ringembed import reproduce
        >>> verdicts = reproduce("study", "quick", progress=True)  # doctest: +SKIP
    """
    if profile not in PROFILES:
        raise ValueError(f"unknown profile {profile!r}: choose one of {tuple(PROFILES)}")
    seed = _checks.integer("seed", seed, 0)
    _plotting.require_matplotlib()
    folder = Path(out)
    if not (folder / _journal.NAME).exists():
        for name in _report.NAME, *FIGURES:
            if (folder / name).exists():
                raise ValueError(f"{folder / name} would be overwritten; use another folder")

    # Profiles have changed between versions. A folder resumes under the one that it began with.
    former = (p for p in FORMER_PROFILES if p.name == profile)
    resumable = (p for p in former if _journal.has_settings(folder, p.settings(seed)))
    chosen = next(resumable, PROFILES[profile])
    with _journal.open_journal(folder, chosen.settings(seed)) as journal:
        study = Study(chosen, seed, journal.results)
        if progress:
            print(_cost.describe(study), flush=True)
        with _runner.executor_or_threads(executor) as pool:
            _run_tasks(study, journal, pool, progress)
        claims = _claims.claims(study)
        for name, draw in FIGURES.items():
            _plotting.save(draw(study), folder / name)
        write_atomically(folder / _report.NAME, _report.report(study, claims))
    return {claim.statement: claim.verdict for claim in claims}


def _run_tasks(study: Study, journal: _journal.Journal, executor: Executor, progress: bool) -> None:
    """Run tasks and record their results, until no claim needs more."""
    total = _cost.total_updates(study)
    with tqdm(
        total=total,
        initial=min(_cost.finished_updates(study), total),
        bar_format="study {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}",
        disable=not progress,
        mininterval=0.5 if os.isatty(2) else 15,  # Seconds. In a log, each update is a line.
        maxinterval=60,
        miniters=1,
        smoothing=0,
        leave=False,
    ) as bar:

        def record(task: Task, result: dict[str, float]) -> None:
            journal.add(task.key, result)
            if isinstance(task, Anneal):  # The total is an estimate, so the bar stops at 99%.
                cost = task.cell.num_spins * task.sweeps * task.reads
                bar.update(max(min(cost, 0.99 * total - bar.n), 0))

        while tasks := _claims.pending(study):
            bar.set_postfix_str("" if study.pending() else "looking again at open claims")
            _runner.run(perform, tasks, executor, record, _RESUME)
