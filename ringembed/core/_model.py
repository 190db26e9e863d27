"""A binary quadratic model as flat arrays: where labels become indices."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import dimod
import numpy as np
from dimod.variables import Variables

from ringembed.core import _checks

_ROUNDING = 1e-12
"""Biases that differ by less than this share of the largest one count as equal, because a change of
vartype causes that much round-off."""


def check_is_bqm(bqm: Any) -> None:
    """Raise TypeError for anything but a binary quadratic model."""
    if isinstance(bqm, dimod.CQM):
        raise TypeError(
            "expected a dimod.BinaryQuadraticModel. For a constrained model, call sample_cqm or "
            "to_bqm of ringembed.PenaltyComposite(sampler)"
        )
    if not isinstance(bqm, dimod.BQM):
        raise TypeError(f"expected a dimod.BinaryQuadraticModel, not {type(bqm).__name__}")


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
        check_is_bqm(bqm)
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
        model.check_finite()
        return model

    @classmethod
    def side_by_side(cls, models: Sequence[Self]) -> Self:
        """Return the sum of `models`, which have one vartype and no label in common."""
        if len(models) == 1:
            return models[0]
        firsts = np.cumsum([0, *map(len, models[:-1])])
        return cls(
            [label for model in models for label in model.labels],
            np.concatenate([model.linear for model in models]),
            np.hstack([model.edges + first for model, first in zip(models, firsts, strict=True)]),
            np.concatenate([model.quadratic for model in models]),
            sum(model.offset for model in models),
            models[0].vartype,
        )

    def __len__(self) -> int:
        return len(self.linear)

    def check_finite(self) -> None:
        """Raise a ValueError that names a bias which is not finite, if there is one."""
        with np.errstate(over="ignore"):
            total = abs(self.linear).sum() + abs(self.quadratic).sum()
        if math.isfinite(total) and math.isfinite(self.offset):
            return
        for k in np.flatnonzero(~np.isfinite(self.quadratic)):
            raise ValueError(f"the bias of {self.pair(k)!r} is {self.quadratic[k]}, not finite")
        for i in np.flatnonzero(~np.isfinite(self.linear)).tolist():
            raise ValueError(f"the bias of {self.labels[i]!r} is {self.linear[i]}, not finite")
        if not math.isfinite(self.offset):
            raise ValueError(f"the offset is {self.offset}, not finite")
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

    def unit(self) -> float:
        """Return a scale of energy: the largest coupling, or else the largest field, or else 1."""
        return abs(self.quadratic).max(initial=0) or abs(self.linear).max(initial=0) or 1.0

    def scaled(self, factor: float) -> Self:
        """Return the model with every energy `factor` times as large."""
        if factor == 1:
            return self
        linear, quadratic = factor * self.linear, factor * self.quadratic
        return replace(self, linear=linear, quadratic=quadratic, offset=factor * self.offset)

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

    def in_form(self, vartype: dimod.Vartype) -> Self:
        """Return the model over variables of `vartype`."""
        if vartype is dimod.SPIN:
            return self.to_spin()
        if self.vartype is dimod.BINARY:
            return self
        return replace(
            self,
            linear=2 * (self.linear - self.sum_by_variable(self.quadratic)),
            quadratic=4 * self.quadratic,
            offset=self.offset - self.linear.sum() + self.quadratic.sum(),
            vartype=dimod.BINARY,
        )

    def difference(self, other: "Model") -> str | None:
        """Describe one difference from `other`, or return None. Vartype and offset are ignored."""
        index, theirs = {v: i for i, v in enumerate(self.labels)}, set(other.labels)
        for v in (v for v in other.labels if v not in index):
            return f"it has the new variable {v!r}"
        for v in (v for v in self.labels if v not in theirs):
            return f"it lacks the variable {v!r}"

        old, new, size = self.to_spin(), other.to_spin(), len(self)
        places = np.array([index[v] for v in other.labels], dtype=np.int64)
        # A field counts as a variable's coupling with itself.
        loops = np.tile(np.arange(size), (2, 1))
        ends = np.hstack([old.edges, loops, places[new.edges], places[loops]])
        codes, terms = np.unique(ends.min(axis=0) * size + ends.max(axis=0), return_inverse=True)
        was, now = (
            np.bincount(own, np.append(model.quadratic, model.linear), len(codes))
            for own, model in zip(
                np.split(terms, [old.quadratic.size + size]), (old, new), strict=True
            )
        )
        for k in np.flatnonzero(abs(now - was) > _ROUNDING * abs(was).max(initial=0)):
            i, j = divmod(int(codes[k]), size)
            u, v = self.labels[i], self.labels[j]
            term = f"field of {u!r}" if i == j else f"coupling of {(u, v)!r}"
            return f"its Ising {term} is {now[k]:.12g}, not {was[k]:.12g}"
        return None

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
        bqm = dimod.BQM(self.vartype)  # As from_numpy_vectors does, without its slow conversions.
        bqm.add_linear_from_array(self.linear)
        if len(self.quadratic):
            rows, columns = np.ascontiguousarray(self.edges, dtype=np.int64)
            bqm.data.add_quadratic_from_arrays(rows, columns, np.ascontiguousarray(self.quadratic))
        bqm.offset = self.offset
        if self.labels != range(len(self)):
            bqm.variables._clear()
            self.label(bqm.variables)
        return bqm

    def label(self, variables: Variables) -> Variables:
        """Add the model's labels to empty `variables`, and return those.

        This uses the methods that dimod calls semi-public, because its public relabelling is slow
        when the labels are integers that collide with indices, as qubit numbers do.
        """
        if None in set(self.labels):  # When it is added, None asks dimod to choose a label.
            variables._extend(range(len(self)))
            variables._relabel(dict(enumerate(self.labels)))
        else:
            variables._extend(self.labels)
        return variables
