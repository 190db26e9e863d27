"""Imports that need an optional extra."""

import importlib
from types import ModuleType


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an error that says how to install its `extra`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        needed, command = module.partition(".")[0], f"pip install 'ringembed[{extra}]'"
        raise MissingExtraError(f"this needs {needed}; install it with: {command}") from error
