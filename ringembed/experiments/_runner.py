"""Run independent tasks on any executor."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

from ringembed.annealing._run import usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")


def run(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Executor | None,
    record: Callable[[Task, Result], object],
) -> None:
    """Call `function` on each task, and `record` each result in this thread as it arrives.

    Without an executor the tasks run here, in turn. On any error those not yet begun are dropped.
    """
    if executor is None:
        for task in tasks:
            record(task, function(task))
        return

    pending = {}
    try:
        for task in tasks:
            pending[executor.submit(function, task)] = task
        for future in as_completed(list(pending)):
            record(pending.pop(future), future.result())
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def or_local(executor: Executor | None) -> Iterator[Executor]:
    """Give `executor`, or else a thread for each core: the annealer does not hold the GIL."""
    if executor is not None:
        yield executor
        return
    pool = ThreadPoolExecutor(usable_cores(), thread_name_prefix="ringembed")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
