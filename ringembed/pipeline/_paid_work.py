"""Attach results that cost time or money to the error that ends a call, so that none is lost.

Each step that holds such results catches every error, Ctrl-C included, passes it to
:func:`attach_paid_work` and raises it again. The error is not wrapped in another type, so that a
user's own handlers still match it.
"""

import copy
from collections.abc import Iterable
from typing import Any, TypeVar

Error = TypeVar("Error", bound=BaseException)

_NOTES = {
    "calibration": "The pilots' result is kept: pass error.calibration as chain_strength.",
    "calibrations": "The result of each problem's or rule's pilots is kept in error.calibrations.",
    "penalties": "The penalties are kept: pass error.penalties as penalties.",
    "samplesets": "What was submitted is kept, and can still be read: see error.samplesets.",
    "physical_samplesets": "The child's own answers are kept in error.physical_samplesets.",
    "comparison": "The rows that were finished are kept in error.comparison.",
}
"""The attributes that an error may be given, each with the note that its traceback then shows."""


def attach_paid_work(error: BaseException, **work: Any) -> None:
    """Set each keyword as an attribute of `error`, with a note that tells the user of it.

    What a lower layer has attached stays, unless a keyword replaces it. A value of None, or a list
    of nothing but None, is skipped.
    """
    for name, value in work.items():
        if any(each is not None for each in (value if isinstance(value, list) else [value])):
            detach_paid_work(error, name)
            vars(error)[name] = value
            error.__notes__ = [*getattr(error, "__notes__", ()), _NOTES[name]]


def detach_paid_work(error: BaseException, name: str) -> Any:
    """Take the result of this `name` and its note off `error`, and return it or else None."""
    if name in vars(error):
        error.__notes__ = [note for note in getattr(error, "__notes__", ()) if note != _NOTES[name]]
    return vars(error).pop(name, None)


def note_unanswered(error: BaseException, problem_ids: Iterable[str | None]) -> None:
    """Add a note with the ids of unanswered calls, whose answers the solver may still hold."""
    if known := [each for each in problem_ids if each is not None]:
        error.add_note(f"The solver may still hold answers under the problem ids {known}.")


def own_copy(error: Error) -> Error:
    """Return a copy of `error`, so that problems with one failure can attach their own results."""
    try:
        twin = copy.copy(error)
    except Exception:  # Its constructor does not take its own `args`.
        twin = type(error).__new__(type(error))
    twin.__dict__ = dict(vars(error))  # Once Dask is imported, a copy would share this.
    twin.args, twin.__cause__ = error.args, error.__cause__
    return twin.with_traceback(error.__traceback__)
