"""Class attributes that follow those of Ocean's composite, which the problem inspector sets."""

import inspect
import sys
from collections.abc import Mapping
from typing import Any

from ringembed.machines._child import Child
from ringembed.pipeline._checking import Options


class AsInOcean:
    """Reads as the attribute of this name on ``dwave.system.EmbeddingComposite``."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        from dwave.system import EmbeddingComposite

        return getattr(EmbeddingComposite, self.name)


def options_of(
    composite: Any, child: Child, arguments: Mapping[str, Any], scale_aware: bool
) -> Options:
    """Check the `arguments` of a call, with those that are None taken from these attributes."""
    if arguments.get("return_embedding") is None:
        arguments = {**arguments, "return_embedding": _read(composite, "return_embedding_default")}
    default_warnings = _read(composite, "warnings_default")
    return Options.of(child, arguments, scale_aware, default_warnings)


def _read(composite: Any, name: str) -> Any:
    """Return the default called `name`, without importing ``dwave.system``.

    That import takes a second. Until it has happened nobody can have changed Ocean's defaults,
    which are off, so a default that follows Ocean's is returned as None.
    """
    if "dwave.system" in sys.modules:
        return getattr(composite, name)
    value = inspect.getattr_static(composite, name)
    return None if isinstance(value, AsInOcean) else getattr(composite, name)
