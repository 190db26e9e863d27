"""What a child's error means: whether to try again, and whether the call was paid for."""

_MISTAKES = (TypeError, ValueError, LookupError, AttributeError, NotImplementedError, Warning)
"""How Python reports a call that is wrong in itself, such as one with a misspelt parameter."""

_TRY_LATER = (408, 429)
"""The HTTP statuses from 400 to 499 that do not blame the request: a timeout and a rate limit."""


def is_permanent(error: BaseException) -> bool:
    """Return whether the same call would fail in the same way again."""
    from dwave.cloud import exceptions  # Slow to load.
    from dwave.cloud.api import exceptions as api

    error = _cause(error)
    status = getattr(error, "error_code", None)
    if isinstance(status, int) and 400 <= status < 500:
        return status not in _TRY_LATER
    denied = (
        api.ResourceAuthenticationError,
        api.ResourceAccessForbiddenError,
        api.ResourceBadRequestError,
        exceptions.SolverNotFoundError,
        exceptions.UseAfterCloseError,
    )
    return isinstance(error, _MISTAKES + denied)


def may_be_charged(error: BaseException) -> bool:
    """Return whether the call may have run, although `error` came in place of its answer.

    That is so after a timeout or a broken connection. Only an error that the solver itself reports
    is taken to show that the call did not run.
    """
    from dwave.cloud.exceptions import SolverError

    return not isinstance(_cause(error), SolverError)


def _cause(error: BaseException) -> BaseException:
    """Return the client's error, which ``DWaveSampler(failover=True)`` wraps in one of its own."""
    from dwave.system.exceptions import FailoverCondition

    return error.__cause__ or error if isinstance(error, FailoverCondition) else error
