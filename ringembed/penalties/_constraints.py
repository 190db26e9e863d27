"""The constraints of a model, as rows of one matrix over its bits."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import dimod
import numpy as np
from dimod.sym import Sense
from scipy import sparse

from ringembed.penalties._bits import Bits

_ATOL, _RTOL = 1e-8, 1e-6
"""dimod counts a constraint as met if it is missed by at most ``_ATOL + _RTOL * abs(rhs)``."""

_MAX_SUMS = 2**14
"""The most sums that are listed to find out whether an equality can be met."""

_FINEST_STEP = 2**-16
"""The smallest common divisor of a row that is looked for, as a share of its least coefficient."""

_ROUND_OFF = 1e-9
"""A step this small beside a row's usual coefficient would be lost in the sums of its penalty."""

_LARGEST = 1e100
"""The largest coefficient whose square, times a weight, is sure to fit a float."""


class _Row(NamedTuple):
    """One constraint over the bits: ``coefficients @ bits[columns] + constant`` is lhs - rhs."""

    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float
    sense: str
    tolerance: float
    price: float
    exponent: int


@dataclass(frozen=True, eq=False)
class Constraints:
    """Linear constraints, each on its excess ``r = matrix @ bits + constants``.

    An equality asks for r = 0, and an inequality for r <= 0. The rows are sorted by their content,
    because dimod makes up labels at random, and loads a file's constraints in any order.

    Attributes:
        scales: r is lhs - rhs times this. It turns ``>=`` round, and gives each row's coefficients
            a root mean square of one.
        tolerances: By how much r may miss.
        steps: The distance between the values that r can take.
        prices: What a soft constraint adds to the objective when r misses by one. Infinite for a
            hard one.
        exponents: That cost grows with this power of the miss.
    """

    labels: Sequence[Hashable]
    matrix: sparse.csr_array
    constants: np.ndarray
    is_equality: np.ndarray
    scales: np.ndarray
    tolerances: np.ndarray
    steps: np.ndarray
    prices: np.ndarray
    exponents: np.ndarray

    @classmethod
    def of(cls, cqm: dimod.CQM, bits: Bits) -> Self:
        """Read the constraints of `cqm`, or raise ValueError for one that cannot be sampled."""
        by_label = {label: _read(cqm, label, bits) for label in cqm.constraints}
        labels = sorted(by_label, key=by_label.__getitem__)
        rows = [by_label[label] for label in labels]
        scales = np.array([_scale(row) for row in rows])
        lengths = [len(row.columns) for row in rows]
        entries = (
            np.array([a for row in rows for a in row.coefficients]) * scales.repeat(lengths),
            np.array([column for row in rows for column in row.columns], dtype=np.int64),
            np.cumsum([0, *lengths]),
        )
        exponents = np.array([row.exponent for row in rows])
        return cls(
            labels,
            sparse.csr_array(entries, shape=(len(rows), len(bits.labels))),
            scales * [row.constant for row in rows],
            np.array([row.sense == Sense.Eq.value for row in rows], dtype=bool),
            scales,
            abs(scales) * [row.tolerance for row in rows],
            np.maximum(abs(scales) * [_step(row.coefficients) for row in rows], _ROUND_OFF),
            [row.price for row in rows] / abs(scales) ** exponents,
            exponents,
        )

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def is_hard(self) -> np.ndarray:
        """Whether a state that breaks each constraint is infeasible."""
        return self.prices == np.inf

    @cached_property
    def can_break(self) -> np.ndarray:
        """Whether each depends on the state, and some state breaks it. If not, it needs no term."""
        highest = self.constants + self.matrix.maximum(0).sum(axis=1)
        broken = self.misses(np.array([self._lowest, highest])).any(axis=0)
        return broken & (highest > self._lowest)

    @cached_property
    def num_feasible_values(self) -> np.ndarray:
        """How many values of r meet each constraint, if it takes every step."""
        below = np.floor((self.tolerances - self._lowest) / self.steps)
        return np.where(self.is_equality, 1, below + 1)

    @cached_property
    def limits(self) -> np.ndarray:
        """The greatest value of r that meets each constraint, such as -0.5 for x + y <= 1.5."""
        last = self._lowest + (self.num_feasible_values - 1) * self.steps
        return np.where(self.is_equality, 0, last)

    @cached_property
    def centres(self) -> np.ndarray:
        """Where a parabola must be lowest to spare an inequality's last two feasible values."""
        return self.limits - self.steps / 2 * (self.num_feasible_values > 1)

    @cached_property
    def first_step_prices(self) -> np.ndarray:
        """What the model charges for missing each constraint by one step."""
        return self.prices * self.steps**self.exponents

    @cached_property
    def largest_weights(self) -> np.ndarray:
        """The weights at which a parabola round the `centres` charges those prices."""
        return self.first_step_prices / self.steps**2 / (1 + (self.num_feasible_values > 1))

    @cached_property
    def _lowest(self) -> np.ndarray:
        return self.constants + self.matrix.minimum(0).sum(axis=1)

    def excesses(self, bits: np.ndarray) -> np.ndarray:
        """Return the excess of each constraint, for each row of `bits`."""
        return (self.matrix @ bits.T).T + self.constants

    def misses(self, excesses: np.ndarray) -> np.ndarray:
        """Return by how much `excesses` break each constraint, or zero where they do not."""
        misses = np.where(self.is_equality, abs(excesses), excesses)
        return np.where(misses > self.tolerances, misses, 0)


