"""The time that a search has, and the display of its progress."""

from typing import Any, Self

from ringembed.core._jit import seconds_worked

_QUIET_SECONDS = 1.0
"""Progress is shown only after this long, about when a person starts to wonder."""


class Clock:
    """Counts down from `timeout` seconds. If `shown`, a search that lasts says what it is doing.

    The clock stands still while code is compiled.

    Attributes:
        topic: What each report starts with.
    """

    def __init__(self, timeout: float, shown: bool = False) -> None:
        self._started, self._timeout, self._shown = seconds_worked(), timeout, shown
        self._line: Any = None
        self.topic = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._line is not None:
            self._line.close()

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return seconds_worked() - self._started

    @property
    def left(self) -> float:
        """The seconds that remain, which are zero once the time is up."""
        return max(self._timeout - self.elapsed, 0)

    def report(self, doing: str, last: bool = False) -> None:
        """Show what the search is `doing`. The `last` report is shown even in the first second."""
        if not self._shown or (self.elapsed < _QUIET_SECONDS and not last):
            return
        text = f"embedding, {self.elapsed:.0f} s: {self.topic}{doing}"
        if self._line is None:
            from tqdm import tqdm

            self._line = tqdm(desc=text, bar_format="{desc}", miniters=0, leave=False)
        self._line.set_description_str(text, refresh=last)
        self._line.update(0)
