"""Sample the rows of a comparison."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from ringembed.core import _progress
from ringembed.embedding._calibration import Calibration
from ringembed.experiments import _runner
from ringembed.experiments._judge import Judge, Outcome
from ringembed.pipeline import Batch, Choice, Job, attach_paid_work

_AGAIN = "A comparison saves nothing on the way: run it again, on a new cluster or on none."


@dataclass
class Entry:
    """A rule at one scale. It is filled in as results arrive, so that an interruption loses none.

    Attributes:
        choice: The strengths of its copies.
        outcomes: What each copy gave, by the order in which they were to be sent.
        error: The child's, if a call for one of them failed.
    """

    rule: str
    scale: float
    choice: Choice | None = None
    outcomes: dict[tuple[int, int], Outcome] = field(default_factory=dict)
    error: BaseException | None = None

    def __str__(self) -> str:
        return f"the rule {self.rule!r} at scale {self.scale:g}"

    def calibration(self, job: Job) -> Calibration | None:
        """Return what its pilots found, if it had any."""
        return None if self.choice is None else self.choice.from_pilots(job.options)


def sample_all(
    job: Job, entries: Sequence[Entry], full: int, judge: Judge, executor: Executor | None
) -> None:
    """Sample each copy of each entry. `full` is how many copies fill a programming."""
    # Strengths that no pilot informed would give a rule a row that is not its own.
    ready = [(each, each.choice) for each in entries if each.choice and not each.choice.failure]
    batches = job.batches([choice for _, choice in ready])
    numbers = {batch: number for number, batch in enumerate(batches)}

    def record(batch: Batch, answer: Any) -> None:
        for j, (model, k) in enumerate(zip(batch.models, batches[batch], strict=True)):
            entry, _ = ready[k]
            if isinstance(answer, Exception):
                entry.error = answer
                continue
            samplesets, seconds, microseconds = answer
            charged = microseconds is not None
            share = microseconds / 1e6 / full if charged else seconds / len(samplesets)
            outcome = judge.outcome(samplesets[j], model.strengths.bonds, share, charged)
            entry.outcomes[numbers[batch], j] = outcome
        report(1)

    with _progress.bar("comparing", len(batches), job.options.progress) as report:
        _runner.run(Batch.sample, batches, executor, record, _AGAIN)


def report_failures(entries: Sequence[Entry], job: Job) -> None:
    """Warn of each entry for which the child failed, or raise its error if no row is left."""
    for entry in entries:
        if (error := entry.error or (entry.choice.failure if entry.choice else None)) is None:
            continue
        if not any(each.outcomes for each in entries):
            raise error
        lost = "fewer copies" if entry.outcomes else "no row"
        warning = UserWarning(f"a call of the child failed, so {entry} has {lost}: {error!r}")
        attach_paid_work(warning, calibration=entry.calibration(job))
        warnings.warn(warning, stacklevel=3)
