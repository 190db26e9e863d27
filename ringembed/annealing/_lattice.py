"""An Ising model laid out for the kernel."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from ringembed.annealing._kernel import PUSH_LANES, Fields, aligned
from ringembed.core._graph import adjacency
from ringembed.core._jit import jit
from ringembed.core._model import Model

_TOLERANCE = 1e-3
"""The most by which rounding to 32 bits may change the logarithm of a flip's odds."""

_NARROW_BITS = 30
"""A site's largest field is scaled to just under two to this power."""

_WORTH_SHRINKING = 1000
"""Below this many weights, smaller integers would not repay compiling a kernel for them."""

_DENSE = 1 / 8
"""From this share of all pairs on, it is quicker to add a whole row than to look up neighbours."""


class Lattice:
    """The sites of a model, in an order that sweeps quickly.

    A sweep in this order is equivalent to one in the order of the variables, since any two
    neighbours keep their order. But consecutive sites seldom depend on each other, so the CPU
    overlaps their updates, and they mostly have equal degrees, so it predicts their loops.

    Attributes:
        sites: The site of each variable.
        narrow: The fields in 32-bit integers, or in smaller ones if those hold them exactly.
        narrow_until: The largest beta at which `narrow` is precise enough.
    """

    def __init__(self, model: Model) -> None:
        model = model.to_spin().without_zeros()
        size = len(model)
        starts, neighbours, _ = adjacency(size, model.edges)
        depths = np.zeros(size, dtype=np.int64)
        _find_depths(starts, neighbours, depths)
        degrees = starts[1:] - starts[:-1]
        order = np.lexsort((degrees, depths))
        self.sites = np.empty(size, dtype=np.int64)
        self.sites[order] = np.arange(size)

        self.starts, self.neighbours, through = adjacency(size, self.sites[model.edges])
        self.linear = model.linear[order]
        self.weights = model.quadratic[through]
        self._degrees = degrees[order]
        self._coupled = self._degrees.nonzero()[0]
        self.largest_fields = np.abs(self.linear) + self.sum_by_site(np.abs(self.weights))

        self.narrow, error = self._round(np.int32, bits=_NARROW_BITS)
        self.narrow_until = _TOLERANCE / (2 * error) if error else np.inf
        # A field that was rounded up could overflow a smaller integer.
        if not error and len(self.weights) >= _WORTH_SHRINKING:
            self.narrow = _shrink(self.narrow)

    def __len__(self) -> int:
        return len(self.linear)

    @cached_property
    def wide(self) -> Fields:
        """The fields in float64, for temperatures low enough to feel what 32 bits lose."""
        return self._round(np.float64, bits=52)[0]

    @property
    def dense(self) -> bool:
        """Whether pushes are whole rows."""
        return len(self.weights) >= _DENSE * len(self) * max(len(self), PUSH_LANES)

    @cached_property
    def narrow_pushes(self) -> Fields:
        """`narrow` with each step listed at the site that gives it, for ``sweep_one``."""
        return self._pushes(self.narrow)

    @cached_property
    def wide_pushes(self) -> Fields:
        """The same for `wide`."""
        return self._pushes(self.wide)

    def _pushes(self, fields: Fields) -> Fields:
        steps = _steps(np.rint(self.weights * fields.scales[self.neighbours]), fields.steps.dtype)
        if not self.dense:
            return fields._replace(steps=steps)
        size, width = len(self), len(self) + -len(self) % PUSH_LANES
        rows = aligned(size * width, steps.dtype)
        starts = width * np.arange(size + 1)
        rows[starts[:-1].repeat(self._degrees) + self.neighbours] = steps
        return Fields(starts.astype(np.uint64), fields.neighbours[:0], rows, *fields[3:])

    def sum_by_site(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, one for each of `weights`, at their sites."""
        sums = np.zeros(len(self))
        sums[self._coupled] = np.add.reduceat(values, self.starts[self._coupled])
        return sums

    def _round(self, dtype: type, bits: int) -> tuple[Fields, float]:
        """Scale each site's terms to whole numbers; return them and the worst error of a field."""
        _, exponents = np.frexp(self.largest_fields)
        scales = np.ldexp(1.0, np.minimum(bits - exponents, 1000))
        exact_linear, exact_weights = (
            self.linear * scales,
            self.weights * scales.repeat(self._degrees),
        )
        linear, weights = np.rint(exact_linear), np.rint(exact_weights)
        errors = np.abs(linear - exact_linear) + self.sum_by_site(np.abs(weights - exact_weights))
        fields = Fields(
            self.starts.astype(np.uint64),
            self.neighbours.astype(np.uint32),
            _steps(weights, dtype),
            (linear - self.sum_by_site(weights)).astype(dtype),
            scales,
        )
        return fields, float((errors / scales).max(initial=0))


def _steps(weights: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    # A step of 2**31 wraps round in 32 bits, and the sum that it enters wraps back.
    return (2 * weights).astype(np.int64).astype(dtype)


def _shrink(fields: Fields) -> Fields:
    """Drop the low bits of 32-bit fields if none is set, so that a register holds more reads."""
    used = np.bitwise_or.reduce(fields.steps) | np.bitwise_or.reduce(fields.bases)
    for dtype, bits in (np.int8, 7), (np.int16, 15):
        shift = _NARROW_BITS - bits
        if used % 2**shift == 0:
            return fields._replace(
                steps=(fields.steps >> shift).astype(dtype),
                bases=(fields.bases >> shift).astype(dtype),
                scales=fields.scales / 2**shift,
            )
    return fields


@jit
def _find_depths(starts: np.ndarray, neighbours: np.ndarray, depths: np.ndarray) -> None:
    """Find the longest run of ever earlier neighbours that leads to each site."""
    for site in range(len(depths)):
        for entry in range(starts[site], starts[site + 1]):
            other = neighbours[entry]
            if other < site and depths[other] >= depths[site]:
                depths[site] = depths[other] + 1
