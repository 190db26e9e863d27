"""The seconds that each step of a call takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import TypeVar

Item = TypeVar("Item")


class Stopwatch:
    """Adds up `seconds` by the name of a step. A step within another counts only for itself."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Time a block."""
        started, before = perf_counter(), sum(self.seconds.values())
        yield
        within = sum(self.seconds.values()) - before
        self.seconds[step] = self.seconds.get(step, 0) + perf_counter() - started - within

    def timing_each(self, step: str, items: Iterator[Item]) -> Iterator[Item]:
        """Time the making of each of `items`."""
        while True:
            with self.timing(step):
                item = next(items, None)
            if item is None:
                return
            yield item
