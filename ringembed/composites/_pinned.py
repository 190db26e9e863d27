"""One problem on one embedding, to be sampled at many strengths."""

from collections.abc import Mapping
from typing import Any

import dimod
import networkx as nx
import numpy as np

from ringembed import _checks
from ringembed._model import Model
from ringembed.chain_strength import _strengths
from ringembed.composites import _tuning
from ringembed.composites._embedding import EmbeddingComposite
from ringembed.composites._finding import Finder
from ringembed.embedding._chains import Chains

TUNED_UNIFORM = "tuned_uniform"


class Pinned(EmbeddingComposite):
    """A composite that has embedded `bqm`, and that pickles without its target.

    Attributes:
        chains: Where the model lies.
        target: A name for what it lies on.
    """

    def __init__(
        self,
        bqm: dimod.BQM,
        child: dimod.Sampler | None,
        target: str | nx.Graph | None,
        embedding_parameters: Mapping[str, Any] | None,
        seed: int | None,
    ) -> None:
        super().__init__(child, target=target)
        self.bqm, self.model, self.seed = bqm, Model.from_bqm(bqm), _checks.seed(seed)
        finder = self._finder(embedding_parameters, self.seed)
        self.chains, self._info = super()._lay_out(bqm, self.model, finder)
        unnamed = "ring" if self.target_structure is None else "the given graph"
        self.target = self._info.get("target", target if isinstance(target, str) else unnamed)
        self.target_structure = self._target = None

    def weigh(self, rule: Any, parameters: Mapping[str, Any]) -> tuple[np.ndarray, str | None]:
        """Return the strength of each bond under `rule`, and what was chosen if it is tuned."""
        choice = None
        if isinstance(rule, str) and rule in (_strengths.TUNE, TUNED_UNIFORM):
            on_child = parameters.get("tune_on_child")
            for_child = {k: v for k, v in parameters.items() if k in self.child.parameters}
            pilot = (_tuning.Pilot.on_child if on_child else _tuning.Pilot.local)(
                self.child, for_child
            )
            budget = parameters.get("tune_budget", _tuning.DEFAULT_BUDGET)
            info = _tuning.tune(
                self.model, self.chains, pilot, budget, self.seed, rule == TUNED_UNIFORM
            )
            rule = choice = info["chain_strength"]
        return _strengths.resolve(rule, self.model, self.chains).bonds, choice

    def sample_at(self, bonds: np.ndarray, parameters: Mapping[str, Any]) -> dimod.SampleSet:
        """Sample the model with the given strength for each bond."""
        strengths = _strengths.Strengths(bonds, lambda: None)
        return self.sample(self.bqm, strengths, seed=self.seed, **parameters)

    def _read(self, bqm: dimod.BQM) -> Model:
        return self.model  # The chains index its couplings, which pickling `bqm` would reorder.

    def _lay_out(
        self, bqm: dimod.BQM, model: Model, finder: Finder
    ) -> tuple[Chains, dict[str, Any]]:
        return self.chains, dict(self._info)
