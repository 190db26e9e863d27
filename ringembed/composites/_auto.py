"""The composite that embeds only when it must."""

import contextlib
from functools import partial
from typing import Any

import dimod

from ringembed.annealing._seeds import seed_for
from ringembed.chain_strength._strengths import CALIBRATE
from ringembed.composites import _controls
from ringembed.composites._embedding import EmbeddingComposite
from ringembed.composites._request import Request
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import Calibration
from ringembed.embedding._chains import Chains
from ringembed.machines._limits import Limits


class AutoEmbeddingComposite(EmbeddingComposite):
    """Give each problem to the child as it is, and embed it only if the child refuses its shape.

    A drop-in for ``dwave.system.AutoEmbeddingComposite``, with the arguments of
    :class:`EmbeddingComposite`. Given a `target`, a problem goes straight to the child only if it
    is a subgraph of that target.

    Examples:
        >>> from ringembed import AutoEmbeddingComposite
        >>> sampler = AutoEmbeddingComposite(target="chimera:1")
        >>> sampler.sample_ising({}, {(0, 4): 1}).record.dtype.names
        ('sample', 'energy', 'num_occurrences')
    """

    def __init__(self, child_sampler: dimod.Sampler | None = None, **kwargs: Any) -> None:
        super().__init__(child_sampler, **kwargs)
        self._child_decides = kwargs.get("target") is None

    def sample(self, bqm: dimod.BQM, **parameters: Any) -> dimod.SampleSet:  # type: ignore[override]
        """Sample a binary quadratic model, with the arguments of ``EmbeddingComposite.sample``."""
        Model.from_bqm(bqm)  # Refuses biases that are not finite, as every other path does.
        if self._is_designed(parameters.get("chain_strength")):
            return super().sample(bqm, **parameters)
        controlled = _controls.by_variable(parameters) and self.target_structure is not None
        if (self._child_decides and not controlled) or self._is_subgraph(bqm):
            with contextlib.suppress(dimod.exceptions.BinaryQuadraticModelStructureError):
                return self._sample_as_it_is(bqm, parameters)
        return super().sample(bqm, **parameters)

    def _is_designed(self, rule: Any) -> bool:
        """Return whether even a problem that needs no chains has to go through every step."""
        if "chain_strength" in self.child.parameters:
            return False
        calibrated = isinstance(rule, Calibration) or (isinstance(rule, str) and rule == CALIBRATE)
        return calibrated or Limits.of(self.child).integer_biases

    def _chains(self, request: Request, keep_zeros: bool = False) -> tuple[Chains, dict[str, Any]]:
        takes_all = self._child_decides and self.target_structure is None
        if self._is_designed(request.chain_strength) and (
            takes_all or self._is_subgraph(request.bqm)
        ):
            return Chains.in_place(request.model), {}
        return super()._chains(request, keep_zeros)

    def _sample_as_it_is(self, bqm: dimod.BQM, parameters: dict[str, Any]) -> dimod.SampleSet:
        child = self.child
        known = {key: value for key, value in parameters.items() if key in child.parameters}
        known = _controls.spread(known, child, bqm, lambda: {v: (v,) for v in bqm.variables})
        known |= seed_for(child, _checks.seed(parameters.get("seed")))
        response = child.sample(bqm, **known)
        self.remove_unknown_kwargs(**parameters)
        if not parameters.get("return_physical") or "return_physical" in known:
            return response
        return dimod.SampleSet.from_future(response, partial(_with_physical, bqm.copy()))

    def _is_subgraph(self, bqm: dimod.BQM) -> bool:
        if self.target_structure is None:
            return False
        adjacency = self.target_structure.adjacency
        return all(v in adjacency and adjacency[v].issuperset(bqm.adj[v]) for v in bqm.variables)


def _with_physical(bqm: dimod.BQM, response: dimod.SampleSet) -> dimod.SampleSet:
    sampleset = response.copy()
    sampleset.info.update(physical_bqm=bqm, physical_sampleset=response)
    return sampleset
