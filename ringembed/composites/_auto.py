"""The composite that embeds only when it must."""

import contextlib
from functools import partial
from typing import Any

import dimod

from ringembed.chain_strength._resolve import CALIBRATE
from ringembed.composites._embedding import EmbeddingComposite
from ringembed.embedding._calibration import is_calibration
from ringembed.embedding._chains import Chains
from ringembed.pipeline._checking import Options, check, check_strength
from ringembed.pipeline._choosing import Choice, choose
from ringembed.pipeline._stopwatch import Stopwatch
from ringembed.submission._controls import LISTED, joined, numbers_on_qubits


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
        rule = parameters.get("chain_strength")
        options = self._options(**{k: v for k, v in parameters.items() if k != "chain_strength"})
        if not self._needs_every_step(rule, options):
            controlled = options.controls.keys() & LISTED and self.target_structure is not None
            if (self._child_decides and not controlled) or self._is_subgraph(bqm):
                with contextlib.suppress(dimod.exceptions.BinaryQuadraticModelStructureError):
                    return self._sample_as_it_is(bqm, parameters, options)
        return super().sample(bqm, **parameters)

    def _needs_every_step(self, rule: Any, options: Options) -> bool:
        """Return whether even a problem that needs no chains cannot go straight to the child."""
        if options.call.child.takes("chain_strength"):
            return options.copies != 1 and not options.call.child.takes("copies")
        calibrated = is_calibration(rule) or (isinstance(rule, str) and rule == CALIBRATE)
        scaling = options.call.scaling
        fitted = scaling.limits.integer_biases or scaling.must_shrink
        return calibrated or fitted or options.copies != 1

    def _plan(
        self, bqm: dimod.BQM, chain_strength: Any, options: Options, stopwatch: Stopwatch
    ) -> Choice:
        takes_all = self._child_decides and self.target_structure is None
        needs_chains = options.copies != 1 or not (takes_all or self._is_subgraph(bqm))
        if (
            needs_chains
            or is_calibration(chain_strength)
            or not self._needs_every_step(chain_strength, options)
        ):
            return super()._plan(bqm, chain_strength, options, stopwatch)
        problem = check(bqm, options)
        rule, copies = check_strength(chain_strength, problem), [Chains.in_place(problem.model)]
        return choose(problem, rule, copies, self._placer(options), options, stopwatch)

    def _sample_as_it_is(
        self, bqm: dimod.BQM, parameters: dict[str, Any], options: Options
    ) -> dimod.SampleSet:
        check(bqm, options)
        child, in_place = options.call.child, {v: (v,) for v in bqm.variables}
        known = {name: value for name, value in parameters.items() if child.takes(name)}
        by_variable = [name for name in LISTED if name in known and name in options.controls]
        numbers = {
            name: numbers_on_qubits(name, known[name], bqm, in_place) for name in by_variable
        }
        response = self.child.sample(
            bqm, **known | joined([numbers], child) | child.seeded(options.seed)
        )
        self.remove_unknown_kwargs(**parameters)
        if not options.return_physical or "return_physical" in known:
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
