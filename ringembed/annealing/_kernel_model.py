"""An Ising model laid out for the kernel."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from ringembed.annealing._kernel import DENSE_LANES, Fields, aligned
from ringembed.core._graph import adjacency
from ringembed.core._jit import jit
from ringembed.core._model import Model

_TOLERANCE = 1e-3
"""The most by which rounding to integers may change the logarithm of a flip's odds. The manual
promises this figure."""

_INT_BITS = 30
"""A site's largest field is scaled to just under two to this power, so that it fits an int32."""

_MIN_WEIGHTS_TO_SHRINK = 1000
"""With fewer weights, a run is too short to repay compiling a kernel for smaller integers."""

_DENSE = 1 / 8
"""The share of all pairs from which a model counts as dense: about where adding a whole row of
couplings becomes quicker than looking up neighbours."""


class KernelModel:
    """The sites of a model, in an order that sweeps quickly.

    A sweep in this order is equivalent to one in the order of the variables, since any two
    neighbours keep their order. But consecutive sites seldom depend on each other, so the CPU
    overlaps their updates, and they mostly have equal degrees, so it predicts their loops.

    Attributes:
        sites: The site of each variable.
        starts, neighbours, weights: The couplings of site ``i`` are entries ``starts[i]`` to
            ``starts[i + 1]`` of the other two.
        largest_fields: The greatest size that each site's local field can have.
        int_fields: The fields in 32-bit integers, or in smaller ones if those hold them exactly.
        max_int_beta: The largest beta at which `int_fields` is precise enough.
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

        self.int_fields, error = self._round(np.int32, bits=_INT_BITS)
        self.max_int_beta = _TOLERANCE / (2 * error) if error else np.inf
        # A field that was rounded up could overflow a smaller integer.
        if not error and len(self.weights) >= _MIN_WEIGHTS_TO_SHRINK:
            self.int_fields = _shrink(self.int_fields)

    def __len__(self) -> int:
        return len(self.linear)

    @cached_property
    def float_fields(self) -> Fields:
        """The fields in float64, for temperatures low enough to feel what 32 bits lose."""
        return self._round(np.float64, bits=52)[0]

    @property
    def dense(self) -> bool:
        """Whether ``sweep_one`` should update all fields on a flip, not only the neighbours'."""
        return len(self.weights) >= _DENSE * len(self) * max(len(self), DENSE_LANES)

    @cached_property
    def int_outgoing(self) -> Fields:
        """`int_fields` with each step listed at the site that causes it, for ``sweep_one``."""
        return self._outgoing(self.int_fields)

    @cached_property
    def float_outgoing(self) -> Fields:
        """The same for `float_fields`."""
        return self._outgoing(self.float_fields)

    def _outgoing(self, fields: Fields) -> Fields:
        steps = _steps(np.rint(self.weights * fields.scales[self.neighbours]), fields.steps.dtype)
        if not self.dense:
            return fields._replace(steps=steps)
        size, width = len(self), len(self) + -len(self) % DENSE_LANES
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
        shift = _INT_BITS - bits
        if used % 2**shift == 0:
            return fields._replace(
                steps=(fields.steps >> shift).astype(dtype),
                bases=(fields.bases >> shift).astype(dtype),
                scales=fields.scales / 2**shift,
            )
    return fields


@jit
def _find_depths(starts: np.ndarray, neighbours: np.ndarray, depths: np.ndarray) -> None:
    """Find the length of the longest path to each variable on which the indices only rise.

    Variables of equal depth are not coupled, so a sweep may take them in any order.
    """
    for site in range(len(depths)):
        for entry in range(starts[site], starts[site + 1]):
            other = neighbours[entry]
            if other < site and depths[other] >= depths[site]:
                depths[site] = depths[other] + 1
