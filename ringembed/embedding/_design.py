"""The value in which every rule, tuning and calibration ends."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ringembed.core._labels import as_key
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains


@dataclass(frozen=True, eq=False)
class Design:
    """One of the many physical models of a logical one. All values are in Ising form.

    Attributes:
        bonds: The strength of each bond.
        stated: The strengths as they were chosen, if not bond by bond: one number, an array with
            one for each chain, or the user's entries by variable.
        fields: The field of each spin. By default a chain shares its field evenly.
        couplers: The bias of each coupler. By default a coupling is shared evenly.
        adaptable: The strengths are ours to fit to a machine's limits, and not the user's.
        factor: How much stronger the bonds have been made than their rule gave them.
        ceiling: The strength that the end of a range of whole numbers stands for. By default it is
            high enough that no bias is cut off.
    """

    model: Model
    chains: Chains
    bonds: np.ndarray
    stated: float | np.ndarray | dict[Hashable, Any] | None = None
    fields: np.ndarray | None = None
    couplers: np.ndarray | None = None
    adaptable: bool = False
    factor: float = 1.0
    ceiling: float | None = None

    @classmethod
    def by_chain(cls, model: Model, chains: Chains, strengths: np.ndarray) -> Self:
        """Give all bonds of a chain the same strength."""
        return cls(model, chains, strengths[chains.bond_owners], strengths)

    def scaled(self, factor: float) -> Self:
        """Return the design with every bond `factor` times as strong."""
        if factor == 1:
            return self
        stated = None if isinstance(self.stated, dict | None) else factor * self.stated
        return replace(self, bonds=factor * self.bonds, stated=stated, factor=factor * self.factor)

    def capped(self, cap: float) -> Self:
        """Return the design with no two spins held together by more than `cap`."""
        chains = self.chains
        doubled = (chains.lengths == 2) & (chains.bond_counts == 2)
        return self.clipped(np.zeros(len(doubled)), np.where(doubled, cap / 2, cap))

    def clipped(self, floors: np.ndarray, caps: np.ndarray) -> Self:
        """Return the design with the bonds of each chain between its floor and its cap."""
        owners = self.chains.bond_owners
        stated = self.stated.clip(floors, caps) if isinstance(self.stated, np.ndarray) else None
        return replace(self, bonds=self.bonds.clip(floors[owners], caps[owners]), stated=stated)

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

    def physical(self) -> Model:
        """Return the physical model, in which an unbroken state has its logical energy.

        It is in Ising form, unless there are no bonds and it only renames the logical model.
        """
        chains = self.chains
        model = self.model.to_spin() if self.bonds.size or self.fields is not None else self.model
        couplers = chains.coupler_biases(model) if self.couplers is None else self.couplers
        return Model(
            chains.qubits,
            (model.linear / chains.lengths)[chains.owners] if self.fields is None else self.fields,
            np.hstack([chains.bonds, chains.couplers]),
            np.concatenate([-self.bonds, couplers]),
            model.offset + self.bonds.sum(),
            model.vartype,
        )
