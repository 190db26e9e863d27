"""What becomes of a design on its way from a composite to a machine's spins."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import dimod
import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._design import Design
from ringembed.machines import _rounding
from ringembed.machines._limits import Limits
from ringembed.machines._scaling import violation

_SCALING = ("scalar", "bias_range", "quadratic_range", "ignored_variables", "ignored_interactions")
"""The parameters by which Ocean's ``ScaleComposite`` is known."""


class Submission(NamedTuple):
    """A design, the model that the child is sent for it, and any rounding between the two."""

    design: Design
    model: Model
    fit: _rounding.Fit | None

    def zeroed(self) -> list[tuple[Hashable, Hashable]]:
        """Return the logical couplings that rounding has taken away."""
        return [] if self.fit is None else list(map(self.design.model.pair, self.fit.zeroed))


@dataclass(frozen=True)
class Channel:
    """A child's limits, and how one call's model is scaled before it meets them.

    Attributes:
        auto_scale: The machine scales a model until it just fits.
        scaling: The arguments for a ``ScaleComposite`` on the way, or None if there is none.
        spares_bonds: That composite is told to leave the bonds as they are.
    """

    limits: Limits = field(default_factory=Limits)
    auto_scale: bool = True
    scaling: Mapping[str, Any] | None = None
    spares_bonds: bool = False

    @classmethod
    def of(cls, child: dimod.Sampler, parameters: Mapping[str, Any], scale_aware: bool) -> Self:
        """Read the channel of a call of `child` with `parameters`."""
        given = {name: value for name, value in parameters.items() if value is not None}
        channel = cls(Limits.of(child), bool(given.get("auto_scale", True)))
        if not all(name in child.parameters for name in _SCALING):
            return channel
        scaling = {name: given[name] for name in _SCALING if name in given}
        return replace(channel, scaling=scaling, spares_bonds=scale_aware)

    def vartype_for(self, model: Model) -> dimod.Vartype:
        """Return the form in which `model` is sent.

        In a QUBO a bond has linear terms too, which a ``ScaleComposite`` would not spare.
        """
        return dimod.SPIN if self.limits.integer_biases or self.spares_bonds else model.vartype

    def submission(self, design: Design) -> Submission:
        """Return what the child is sent for `design`."""
        physical = design.physical().in_form(self.vartype_for(design.model))
        if not self.limits.integer_biases:
            return Submission(design, physical, None)
        unit = None if design.ceiling is None else design.ceiling / -self.limits.j_range[0]
        fit = _rounding.fit(physical, design.chains, self.limits, unit)
        return Submission(design, fit.model, fit)

    def received(self, design: Design) -> dimod.BQM:
        """Return what the machine below any ``ScaleComposite`` gets for `design`."""
        bqm = self.submission(design).model.to_bqm()
        self._scale(bqm, design)
        return bqm

    def gain(self, design: Design) -> float:
        """Return the factor by which a ``ScaleComposite`` multiplies the problem's own biases."""
        if self.scaling is None:
            return 1.0
        bare = replace(design, bonds=np.zeros_like(design.bonds)) if self.spares_bonds else design
        return self._scale(bare.physical().in_form(self.vartype_for(design.model)).to_bqm(), design)

    def fault(self, design: Design) -> str | None:
        """Say why the machine would refuse `design`, if it would."""
        if self.auto_scale or not self.limits.bounded:
            return None
        return violation(Model.from_bqm(self.received(design)).to_spin(), self.limits)

    def _scale(self, bqm: dimod.BQM, design: Design) -> float:
        if self.scaling is None:
            return 1.0
        options = dict(self.scaling)
        if self.spares_bonds:
            options["ignored_interactions"] = set(design.chains.labelled(design.chains.bonds))
        if "scalar" not in options:
            return float(bqm.normalize(**options))
        bqm.scale(**{name: options[name] for name in options if not name.endswith("_range")})
        return float(options["scalar"])
