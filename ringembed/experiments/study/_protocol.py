"""What the study runs, at each of its three sizes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

BINOMIAL = ("binomial-bimodal", "binomial-gaussian")
SCALE_FREE = ("scale_free-bimodal", "scale_free-gaussian")
FAMILIES = BINOMIAL + SCALE_FREE
EMBEDDINGS = ("i", "ii", "iii")
SCHEDULES = ("linear", "geometric")

LARGEST_EXACT = 28
SCATTER_SIZE = 100


class Cell(NamedTuple):
    """A point of the study, for which J_c is chosen once."""

    family: str
    size: int
    embedding: str
    schedule: str

    @property
    def num_spins(self) -> int:
        """The number of physical spins, on average."""
        pairs = self.size * (self.size - 1)
        if self.embedding == "i":
            return pairs
        return pairs // 2 if self.family in BINOMIAL else 6 * (self.size - 2)

    @property
    def objectives(self) -> tuple[str, ...]:
        """What J_c is chosen for. R99 needs an exact ground state."""
        return ("energy", "r99") if self.size <= LARGEST_EXACT else ("energy",)


@dataclass(frozen=True)
class Profile:
    """The extent of a study.

    Attributes:
        sizes: The numbers of logical variables.
        graphs: For each family and size, each with `draws` sets of biases.
        search_instances: On how many of those instances J_c is chosen.
        sweeps: The length of each schedule.
    """

    name: str
    sizes: tuple[int, ...]
    graphs: int
    draws: int
    search_instances: int
    reads: int
    sweeps: Mapping[str, int]

    @property
    def instances(self) -> int:
        """The number of problems of each family and size."""
        return self.graphs * self.draws

    @property
    def exact_sizes(self) -> list[int]:
        """The sizes at which ground states are found."""
        return [size for size in self.sizes if size <= LARGEST_EXACT]

    def cells(self) -> list[Cell]:
        """Return every point of the study."""
        return [Cell(*cell) for cell in product(FAMILIES, self.sizes, EMBEDDINGS, SCHEDULES)]


# Users' folders name these profiles and resume only under equal settings: add, but do not change.
PROFILES = {
    name: Profile(name, sizes, *counts, dict(zip(SCHEDULES, sweeps, strict=True)))
    for name, sizes, counts, sweeps in [
        ("quick", (8, 16, 28, 100), (6, 1, 2, 64), (600, 400)),
        ("standard", (8, 14, 20, 28, 50, 100), (10, 2, 4, 64), (6_000, 3_000)),
        ("full", (8, 12, 16, 20, 24, 28, 50, 100, 200), (10, 10, 100, 100), (100_000, 10_000)),
    ]
}
