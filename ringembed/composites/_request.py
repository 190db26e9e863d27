"""The arguments of one call of a composite, checked before anything is searched for or paid for."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._seeds import seed_for
from ringembed.chain_strength import _strengths
from ringembed.composites import _child, _controls, _unembedding, _warnings
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import Calibration, check_problem
from ringembed.embedding._chains import Chains
from ringembed.machines._channel import Channel


@dataclass(eq=False)
class Request:
    """What ``EmbeddingComposite.sample`` was asked for, with the composite's defaults filled in.

    Attributes:
        parameters: For the child, but still in terms of the logical variables.
        model: `bqm` as it was at the call.
        order: The variables in the order in which chain-break methods are to see them.
        channel: What the child will make of a model.
    """

    child: dimod.Sampler
    bqm: dimod.BQM
    parameters: dict[str, Any]
    scale_aware: bool = False
    chain_strength: Any = None
    chain_break_method: Any = None
    chain_break_fraction: bool = True
    embedding_parameters: Mapping[str, Any] = field(default_factory=dict)
    return_embedding: bool = False
    return_physical: bool = False
    warnings: Any = None
    seed: int | None = None
    tune_budget: float | None = None
    tune_on_child: bool = False
    progress: bool = False
    model: Model = None  # type: ignore[assignment]
    order: list[Hashable] = field(init=False)
    channel: Channel = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.model is None:
            self.model = Model.from_bqm(self.bqm)
        self.order = [] if self.chain_break_method is None else list(self.bqm.variables)
        self.seed = _checks.seed(self.seed)
        if self.channel is None:
            self.channel = Channel.of(self.child, self.parameters, self.scale_aware)
        if self.tune_budget is not None:
            self.tune_budget = _checks.non_negative("tune_budget", self.tune_budget)
        _strengths.check(self.chain_strength)
        if isinstance(self.chain_strength, Calibration):
            check_problem(self.chain_strength, self.model)
        _unembedding.check_methods(self.chain_break_method)
        _warnings.saves(self.warnings)
        self._check_reads(len(self.model))

    def names(self, *rules: str) -> bool:
        """Return whether the chain strength is one of the named `rules`."""
        return isinstance(self.chain_strength, str) and self.chain_strength in rules

    def child_parameters(self, chains: Chains) -> dict[str, Any]:
        """Return the child's own arguments, for a model on `chains`."""
        self._check_reads(len(chains.qubits))
        vartype = self.channel.vartype_for(self.model)
        parameters = _child.spread_states(self.parameters, chains, vartype)
        parameters = _controls.spread(parameters, self.child, self.bqm, lambda: chains.structure)
        if self.scale_aware and "ignored_interactions" in self.child.parameters:
            bonds = np.unique(np.sort(chains.bonds, axis=0), axis=1)
            parameters["ignored_interactions"] = chains.labelled(bonds)
        return parameters

    def passed_on(self) -> dict[str, Any]:
        """Return those of the composite's own arguments that the child takes too."""
        asked = (name for name in ("progress", "return_embedding") if getattr(self, name))
        flags = {name: True for name in asked if name in self.child.parameters}
        return {**flags, **seed_for(self.child, self.seed)}

    def _check_reads(self, num_spins: int) -> None:
        if isinstance(reads := self.parameters.get("num_reads"), int | np.integer):
            _checks.reads_within_limit(int(reads), num_spins)
