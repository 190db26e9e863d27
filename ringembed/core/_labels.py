"""Variable labels as dictionary keys that JSON can write."""

from collections.abc import Hashable, Iterator
from typing import Any, Self

import numpy as np

_PLAIN = str | int | float | None


class Key(str):
    """A string that hashes and compares as the label, such as a tuple, that it was made from.

    The problem inspector writes the strengths of all variables as JSON, while programs index them
    by their own labels. Users' pickles name this class.
    """

    label: Any

    def __new__(cls, label: Hashable) -> Self:
        key = super().__new__(cls, str(label))
        key.label = label
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return Key, (self.label,)

    def __repr__(self) -> str:
        return repr(self.label)

    def __hash__(self) -> int:
        return hash(self.label)

    def __eq__(self, other: object) -> bool:
        return bool(self.label == _label_of(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: object) -> bool:
        return bool(self.label < _label_of(other))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.label)

    def __getitem__(self, index: Any) -> Any:
        return self.label[index]

    def __len__(self) -> int:
        return len(self.label)

    def __contains__(self, item: object) -> bool:
        return item in self.label


def _label_of(key: object) -> Any:
    return key.label if isinstance(key, Key) else key


def as_key(label: Hashable) -> Hashable:
    """Return a value that equals `label` and is a valid JSON key."""
    if isinstance(label, np.generic):
        label = label.item()
    return label if isinstance(label, _PLAIN) else Key(label)
