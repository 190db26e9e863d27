"""Whatever ends a call, the work that was paid for can be reached through the error.

Each step that can be left with such work catches every error, Ctrl-C included, and passes it to
:func:`keep_on`. The error keeps its type, so that a user's own handlers still match it.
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


def keep_on(error: BaseException, **work: Any) -> None:
    """Make `work` the attributes of `error`, but for any that is None or holds nothing else.

    This replaces what an earlier step, or a composite below ours, has put there.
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
    """Name calls that gave no answer but may have run, as the solver may still hold theirs."""
    if known := [each for each in problem_ids if each is not None]:
        error.add_note(f"The solver may still hold answers under the problem ids {known}.")


def kept_on(error: BaseException) -> dict[str, Any]:
    """Return the work that `error` holds."""
    return {name: value for name, value in vars(error).items() if name in _NOTES}


def own_copy(error: Error) -> Error:
    """Return a copy of `error`, so that problems which share a failure each keep their own work."""
    try:
        twin = copy.copy(error)
    except Exception:  # Its constructor does not take its own `args`.
        twin = type(error).__new__(type(error))
    twin.__dict__ = dict(vars(error))  # Once Dask is imported, a copy would share this.
    twin.args, twin.__cause__ = error.args, error.__cause__
    return twin.with_traceback(error.__traceback__)
