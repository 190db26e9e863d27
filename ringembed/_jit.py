"""How this package compiles functions."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, register_jitable


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` to run without the GIL, cached on disk wherever a cache can be written."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # Neither the package's folder nor the user's cache folder is writable.
        return numba.njit(function, **options)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make `function` callable from compiled code, and cached as a part of its callers."""
    options = {
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": True,
        "_nrt": False,
    }
    return register_jitable(**options)(function)


@intrinsic
def pointers(typing: Any, record: Any) -> Any:
    """Return a named tuple with each of its arrays replaced by a bare pointer.

    A pointer can be indexed but has no length. Handing many arrays from function to function takes
    several times longer to compile than handing pointers, and runs slower too. The arrays must be
    contiguous, and kept alive by the Python caller.
    """
    fields = [types.CPointer(t.dtype) if isinstance(t, types.Array) else t for t in record]
    result = types.BaseTuple.from_types(fields, record.instance_class)

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [builder.extract_value(args[0], k) for k in range(len(record))]
        for k, field in enumerate(record):
            if isinstance(field, types.Array):
                values[k] = context.make_array(field)(context, builder, values[k]).data
        return context.make_tuple(builder, result, values)

    return result(record), lowering
