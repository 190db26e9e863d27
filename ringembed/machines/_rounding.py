"""Fit a physical model to a machine whose biases are whole numbers.

A physical model here is in Ising form, and its edges are its chains' bonds and then their couplers.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.machines._limits import Limits, Range
from ringembed.machines._scaling import distinct_pairs, divisor, violation

_BOND_WEIGHT = 0.4
"""What a relative error in the bonds counts for, beside one in the problem's own biases.
A round figure: a bond may be far off before it matters, and a bias may not."""

_REACH = 2.0
"""Units are tried up to this factor from the one that just fits. That is one bit of precision."""

_EVEN_UNITS = 12
"""So many units are tried, evenly spaced, over that factor: steps of 6%."""

_EXACT_UNITS = 8
"""And so many that would make a typical bias whole. A machine of four bits has no more."""

_SPINS_AT_ONCE = 5000
"""A larger model tries its units in several batches, to bound the memory that they take."""

_UNIT_GROWTH = 1.05
"""A unit at which a sum of couplings is out of range grows in these steps until it is not."""

_FRACTION_BITS = 30
"""Rounding errors are carried along a chain as integers of so many bits, which add up exactly."""

_TIE = 2**_FRACTION_BITS // 2 + 2**10
"""A half and a little more, so that the error of floating point does not decide a tie."""


@dataclass(frozen=True, eq=False)
class Rounding:
    """A physical model in whole numbers, and what that cost.

    Attributes:
        model: The model for the machine, with each pair of spins once.
        unit: What one of its steps is worth in the problem's units.
        loss: The error of the logical fields and couplings, as a share of their root mean square.
            A factor common to them all is no error, as it changes the rank of no state.
        zeroed: The logical couplings, by index, that were not zero and now are.
    """

    model: Model
    unit: float
    loss: float
    zeroed: np.ndarray


def round_to_range(
    physical: Model, chains: Chains, limits: Limits, unit: float | None = None
) -> Rounding:
    """Return `physical` in whole multiples of `unit`, within `limits`.

    A chain's fields, and the couplers of a coupling, are rounded together, so that their sum is
    the closest that the range allows. What is too large is cut off. No bond is rounded to zero.
    By default the unit is one at which nothing is cut off and least is lost.
    """
    rounder = _Rounder(physical, chains, limits)
    unit = rounder.best_unit() if unit is None else unit
    while True:
        whole = rounder.at(unit)
        model = rounder.model(whole)
        if divisor(model, limits) <= 1:
            break
        # Only a limit on sums can be passed, and only bonds kept from zero can hold it there.
        if not whole.couplers.any() and abs(whole.bonds).max(initial=0) <= 1:
            raise ValueError(f"no whole numbers fit: at the least, {violation(model, limits)}")
        unit *= _UNIT_GROWTH

    logical = rounder.logical(whole)
    worth, loss = (each.item() for each in _compare(rounder.wanted_logical, logical[np.newaxis]))
    worth = worth or unit
    bonds = physical.quadratic[: len(rounder.pairs)]
    offset = np.rint((physical.offset + bonds.sum()) / worth) - whole.bonds.sum()
    zeroed = (logical == 0) & (rounder.wanted_logical != 0)
    return Rounding(
        replace(model, offset=float(offset)),
        worth,
        loss,
        np.flatnonzero(zeroed[len(chains.variables) :]),
    )


def ceiling(physical: Model, chains: Chains, limits: Limits) -> float:
    """Return the strength that the end of the range best stands for, if biases may be cut off."""
    return _Rounder(physical, chains, limits).best_unit(cutting=True) * -limits.j_range[0]


class _Biases(NamedTuple):
    fields: np.ndarray
    bonds: np.ndarray
    couplers: np.ndarray


class _Rounder:
    """One physical model, made ready to be rounded at many units."""

    def __init__(self, physical: Model, chains: Chains, limits: Limits) -> None:
        self.physical, self.chains, self.limits = physical, chains, limits
        bonds, couplers = np.split(physical.quadratic, [chains.bonds.shape[1]])
        firsts, self.pairs = distinct_pairs(chains.bonds, len(physical))
        order = np.argsort(chains.carried, kind="stable")
        self.carried = chains.carried[order]
        self.edges = np.hstack([chains.bonds[:, firsts], chains.couplers[:, order]])
        self.wanted = _Biases(physical.linear, np.bincount(self.pairs, bonds), couplers[order])
        self.wanted_logical = self.logical(self.wanted)
        sizes = [chains.lengths, np.bincount(self.carried)]
        self.logical_range = np.hstack(list(map(np.outer, (limits.h_range, limits.j_range), sizes)))
        # A penalty's large fields cancel against its couplings, so those tell what an error means.
        couplings = self.wanted_logical[len(chains.variables) :]
        self.reference = couplings if couplings.any() else self.wanted_logical
        norm = partial(np.hypot.reduce, initial=0)
        self.error_weight = norm(self.wanted_logical) / (norm(self.reference) or 1)

    def logical(self, biases: _Biases) -> np.ndarray:
        """Return the fields and then the couplings that unbroken chains feel."""
        fields = np.bincount(self.chains.owners, biases.fields)
        return np.concatenate([fields, np.bincount(self.carried, biases.couplers)])

    def model(self, biases: _Biases) -> Model:
        quadratic = np.concatenate([biases.bonds, biases.couplers])
        return replace(self.physical, linear=biases.fields, edges=self.edges, quadratic=quadratic)

    def at(self, unit: float) -> _Biases:
        fields, bonds, couplers = (biases / unit for biases in self.wanted)
        bonds = np.sign(bonds) * np.maximum(abs(bonds), 1)
        return _Biases(
            _share(fields, self.chains.owners, self.limits.h_range),
            _share(bonds, np.arange(len(bonds)), self.limits.j_range),
            _share(couplers, self.carried, self.limits.j_range),
        )

    def best_unit(self, cutting: bool = False) -> float:
        """Return the unit of least error, at which nothing is cut off unless `cutting`.

        A coarser one can win by making biases come out whole.
        """
        fitting = divisor(self.physical, self.limits)
        if not fitting or (fitting <= 1 and all((b == np.rint(b)).all() for b in self.wanted)):
            return 1.0
        low, high = fitting, fitting * _REACH
        if cutting:
            low = (self.wanted.bonds.min(initial=0) / self.limits.j_range[0] or fitting) / _REACH
        units = [np.geomspace(low, high, _EVEN_UNITS * (1 + cutting))]
        sizes = abs(self.reference[self.reference != 0])
        for size in np.sort(sizes)[[0, (len(sizes) - 1) // 2, -1]] if len(sizes) else ():
            steps = np.floor(size / low * (1 + 1e-12)) - np.arange(_EXACT_UNITS)
            units.append(size / steps[steps * high >= size])
        tried = np.unique(np.concatenate(units))
        batches = np.array_split(tried, min(1 + len(self.physical) // _SPINS_AT_ONCE, len(tried)))
        errors = np.concatenate([self._errors(batch[:, np.newaxis]) for batch in batches])
        return float(tried[errors.round(9).argmin()])  # The finest of several exact units wins.

    def _errors(self, units: np.ndarray) -> np.ndarray:
        """Return what rounding loses at each of a column of `units`.

        Only the sums that unbroken chains feel count, so they need not be shared out to tell it.
        """
        whole = _nearest(self.wanted_logical / units).clip(*self.logical_range)
        worth, errors = _compare(self.wanted_logical, whole)
        errors *= self.error_weight
        if len(bonds := -self.wanted.bonds[self.wanted.bonds != 0]):
            held = _nearest(bonds / units).clip(1, -self.limits.j_range[0])
            misses = np.where(worth, worth, units[:, 0])[:, np.newaxis] * held / bonds - 1
            errors = np.hypot(errors, _BOND_WEIGHT * np.sqrt(np.mean(misses**2, axis=1)))
        return errors


def _nearest(values: np.ndarray) -> np.ndarray:
    """Round as :func:`_share` does a sum, with ties away from zero."""
    return np.trunc(values + np.copysign(_TIE / 2**_FRACTION_BITS, values))


def _compare(wanted: np.ndarray, whole: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the factor that brings each row of `whole` closest to `wanted`, and the error left."""
    largest = abs(wanted).max(initial=0) or 1
    wanted = wanted / largest  # Its squares can now neither overflow nor vanish.
    factors = (whole * wanted).sum(axis=1) / np.maximum((whole**2).sum(axis=1), 1)
    losses = np.linalg.norm(wanted - factors[:, np.newaxis] * whole, axis=1)
    return factors * largest, (losses / (np.linalg.norm(wanted) or 1)).round(12)


