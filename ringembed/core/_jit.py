"""The package's Numba decorators, and their cache on disk."""

import inspect
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, is_jitted, register_jitable

_QUIET_SECONDS = 1.5
"""Once a thread has compiled for this long, a person at a terminal is told why they wait."""


class _Compiling(threading.local):
    """The `seconds` for which a thread has compiled code, or loaded it from the cache."""

    seconds, _depth = 0.0, 0

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Count the time of a compilation, within which there may be others."""
        notice = threading.Timer(max(_QUIET_SECONDS - self.seconds, 0), _explain_the_wait)
        if not self._depth and sys.stderr is not None and sys.stderr.isatty():
            notice.start()
        before, started = self.seconds, time.perf_counter()
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            self.seconds = before + time.perf_counter() - started
            notice.cancel()


_compiling = _Compiling()


@cache  # So it is said only once.
def _explain_the_wait() -> None:
    print("ringembed is compiling its code, which it keeps for next time.", file=sys.stderr)


def seconds_worked() -> float:
    """Return the reading of a clock that stands still while this thread compiles."""
    return time.perf_counter() - _compiling.seconds


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` to run without the GIL, and cache it on disk if a folder is writable.

    The function may not allocate arrays: Numba's runtime is left out, which shortens compilation.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    # Numba misses edits to helpers in other files. Its cache is keyed by the function's name, so
    # a checksum of those files in the name makes it compile again.
    function.__qualname__ += "_" + _checksum(Path(inspect.getfile(function)).parent)
    compiled = numba.njit(function, **options)
    if is_jitted(compiled):
        with suppress(RuntimeError):  # Raised if no folder for a cache is writable.
            compiled.enable_caching()
        _forgive(getattr(compiled, "_cache", None))
        compiled.compile = _compiling.timed()(_reraising_interrupts()(compiled.compile))
    return compiled


def _forgive(disk: Any) -> None:
    """Make a damaged file or a full disk mean only that Numba's cache misses.

    That cache is private to Numba. If it is not as expected, it is left as it is.
    """
    if not all(hasattr(disk, name) for name in ("load_overload", "save_overload", "flush")):
        return
    # Before it loads anything, Numba takes a third of a second to set up its compiler and its
    # runtime. Our functions need neither, in the versions in which that has been tested.
    is_tested = numba.version_info.short <= (0, 68)
    load = (is_tested and getattr(disk, "_load_overload", None)) or disk.load_overload

    def load_or_forget(*args: Any) -> Any:
        try:
            return load(*args)
        except Exception:  # Unpickling a damaged file can raise an error of any type.
            with suppress(OSError):
                disk.flush()
            return None

    def save_or_skip(*args: Any, save: Any = disk.save_overload) -> None:
        with suppress(Exception):  # Saving reads the index too, which may be beyond mending.
            save(*args)

    disk.load_overload, disk.save_overload = load_or_forget, save_or_skip


@contextmanager
def _reraising_interrupts() -> Iterator[None]:
    """Raise again a Ctrl-C that arrived in a callback from LLVM, where Python would drop it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    old_hook, dropped = sys.unraisablehook, []
    sys.unraisablehook = lambda e: (
        dropped.append(e) if e.exc_type is KeyboardInterrupt else old_hook(e)
    )
    try:
        yield
    finally:
        sys.unraisablehook = old_hook
        if dropped:
            raise KeyboardInterrupt from None


@cache
def _checksum(folder: Path) -> str:
    """Return a checksum of the source files that use Numba in the subpackage of `folder`."""
    package = Path(__file__).parents[1]
    while folder.parent.is_relative_to(package) and folder.parent != package:
        folder = folder.parent
    files = [Path(__file__), *sorted(folder.glob("**/*.py"))]
    texts = (file.read_bytes() for file in files if file.is_file())
    return f"{zlib.crc32(b''.join(t for t in texts if b'numba' in t or b'_jit' in t)):08x}"


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make `function` callable from compiled code, and cached as a part of its callers.

    The callers must be in the same subpackage, or their cache goes stale when it is edited.
    """
    options = {
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": True,
        "_nrt": False,
    }
    return register_jitable(**options)(function)


@intrinsic
def keep_apart(typing: Any) -> Any:
    """Mark the calling helper ``noinline``, so that LLVM allocates its registers separately."""
    return types.void(), lambda context, builder, *_: builder.function.attributes.add("noinline")


@intrinsic
def pointers(typing: Any, record: Any) -> Any:
    """Return a named tuple with each of its arrays replaced by a bare pointer.

    A pointer can be indexed but has no length. Passing many arrays from function to function takes
    several times longer to compile than passing pointers, and runs slower too. The arrays must be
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
