"""Aliases for modules that have moved, so that pickles of version 0.1.0 still load."""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

_MOVED = {
    "_labels": "core._labels",
    "_model": "core._model",
    "composites._child": "embedding._samples",
    "composites._unembedding": "embedding._samples",
    "composites._warnings": "pipeline._warnings",
    "embedding._search": "search._find",
    "embedding._targets": "targets._names",
    "embedding._topologies": "targets._topologies",
}
"""Each module's name in version 0.1.0, and its name now."""


def keep_old_names() -> None:
    """Make each old name importable. The new module is loaded only when the alias is used."""
    for old, new in _MOVED.items():
        alias = sys.modules[f"ringembed.{old}"] = ModuleType(f"ringembed.{old}")
        vars(alias)["__getattr__"] = partial(_look_up, f"ringembed.{new}")


def _look_up(module: str, name: str) -> Any:
    if name.startswith("_"):  # Tools that scan every module ask for such names.
        raise AttributeError(name)
    return getattr(importlib.import_module(module), name)
