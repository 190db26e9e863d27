"""The variables of a constrained model, written in bits."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import dimod
import numpy as np
from scipy import sparse

from ringembed.core._model import Model

_UNBOUNDED = 2**53 - 1
"""The bound that dimod gives an integer variable that has none."""


@dataclass(frozen=True, eq=False)
class Bits:
    """An encoding in which the values of the `variables` are ``lowest + worth @ bits``.

    A variable with two values is one bit of its own name. Those of any other integer are named as
    ``dimod.generators.binary_encoding`` names them.
    """

    variables: Sequence[Hashable]
    labels: Sequence[Hashable]
    lowest: np.ndarray
    worth: sparse.csr_array

    @classmethod
    def of(cls, cqm: dimod.CQM) -> Self:
        """Encode the variables of `cqm`, or raise ValueError for one that cannot be."""
        worths: dict[Hashable, int] = {}
        lowest, starts = [], [0]
        for v in cqm.variables:
            low, high = _bounds(cqm, v)
            if high - low == 1 or cqm.vartype(v) is dimod.SPIN:
                bits = {v: high - low}
            else:
                bits = binary_expansion(v, high - low)
                for taken in (bit for bit in bits if bit in cqm.variables):
                    raise ValueError(f"rename the variable {taken!r}: a bit of {v!r} has that name")
            lowest.append(low)
            worths |= bits
            starts.append(len(worths))
        labels = list(worths)
        entries = np.fromiter(worths.values(), np.int64), np.arange(len(labels)), starts
        worth = sparse.csr_array(entries, shape=(len(lowest), len(labels)))
        return cls(list(cqm.variables), labels, np.array(lowest, dtype=np.int64), worth)

    def values(self, bits: np.ndarray) -> np.ndarray:
        """Return the values of the variables for each row of `bits`."""
        return self.lowest + (self.worth @ bits.T).T

    def invert(self, sample: Mapping[Hashable, int]) -> dict[Hashable, int]:
        """Return the values of the variables for one `sample` of the bits."""
        bits = np.array([sample[label] > 0 for label in self.labels], dtype=np.int8)
        return dict(zip(self.variables, self.values(bits).tolist(), strict=True))

    def objective(self, cqm: dimod.CQM) -> Model:
        """Return the objective of `cqm` as a function of the bits."""
        index, size = cqm.variables.index, len(self.variables)
        linear = np.zeros(size)
        for v, bias in cqm.objective.iter_linear():
            linear[index(v)] = bias
        terms = [(index(u), index(v), bias) for u, v, bias in cqm.objective.iter_quadratic()]
        rows, columns, biases = np.reshape(terms, (-1, 3)).T
        if not np.isfinite([abs(linear).sum(), abs(biases).sum(), cqm.objective.offset]).all():
            raise ValueError("the objective has a bias that is not finite")
        ends = rows.astype(np.int64), columns.astype(np.int64)
        quadratic = sparse.csr_array((biases, ends), shape=(size, size))

        low = self.lowest
        return quadratic_form(
            self.labels,
            self.worth.T @ (quadratic + quadratic.T) @ self.worth,
            self.worth.T @ (linear + quadratic @ low + quadratic.T @ low),
            cqm.objective.offset + low @ (linear + quadratic @ low),
        )


def quadratic_form(
    labels: Sequence[Hashable], hessian: sparse.sparray, linear: np.ndarray, offset: float
) -> Model:
    """Return the binary model ``x @ hessian @ x / 2 + linear @ x + offset``."""
    entries = hessian.tocoo()
    upper = (entries.row < entries.col) & (entries.data != 0)
    edges = np.array([entries.row[upper], entries.col[upper]], dtype=np.int64)
    linear = linear + hessian.diagonal() / 2  # A bit is its own square.
    return Model(labels, linear, edges, entries.data[upper], float(offset), dimod.BINARY)


def binary_expansion(name: Hashable, largest: int) -> dict[Hashable, int]:
    """Return the labels and worths of bits whose sums are the whole numbers up to `largest`."""
    if largest < 2:
        return {(name, 1): 1} if largest else {}
    return {bit: bit[1] for bit in dimod.generators.binary_encoding(name, largest).variables}


def _bounds(cqm: dimod.CQM, v: Hashable) -> tuple[int, int]:
    if cqm.vartype(v) is dimod.REAL:
        raise ValueError(
            f"the variable {v!r} is real, and only binary, spin and integer variables can be "
            "sampled: count it in whole units, as a bounded integer"
        )
    low, high = cqm.lower_bound(v), cqm.upper_bound(v)
    if low <= -_UNBOUNDED or high >= _UNBOUNDED:
        side = "an upper" if high >= _UNBOUNDED else "a lower"
        raise ValueError(f"the integer variable {v!r} is unbounded: give it {side} bound")
    if math.ceil(low) > math.floor(high):
        raise ValueError(f"the integer variable {v!r} has no value from {low:g} to {high:g}")
    return math.ceil(low), math.floor(high)
