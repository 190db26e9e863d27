"""Progress bars on standard error, which vanish when their work is done."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float], object]


@contextmanager
def bar(name: str, total: float, shown: bool, done: float = 0) -> Iterator[Report]:
    """Give a function, safe to call from any thread, that moves a bar on by some of `total`."""
    if not shown:
        yield lambda amount: None
        return

    from tqdm import tqdm

    lock = threading.Lock()
    layout = name + " {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=total, initial=done, bar_format=layout, leave=False) as drawn:

        def report(amount: float) -> None:
            with lock:
                drawn.update(min(amount, total - drawn.n))

        yield report
