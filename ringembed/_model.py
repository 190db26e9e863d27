"""A binary quadratic model as flat arrays: the edge at which labels become indices."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import dimod
import numpy as np

from ringembed import _checks


@dataclass(frozen=True, eq=False)
class Model:
    """A model whose variable ``i`` is called ``labels[i]``.

    Coupling ``k`` joins ``edges[0, k]`` and ``edges[1, k]`` with the bias ``quadratic[k]``.
    """

    labels: Sequence[Hashable]
    linear: np.ndarray
    edges: np.ndarray
    quadratic: np.ndarray
    offset: float
    vartype: dimod.Vartype

    @classmethod
    def from_bqm(cls, bqm: dimod.BQM) -> Self:
        """Read `bqm`, with its labels sorted if they can be. Its biases must be finite."""
        if not isinstance(bqm, dimod.BQM):
            raise TypeError(f"expected a dimod.BinaryQuadraticModel, not {type(bqm).__name__}")
        _checks.within_limit(bqm.num_variables, _checks.MAX_SPINS, "variables")
        linear, (rows, columns, quadratic), offset, labels = bqm.to_numpy_vectors(
            return_labels=True
        )
        model = cls(
            labels,
            np.asarray(linear, dtype=np.float64),
            np.array([rows, columns], dtype=np.int64),
            np.asarray(quadratic, dtype=np.float64),
            float(offset),
            bqm.vartype,
        )
        model._check_finite()
        return model

    def __len__(self) -> int:
        return len(self.linear)

    def _check_finite(self) -> None:
        for k in np.flatnonzero(~np.isfinite(self.quadratic)):
            raise ValueError(f"the bias of {self.pair(k)!r} is {self.quadratic[k]}, not finite")
        for i in np.flatnonzero(~np.isfinite(self.linear)).tolist():
            raise ValueError(f"the bias of {self.labels[i]!r} is {self.linear[i]}, not finite")
        if not np.isfinite(self.offset):
            raise ValueError(f"the offset is {self.offset}, not finite")
        with np.errstate(over="ignore"):
            if np.isinf(np.abs(self.linear).sum() + np.abs(self.quadratic).sum()):
                raise ValueError("the biases add up to inf; scale the model down")

    def pair(self, k: Any) -> tuple[Hashable, Hashable]:
        """Return the labels that coupling `k` joins."""
        u, v = sorted(self.edges[:, k])
        return self.labels[u], self.labels[v]

    def sum_by_variable(self, values: np.ndarray) -> np.ndarray:
        """Add up `values`, one for each coupling, at both ends of the couplings."""
        rows, columns = self.edges
        sums = np.bincount(rows, values, len(self)) + np.bincount(columns, values, len(self))
        return sums.astype(np.float64, copy=False)

    def to_spin(self) -> Self:
        """Return the model in Ising form."""
        if self.vartype is dimod.SPIN:
            return self
        quadratic = self.quadratic / 4
        return replace(
            self,
            linear=self.linear / 2 + self.sum_by_variable(quadratic),
            quadratic=quadratic,
            offset=self.offset + self.linear.sum() / 2 + quadratic.sum(),
            vartype=dimod.SPIN,
        )

    def without_zeros(self) -> Self:
        """Return the model without the couplings that are stored as zero."""
        kept = self.quadratic != 0
        if kept.all():
            return self
        return replace(
            self, edges=self.edges.compress(kept, axis=1), quadratic=self.quadratic[kept]
        )

    def to_bqm(self) -> dimod.BQM:
        """Return the model as dimod's type."""
        rows, columns = self.edges
        indexed = self.labels == range(len(self))
        return dimod.BQM.from_numpy_vectors(
            self.linear,
            (rows, columns, self.quadratic),
            self.offset,
            self.vartype,
            variable_order=None if indexed else self.labels,
        )
