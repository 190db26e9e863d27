"""How far an Ising model is from a machine's ranges, as D-Wave's ``auto_scale`` measures it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ringembed.core._model import Model
from ringembed.machines._limits import UNBOUNDED, Limits, Range

_SLACK = 1e-9
"""The error of floating point that a bias may have gathered, as in a trip through QUBO form."""


class _Bound(NamedTuple):
    """Values that must lie in the range called `name`, and a way to say what each one is."""

    name: str
    ends: Range
    values: np.ndarray
    describe: Callable[[int], str]

    @property
    def fullness(self) -> np.ndarray:
        """Each value as a share of the range on its own side of zero."""
        return np.maximum(self.values / self.ends[0], self.values / self.ends[1])


def divisor(model: Model, limits: Limits, may_repeat: bool = True) -> float:
    """Return the least number by which an Ising model must be divided to fit `limits`.

    It is below one for a model with room to spare, and zero if no range bounds any of its biases.
    It is found sooner if no pair of variables `may_repeat` among the couplings.
    """
    most = 0.0
    for _, (low, high), values, _ in _bounds(_merged(model) if may_repeat else model, limits):
        if len(values):
            most = max(most, values[values.argmin()] / low, values[values.argmax()] / high)
    return float(most)


def violation(model: Model, limits: Limits) -> str | None:
    """Say why a machine with `limits` cannot take an Ising model as it is, if it cannot."""
    fields, couplings, *sums = _bounds(_merged(model), limits)
    for bound in fields, couplings, *sums:
        if (fullness := bound.fullness).max(initial=0) > 1 + _SLACK:
            k, (low, high) = int(fullness.argmax()), bound.ends
            where = f"outside {bound.name}, {low:g} to {high:g}"
            return f"{bound.describe(k)} is {bound.values[k]:.10g}, {where}"
    for bound in (fields, couplings) if limits.integer_biases else ():
        for k in np.flatnonzero(abs(bound.values - np.rint(bound.values)) > _SLACK).tolist():
            return f"{bound.describe(k)} is {bound.values[k]:.10g}, not a whole number"
    return None


def distinct_pairs(edges: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first column of `edges` with each pair, and which of those each column repeats."""
    return np.unique(_codes(edges, size), return_index=True, return_inverse=True)[1:]


def _codes(edges: np.ndarray, size: int) -> np.ndarray:
    return np.minimum(edges[0], edges[1]) * size + np.maximum(edges[0], edges[1])


def _merged(model: Model) -> Model:
    """Return `model` with couplings of the same pair added up, as in a ring of two."""
    (codes := _codes(model.edges, len(model))).sort()
    if not np.count_nonzero(codes[1:] == codes[:-1]):
        return model
    firsts, pairs = distinct_pairs(model.edges, len(model))
    quadratic = np.bincount(pairs, model.quadratic)
    return replace(model, edges=model.edges[:, firsts], quadratic=quadratic)


def _bounds(model: Model, limits: Limits) -> Iterator[_Bound]:
    labels = model.labels
    yield _Bound("h_range", limits.h_range, model.linear, lambda i: f"the field of {labels[i]!r}")
    yield _Bound(
        "j_range" if limits.extended_j_range == UNBOUNDED else "extended_j_range",
        limits.coupling_range,
        model.quadratic,
        lambda k: f"the coupling of {model.pair(k)!r}",
    )
    if limits.per_qubit_coupling_range != UNBOUNDED:
        yield _Bound(
            "per_qubit_coupling_range",
            limits.per_qubit_coupling_range,
            model.sum_by_variable(model.quadratic),
            lambda i: f"the sum of the couplings of {labels[i]!r}",
        )
    if limits.per_group_coupling_range != UNBOUNDED:
        groups = 2 * model.edges + _halves(model, limits)
        yield _Bound(
            "per_group_coupling_range",
            limits.per_group_coupling_range,
            np.bincount(groups.ravel(), np.tile(model.quadratic, 2)),
            lambda g: f"the sum of a group of the couplings of {labels[g // 2]!r}",
        )


def _halves(model: Model, limits: Limits) -> np.ndarray:
    """Return, for both ends of each coupling, the half of that qubit on which the coupler lies.

    Where the qubits are not Zephyr's, the couplings are split by sign, as no split is worse.
    """
    topology = limits.topology
    if topology.get("type") == "zephyr" and topology.get("shape"):
        m, tile = [*topology["shape"], 4][:2]
        shape = 2, 2 * m + 1, tile, 2, m
        size = np.prod(shape)
        if all(isinstance(q, Integral) and 0 <= int(q) < size for q in model.labels):
            qubits = np.array(model.labels, dtype=np.int64)[model.edges]
            direction, across, _, shift, step = np.unravel_index(qubits, shape)
            middle = 2 * step + shift + 0.5
            met_at = np.where(direction == direction[::-1], middle[::-1], across[::-1])
            return met_at < middle
    return model.quadratic < 0
