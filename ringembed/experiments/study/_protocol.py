"""What the study runs, in each of its three profiles."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any, NamedTuple

BINOMIAL = ("binomial-bimodal", "binomial-gaussian")
"""The paper's Binomial-Bimodal and Binomial-Gaussian problems."""

SCALE_FREE = ("scale_free-bimodal", "scale_free-gaussian")
"""The paper's Power-Bimodal and Power-Gaussian problems."""

FAMILIES = BINOMIAL + SCALE_FREE
"""Each is named for a function in `ringembed.problems` and its argument ``biases``."""

EMBEDDINGS = ("i", "ii", "iii")
"""The paper's three minor embeddings."""

SCHEDULES = ("linear", "geometric")
"""The annealing schedules of the paper's main text and of its appendix."""

LONG = "long"
"""The linear schedule with more sweeps, run only to compare ME iii with ME ii at N = 100."""

GROWTH = 3
"""Each look has this many times the data of the one before. Our choice."""

LARGEST_EXACT = 28
"""The largest N at which ground states are found and R99 is measured, as in the paper."""

SCATTER_SIZE = 100
"""The N at which embeddings are compared instance by instance, as in the paper's scatter plots."""

LARGE_SPINS = 1000
"""A cell with more physical spins gets a profile's `large` effort. Our choice, to save time."""


class Cell(NamedTuple):
    """One combination of family, size, embedding and schedule. Each has its own best J_c."""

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


class Counts(NamedTuple):
    """How many instances are run, and how many reads each gets."""

    instances: int
    reads: int

    def at(self, look: int) -> int:
        """Return the number of instances at `look`."""
        return int(self.instances * GROWTH**look)


class Effort(NamedTuple):
    """A cell's runs to choose J_c, and its separate runs for the results that are reported."""

    choose: Counts
    report: Counts


@dataclass(frozen=True)
class Profile:
    """The sizes, instances, reads and sweeps of a study.

    Attributes:
        sizes: The numbers of logical variables.
        graphs: How many for each family and size. Further instances draw new biases on them.
        small: The effort for a cell with up to `LARGE_SPINS` spins.
        large: The effort for a larger cell, whose instances cost more and vary less.
        sweeps: The length of each schedule.
        looks: The most looks at a check that stays open.
    """

    name: str
    sizes: tuple[int, ...]
    graphs: int
    small: Effort
    large: Effort
    sweeps: Mapping[str, int]
    looks: int = 1

    @property
    def alpha(self) -> float:
        """The significance level of one look: 5%, split equally among the looks (Bonferroni)."""
        return 0.05 / self.looks

    def settings(self, seed: int) -> dict[str, Any]:
        """Return what a folder's results must have been run with, to be resumed."""
        values = asdict(self)
        # Some folders from version 0.1.0 have no such key, and must still resume.
        if self.looks == 1:
            del values["looks"]
        return {"profile": values.pop("name"), "seed": seed, **values}

    def effort(self, cell: Cell) -> Effort:
        """Return the instances and reads for `cell`."""
        return self.large if cell.num_spins > LARGE_SPINS or cell.schedule == LONG else self.small

    @property
    def exact_sizes(self) -> list[int]:
        """The sizes at which ground states are found."""
        return [size for size in self.sizes if size <= LARGEST_EXACT]

    def cells(self) -> list[Cell]:
        """Return every cell of the study."""
        cells = [*product(FAMILIES, self.sizes, EMBEDDINGS, SCHEDULES)]
        if LONG in self.sweeps:
            cells += product(SCALE_FREE, [SCATTER_SIZE], EMBEDDINGS[1:], [LONG])
        return [Cell(*cell) for cell in cells]


_PAPER = Effort(Counts(100, 100), Counts(100, 100))
"""The paper reports 100 instances of 100 reads. It does not say how many chose J_c."""

# "full" has the paper's counts and sweeps. The other two are cut down by us to save time.
# A folder resumes only under equal settings: to change a profile, keep it in `FORMER_PROFILES`.
PROFILES = {
    "quick": Profile(
        name="quick",
        sizes=(8, 14, 20, 100),
        graphs=10,
        small=Effort(Counts(4, 64), Counts(10, 64)),
        large=Effort(Counts(1, 64), Counts(3, 64)),
        sweeps={"linear": 700, "geometric": 200},
    ),
    "standard": Profile(
        name="standard",
        sizes=(8, 14, 20, 28, 50, 100),
        graphs=10,
        small=Effort(Counts(6, 64), Counts(20, 128)),
        large=Effort(Counts(3, 32), Counts(6, 32)),
        sweeps={"linear": 5_000, "geometric": 1_500, LONG: 100_000},
        looks=6,
    ),
    "full": Profile(
        name="full",
        sizes=(8, 12, 16, 20, 24, 28, 50, 100, 200),
        graphs=10,
        small=_PAPER,
        large=_PAPER,
        sweeps={"linear": 100_000, "geometric": 10_000},
    ),
}

FORMER_PROFILES = [
    Profile(
        name="standard",
        sizes=(8, 14, 20, 28, 50, 100),
        graphs=10,
        small=Effort(Counts(6, 64), Counts(20, 256)),
        large=Effort(Counts(3, 64), Counts(6, 64)),
        sweeps={"linear": 5_000, "geometric": 1_500},
    ),
]
"""Profiles that some folders from version 0.1.0 were begun under, so that those can resume."""
