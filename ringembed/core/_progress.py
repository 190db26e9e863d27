"""Progress bars on standard error, which are cleared when the work is done."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float], object]
"""Takes the amount of work done since it was last called."""


@contextmanager
def bar(name: str, total: float, shown: bool, done: float = 0) -> Iterator[Report]:
    """Yield a thread-safe function that advances a bar, from `done` towards `total`."""
    if not shown:
        yield lambda amount: None
        return

    from tqdm import tqdm

    lock = threading.Lock()
    layout = name + " {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=total, initial=done, bar_format=layout, leave=False) as display:

        def report(amount: float) -> None:
            with lock:
                display.update(min(amount, total - display.n))

        yield report
