"""Run independent tasks on any executor."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar
from uuid import uuid4

from ringembed.annealing._run import usable_cores

Task = TypeVar("Task")
Result = TypeVar("Result")

_DASK_CONNECTION_ERRORS = ("ClosedClientError", "CommClosedError")
"""What Dask raises when its scheduler is gone. Dask is optional, so these are matched by name."""


class LostTasksError(CancelledError, ConnectionError):
    """The executor dropped tasks before they finished or failed."""


def run(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Executor | None,
    record: Callable[[Task, Result], object],
    remedy: str,
) -> None:
    """Call `function` on each task, and `record` each result in this thread as it arrives.

    Without an executor the tasks run in this thread, in order. Any error cancels those not yet
    begun. If the executor is lost, the message of the `LostTasksError` ends with `remedy`.
    """
    if executor is None:
        for task in tasks:
            record(task, function(task))
        return

    pending = {}
    try:
        for task in tasks:
            pending[executor.submit(_perform, function, task, uuid4().hex)] = task
        for future in as_completed(list(pending)):
            record(pending.pop(future), future.result())
    except Exception as error:
        if not _executor_is_lost(error):
            raise
        raise LostTasksError(
            f"the executor dropped its tasks; a Dask cluster does so when its scheduler stops or "
            f"cannot be reached. {remedy}"
        ) from error
    finally:
        for future in pending:
            future.cancel()


def _perform(function: Callable[[Task], Result], task: Task, _unique: str) -> Result:
    """Call `function`. Dask caches results by their arguments, which `_unique` prevents."""
    return function(task)


def _executor_is_lost(error: Exception) -> bool:
    return isinstance(error, CancelledError) or type(error).__name__ in _DASK_CONNECTION_ERRORS


@contextmanager
def executor_or_threads(executor: Executor | None) -> Iterator[Executor]:
    """Yield `executor`, or else a pool of one thread a core: the annealer releases the GIL."""
    if executor is not None:
        yield executor
        return
    pool = ThreadPoolExecutor(usable_cores(), thread_name_prefix="ringembed")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