def _share(values: np.ndarray, groups: np.ndarray, ends: Range) -> np.ndarray:
    """Round `values` within `ends`, so that the sum of each of the ascending `groups` is closest.

    What is cut off one value goes to those of its group that have room. Each value then hands its
    rounding error to the next, which spreads the odd steps evenly along a chain.
    """
    low, high = ends
    inside = values.clip(low, high)
    if (inside != values).any():
        excess = np.bincount(groups, values - inside)[groups]
        room = np.where(excess > 0, high, low) - inside
        total = np.bincount(groups, room)[groups]
        taken = np.divide(excess, total, out=np.zeros_like(room), where=total != 0)
        inside = (inside + room * taken.clip(0, 1)).clip(low, high)

    signs = np.where(np.bincount(groups, inside) < 0, -1, 1)[groups]  # Ties go away from zero.
    floors, fractions = np.divmod(signs * inside, 1)
    owed = starts_of(np.rint(fractions * 2**_FRACTION_BITS).astype(np.int64))
    start = owed[starts_of(np.bincount(groups))[groups]] - _TIE
    steps = ((owed[1:] - start) >> _FRACTION_BITS) - ((owed[:-1] - start) >> _FRACTION_BITS)
    return signs * (floors + steps) + 0.0  # Adding zero turns -0.0 into 0.0.
