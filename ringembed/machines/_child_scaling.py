"""How a model is scaled on its way from a composite to a machine's qubits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import dimod

from ringembed.core._model import Model
from ringembed.embedding._strengths import Strengths
from ringembed.machines._child import SCALING, Child
from ringembed.machines._limits import Limits
from ringembed.machines._qpu_rules import auto_scales, narrowed_ranges
from ringembed.machines._scaling import violation


@dataclass(frozen=True)
class ChildScaling:
    """The child's limits, and the scaling that one call's model undergoes on its way there.

    Attributes:
        auto_scale: The machine scales a model, up or down, until it just fits.
        must_shrink: A parameter such as ``flux_biases`` has turned `auto_scale` off, although the
            user did not ask for that. We then scale down a model that is too large.
        composite: The arguments for a ``ScaleComposite`` on the way, or None if there is none.
        scale_aware: The child is told which couplings are bonds, as ``ignored_interactions``.
        fast_anneal: The call is for a fast anneal, in which every field must be exactly zero.
    """

    limits: Limits
    auto_scale: bool
    must_shrink: bool
    composite: Mapping[str, Any] | None
    scale_aware: bool
    fast_anneal: bool = False

    @classmethod
    def of(cls, child: Child, parameters: Mapping[str, Any], scale_aware: bool) -> Self:
        """Work out the scaling of a call of `child` with `parameters`."""
        given = {name: value for name, value in parameters.items() if value is not None}
        limits, composite = child.limits, None
        if all(map(child.takes, SCALING)):
            composite = {name: given[name] for name in SCALING if name in given}
        # flux_biases turn scaling off only on a child that has ranges, as a QPU does.
        auto_scale = auto_scales(given) if limits.bounded else bool(given.get("auto_scale", True))
        must_shrink = not auto_scale and "auto_scale" not in given and composite is None
        low, high = narrowed_ranges(child.properties, given).get("h_range", [0, 0])
        if low < high:  # A fast anneal allows no field at all, which no scaling can bring about.
            limits = replace(limits, h_range=(low, high))
        scale_aware = scale_aware and child.takes("ignored_interactions")
        fast_anneal = bool(given.get("fast_anneal"))
        return cls(limits, auto_scale, must_shrink, composite, scale_aware, fast_anneal)

    @property
    def spares_bonds(self) -> bool:
        """Whether a ``ScaleComposite`` scales the problem but leaves the bonds as they are."""
        return self.scale_aware and self.composite is not None

    @property
    def shrinks(self) -> bool:
        """Whether a model that is too large is scaled down, so that strong bonds cost precision."""
        scaled = self.auto_scale or self.must_shrink or self.limits.integer_biases
        return scaled and self.limits.bounded

    @property
    def normalizes(self) -> bool:
        """Whether a ``ScaleComposite`` chooses its factor from the model."""
        return self.composite is not None and "scalar" not in self.composite

    def vartype_for(self, model: Model) -> dimod.Vartype:
        """Return the form in which `model` is sent.

        In a QUBO a bond has linear terms too. A ``ScaleComposite`` would scale those even if told
        to ignore the bond. They also leave round-off in the Ising fields, which a fast anneal needs
        to be exactly zero. So those cases, and machines of whole numbers, get the Ising form.
        """
        needs_ising = self.limits.integer_biases or self.spares_bonds or self.fast_anneal
        return dimod.SPIN if needs_ising else model.vartype

    def gain(self, strengths: Strengths) -> float:
        """Return the factor by which a ``ScaleComposite`` multiplies the problem's own biases."""
        if self.composite is None:
            return 1.0
        seen = strengths.without_bonds() if self.spares_bonds else strengths
        return self._through_composite(seen)[1]

    def bond_scale(self, strengths: Strengths) -> float:
        """Return the factor by which we scale bonds that a ``ScaleComposite`` will ignore.

        It is the composite's factor on the problem, so that the two keep their ratio.
        """
        return abs(self.gain(strengths)) if self.spares_bonds else 1.0

    def received(self, strengths: Strengths) -> Model:
        """Return the Ising model that the machine below any ``ScaleComposite`` gets."""
        if self.composite is None:
            return strengths.embedded().to_spin()
        return Model.from_bqm(self._through_composite(strengths)[0]).to_spin()

    def range_fault(self, strengths: Strengths) -> str | None:
        """Describe a bias that is out of range, or return None if all fit or will be scaled."""
        if self.shrinks or not self.limits.bounded:
            return None
        return violation(self.received(strengths), self.limits)

    def _through_composite(self, strengths: Strengths) -> tuple[dimod.BQM, float]:
        bqm = strengths.embedded().in_form(self.vartype_for(strengths.model)).to_bqm()
        options, chains = dict(self.composite or {}), strengths.chains
        if self.spares_bonds:
            options["ignored_interactions"] = set(chains.labelled(chains.bonds))
        if self.normalizes:
            return bqm, float(bqm.normalize(**options))
        bqm.scale(**{name: options[name] for name in options if not name.endswith("_range")})
        return bqm, float(options["scalar"])


IDEAL = ChildScaling(
    Limits(), auto_scale=True, must_shrink=False, composite=None, scale_aware=False
)
"""The scaling of a child that has no limits, such as our own annealer."""
