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
    "samplesets": "What was submitted is kept, and can still be read: see error.samplesets.",
    "physical_samplesets": "The child's own answers are kept in error.physical_samplesets.",
    "comparison": "The rows that were finished are kept in error.comparison.",
}
"""The attributes that an error may be given, each with the note that its traceback then shows."""


def attach_paid_work(error: BaseException, **work: Any) -> None:
    """Set each keyword as an attribute of `error`, with a note that tells the user of it.

    A value of None, or a list of nothing but None, is skipped. Any results that an earlier step or
    a composite below ours has attached are removed.
    """
    notes = [note for note in getattr(error, "__notes__", ()) if note not in _NOTES.values()]
    for name, note in _NOTES.items():
        vars(error).pop(name, None)
        value = work.get(name)
        if any(each is not None for each in (value if isinstance(value, list) else [value])):
            vars(error)[name] = value
            notes.append(note)
    if notes or hasattr(error, "__notes__"):
        error.__notes__ = notes


def note_unanswered(error: BaseException, problem_ids: Iterable[str | None]) -> None:
    """Add a note with the ids of unanswered calls, whose answers the solver may still hold."""
    if known := [each for each in problem_ids if each is not None]:
        error.add_note(f"The solver may still hold answers under the problem ids {known}.")


def attached_work(error: BaseException) -> dict[str, Any]:
    """Return the results that are attached to `error`, by the names of their attributes."""
    return {name: value for name, value in vars(error).items() if name in _NOTES}


def own_copy(error: Error) -> Error:
    """Return a copy of `error`, so that problems with one failure can attach their own results."""
    try:
        twin = copy.copy(error)
    except Exception:  # Its constructor does not take its own `args`.
        twin = type(error).__new__(type(error))
    twin.__dict__ = dict(vars(error))  # Once Dask is imported, a copy would share this.
    twin.args, twin.__cause__ = error.args, error.__cause__
    return twin.with_traceback(error.__traceback__)
