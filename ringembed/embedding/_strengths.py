"""The value in which every rule, tuning and calibration ends."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Self

import numpy as np

from ringembed.core._labels import as_key
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains


class Fitting(Enum):
    """How far strengths may be changed to suit a child, when their physical model is built."""

    NONE = auto()
    """They are sent as they are, as those that the user gave must be."""

    RANGE = auto()
    """They follow the child's units and stay within its range. They come from a calibration."""

    FULL = auto()
    """They also trade the strongest bonds for the problem's precision. We chose them."""


@dataclass(frozen=True, eq=False)
class Strengths:
    """The strength of each bond of one copy, and how its chains share the biases. In Ising form.

    Attributes:
        model: The logical model.
        chains: Where it lies.
        bonds: The strength of each bond.
        stated: The same in the form in which it was chosen, unless that was bond by bond: one
            number, an array with one for each chain, or the user's entries by variable.
        fields: The field of each qubit, unless each chain shares its field evenly.
        couplers: The bias of each coupler, unless each coupling is shared evenly.
        ceiling: On a machine of whole numbers, the strength that the end of its range stands for.
            Without one, no bias is cut off.
        coarseness: Until there is a `ceiling`, the factor on the one at which rounding loses least.
        fitting: How far they may be changed to suit a child.
        factor: What the bonds have been multiplied by since they were made.
    """

    model: Model
    chains: Chains
    bonds: np.ndarray
    stated: float | np.ndarray | dict[Hashable, Any] | None = None
    fields: np.ndarray | None = None
    couplers: np.ndarray | None = None
    ceiling: float | None = None
    fitting: Fitting = Fitting.NONE
    factor: float = 1.0
    coarseness: float = 1.0

    def _with(self, **changes: Any) -> Self:
        """Do as ``dataclasses.replace``, which would take a twentieth of a small call."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def scaled(self, factor: float) -> Self:
        """Return these with every bond `factor` times as strong."""
        if factor == 1:
            return self
        stated = None if isinstance(self.stated, dict | None) else factor * self.stated
        return self._with(bonds=factor * self.bonds, stated=stated, factor=factor * self.factor)

    def without_bonds(self) -> Self:
        """Return these with every bond at zero, which leaves the problem's own biases."""
        return self._with(bonds=np.zeros_like(self.bonds), stated=None)

    def at_least(self, floors: np.ndarray | float) -> Self:
        """Return these with no bond below its chain's floor."""
        return self._bounded(np.maximum, np.broadcast_to(floors, len(self.model)))

    def at_most(self, cap: float) -> Self:
        """Return these with no two qubits held together by more than `cap`."""
        if not self.chains.are_rings:
            return self._bounded(np.minimum, np.full(len(self.model), cap))
        doubled = (self.chains.lengths == 2) & (self.chains.bond_counts == 2)  # A ring of two.
        return self._bounded(np.minimum, np.where(doubled, cap / 2, cap))

    def _bounded(self, choose: np.ufunc, bounds: np.ndarray) -> Self:
        stated = choose(self.stated, bounds) if isinstance(self.stated, np.ndarray) else None
        bonds = choose(self.bonds, bounds[self.chains.bond_owners])
        return self._with(bonds=bonds, stated=stated)

    def chain_strength(self) -> Any:
        """Return the strengths in a form that can be passed back, and written as JSON."""
        if self.chains.one_to_one:
            return None
        if isinstance(self.stated, float):
            return self.stated
        if isinstance(self.stated, np.ndarray):
            entries = dict(zip(self.model.labels, self.stated.tolist(), strict=True))
        else:
            entries = self.stated or self.chains.by_bond(self.bonds)
        return {as_key(v): entry for v, entry in entries.items()}

    def embedded(self, gain: float = 1) -> Model:
        """Return the model on the qubits, in which an unbroken state has its logical energy.

        Its edges are the bonds and then the couplers. It is in Ising form, unless there are no
        bonds and it only renames the logical model. A `gain` multiplies all but the bonds.
        """
        chains = self.chains
        model = self.model.to_spin() if self.bonds.size or self.fields is not None else self.model
        couplers = chains.coupler_biases(model) if self.couplers is None else self.couplers
        fields = self.fields
        if fields is None:
            fields = (model.linear / chains.lengths)[chains.owners]
        if gain != 1:
            fields, couplers = gain * fields, gain * couplers
        return Model(
            chains.qubits,
            fields,
            chains.edges,
            np.concatenate([-self.bonds, couplers]),
            gain * model.offset + self.bonds.sum(),
            model.vartype,
        )
