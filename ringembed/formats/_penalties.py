"""Files that hold the penalties of a constrained model."""

import json
from pathlib import Path

from ringembed.core._files import write_atomically
from ringembed.penalties._plain import Plain

_VERSION = 1


def write_penalties(path: Path, penalties: Plain) -> None:
    """Write an ``info["penalties"]`` as JSON."""
    document = {"format": "ringembed-penalties", "format_version": _VERSION, "penalties": penalties}
    write_atomically(path, json.dumps(document) + "\n")


def read_penalties(path: Path) -> Plain:
    """Read the penalties in such a file, or in the JSON of samples or of a comparison."""
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} holds no penalties, as it is not JSON: {error}") from None
    match document:
        case {"format_version": version} if version != _VERSION:
            raise ValueError(
                f"{path} has format_version {version!r}; this release reads {_VERSION}"
            )
        case {"penalties": dict(penalties)} | {"info": {"penalties": dict(penalties)}}:
            return penalties
    raise ValueError(f"{path} holds no penalties: give the --output of a constrained model")
