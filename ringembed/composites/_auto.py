"""The composite that embeds only when it must."""

import contextlib
from dataclasses import replace
from typing import Any

import dimod

from ringembed.composites._embedding import EmbeddingComposite
from ringembed.embedding._chains import Chains
from ringembed.pipeline._checking import Options, check
from ringembed.pipeline._placing import Placement
from ringembed.pipeline._planning import Plan, plan
from ringembed.pipeline._running import run
from ringembed.strengths._spec import Piloted, Spec, Stored, parse
from ringembed.submission._controls import LISTED, is_unset
from ringembed.submission._physical import unchanged
from ringembed.submission._problem import Problem
from ringembed.submission._submit import submit


class AutoEmbeddingComposite(EmbeddingComposite):
    """Give each problem to the child as it is, and embed it only if the child refuses its shape.

    A drop-in for ``dwave.system.AutoEmbeddingComposite``, with the arguments of
    :class:`EmbeddingComposite`. Given a `target`, a problem goes straight to the child only if it
    is a subgraph of that target.

    Args:
        child_sampler: Samples each model, as it is or embedded. By default a
            :class:`HeatBathSampler`.
        **kwargs: As for :class:`EmbeddingComposite`.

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
        """Sample a binary quadratic model on the child, and embed it only if it does not fit.

        Args:
            bqm: The model.
            **parameters: The keyword arguments of :meth:`EmbeddingComposite.sample`, including
                those for the child. If the model fits, those about chains have no effect.

        Returns:
            The child's own sample set if the model fits, which then has no vector
            ``chain_break_fraction``. Otherwise the unembedded samples.

        Raises:
            ValueError: As for :meth:`EmbeddingComposite.sample`.

        Examples:
            A triangle is no subgraph of Chimera, so it is embedded.

            >>> import dimod
            >>> from ringembed import AutoEmbeddingComposite
            >>> triangle = dimod.BQM({}, {(0, 1): 1, (1, 2): 1, (2, 0): 1}, 0, "SPIN")
            >>> sampleset = AutoEmbeddingComposite(target="chimera:1").sample(triangle, seed=1)
            >>> "chain_break_fraction" in sampleset.data_vectors
            True
        """
        options = self._options(**{k: v for k, v in parameters.items() if k != "chain_strength"})
        problem = check(bqm, options)
        spec = parse(parameters.get("chain_strength"), problem.model)
        if not self._needs_every_step(spec, options) and self._may_fit(bqm, options):
            with contextlib.suppress(dimod.exceptions.BinaryQuadraticModelStructureError):
                return self._sample_as_it_is(problem, parameters, options)
        return run(self._plan(problem, spec, options), options)

    def _needs_every_step(self, spec: Spec, options: Options) -> bool:
        """Return whether the whole pipeline is needed even for a problem that fits the child.

        It is needed for copies, for calibrations, and where we must round or scale the model.
        """
        child, scaling = options.call.child, options.call.scaling
        if child.takes("chain_strength"):
            return not (options.copies.lone or child.takes("copies"))
        calibrated = isinstance(spec, Stored) or spec is Piloted.CALIBRATE
        fitted = scaling.limits.integer_biases or scaling.must_shrink
        return calibrated or fitted or not options.copies.lone

    def _may_fit(self, bqm: dimod.BQM, options: Options) -> bool:
        """Return whether the child is to be offered `bqm` without an embedding."""
        # For these calls we check the machine's qubits and ranges before the child is asked. A
        # model that does not fit would fail that check, so it must be recognised here.
        checked_here = options.controls.keys() & LISTED or not options.call.scaling.auto_scale
        if self._child_decides and not (checked_here and self.target_structure is not None):
            return True
        return self._is_subgraph(bqm)

    def _plan(self, problem: Problem, spec: Spec, options: Options) -> Plan:
        takes_all = self._child_decides and self.target_structure is None
        fits = options.copies.lone and (takes_all or self._is_subgraph(problem.bqm))
        if fits and not isinstance(spec, Stored) and self._needs_every_step(spec, options):
            return plan(problem, spec, Placement([Chains.in_place(problem.model)]), options)
        return super()._plan(problem, spec, options)

    def _sample_as_it_is(
        self, problem: Problem, parameters: dict[str, Any], options: Options
    ) -> dimod.SampleSet:
        """Return the child's own answer. It gets every parameter that it knows, even ours."""
        child, controls = options.call.child, problem.controls
        known = {
            name: value
            for name, value in parameters.items()
            if child.takes(name) and not is_unset(name, value, child)
        }
        own = {name: controls[name] for name in LISTED if name in known.keys() & controls}
        if "initial_states" in controls.keys() - known.keys() and child.takes("initial_states"):
            known["initial_states"] = controls["initial_states"]  # Made from an initial_state.
            parameters = {k: v for k, v in parameters.items() if k != "initial_state"}
        call = replace(options.call, parameters=known | child.seeded(options.seed))
        (programming,) = submit([unchanged(replace(problem, controls=own), call.scaling)], call)
        if isinstance(response := programming.outcome, Exception):
            raise response
        self.remove_unknown_kwargs(**parameters)
        physical = options.return_physical and "return_physical" not in known
        if not physical and programming.model.vartype is problem.model.vartype:
            return response

        def read(response: dimod.SampleSet) -> dimod.SampleSet:
            sampleset = response.change_vartype(problem.model.vartype, inplace=False)
            if physical:
                sent = programming.model.to_bqm()
                sampleset.info.update(physical_bqm=sent, physical_sampleset=response)
            return sampleset

        return dimod.SampleSet.from_future(response, read)

    def _is_subgraph(self, bqm: dimod.BQM) -> bool:
        if self.target_structure is None:
            return False
        adjacency = self.target_structure.adjacency
        return all(v in adjacency and adjacency[v].issuperset(bqm.adj[v]) for v in bqm.variables)