def _read(cqm: dimod.CQM, label: Hashable, bits: Bits) -> _Row:
    constraint = cqm.constraints[label]
    lhs, starts = constraint.lhs, bits.worth.indptr
    for u, v, _ in (term for term in lhs.iter_quadratic() if term[2]):
        raise ValueError(
            f"the constraint {label!r} is quadratic, as it multiplies {u!r} by {v!r}; only linear "
            "constraints can be sampled"
        )
    if (constraint.sense, constraint.rhs) in ((Sense.Le, math.inf), (Sense.Ge, -math.inf)):
        return _Row((), (), 0.0, Sense.Le.value, _ATOL, math.inf, 1)
    constant = float(lhs.offset - constraint.rhs)
    terms: dict[int, float] = {}
    for v, bias in lhs.iter_linear():
        i = cqm.variables.index(v)
        constant += bias * bits.lowest[i]
        if bias:
            terms |= {k: float(bias * bits.worth.data[k]) for k in range(*starts[i : i + 2])}
    if not math.isfinite(constant + sum(map(abs, terms.values()))):
        raise ValueError(f"the constraint {label!r} has a bias that is not finite")
    if max(map(abs, terms.values()), default=0) > _LARGEST:
        raise ValueError(f"scale the constraint {label!r} down: a bias is above {_LARGEST:g}")
    columns = tuple(sorted(terms))
    row = _Row(
        columns,
        tuple(terms[k] for k in columns),
        constant,
        constraint.sense.value,
        _ATOL + _RTOL * abs(constraint.rhs),
        lhs.weight(),
        2 if lhs.penalty() == "quadratic" else 1,
    )
    if not lhs.is_soft() and not _can_be_met(row):
        raise ValueError(
            f"no state can meet the constraint {label!r}: its left side is never "
            f"{row.sense} {constraint.rhs:.12g}"
        )
    return row


def _can_be_met(row: _Row) -> bool:
    """Return False if that is impossible. A long equality gets the benefit of the doubt."""
    lowest = row.constant + sum(a for a in row.coefficients if a < 0)
    highest = row.constant + sum(a for a in row.coefficients if a > 0)
    if row.sense != Sense.Ge.value and lowest > row.tolerance:
        return False
    if row.sense != Sense.Le.value and highest < -row.tolerance:
        return False
    sizes = tuple(sorted(map(abs, row.coefficients), reverse=True))
    return row.sense != Sense.Eq.value or _has_subset_sum(sizes, -lowest, row.tolerance)


@lru_cache(maxsize=16)  # Models repeat a few kinds of row many times.
def _has_subset_sum(sizes: tuple[float, ...], total: float, tolerance: float) -> bool:
    step = _step(sizes)
    if step > _FINEST_STEP * min(sizes, default=0) and (
        abs(math.remainder(total, step)) > tolerance + 1e-9 * total
    ):
        return False
    sums, rest = np.zeros(1), math.fsum(sizes)
    tolerance += 1e-12 * rest
    for size in sizes:
        rest -= size
        sums = np.union1d(sums, sums + size)
        sums = sums[(sums <= total + tolerance) & (sums + rest >= total - tolerance)]
        if len(sums) > _MAX_SUMS:
            return True
    return len(sums) > 0


def _scale(row: _Row) -> float:
    size = math.hypot(*row.coefficients) / math.sqrt(len(row.columns)) if row.columns else 1.0
    size = max(size, 1 / _LARGEST)
    return -1 / size if row.sense == Sense.Ge.value else 1 / size


def _step(coefficients: Sequence[float]) -> float:
    """Return the greatest common divisor of real numbers, or a fine step if they have none."""
    sizes = sorted(set(map(abs, coefficients))) or [1.0]
    step, finest = sizes[0], _FINEST_STEP * sizes[0]
    for size in sizes[1:]:
        while step > finest and (rest := abs(math.remainder(size, step))) > finest / 16:
            size, step = step, rest
    if step <= finest:
        return finest
    step = sizes[0] / round(sizes[0] / step)  # Euclid's steps have piled up round-off.
    exact = all(abs(math.remainder(size, step)) <= 1e-12 * size for size in sizes)
    return step if exact else finest
