"""The composite that embeds only when it must."""

import contextlib
from dataclasses import replace
from typing import Any

import dimod

from ringembed.composites._embedding import EmbeddingComposite
from ringembed.embedding._chains import Chains
from ringembed.pipeline import Job, Plan, Request
from ringembed.strengths._spec import Piloted, Stored
from ringembed.submission._controls import LISTED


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
        job = self._job(**{k: v for k, v in parameters.items() if k != "chain_strength"})
        request = job.check(bqm, parameters.get("chain_strength"))
        if not self._needs_every_step(job, request) and self._may_fit(job, bqm):
            with contextlib.suppress(dimod.exceptions.BinaryQuadraticModelStructureError):
                sampleset = job.run_as_it_is(request, parameters)
                if "initial_states" in request.problem.controls:  # It was sent under that name.
                    parameters.pop("initial_state", None)
                self.remove_unknown_kwargs(**parameters)
                return sampleset
        return job.run(self._plan(job, request))

    def _needs_every_step(self, job: Job, request: Request) -> bool:
        """Return whether the whole pipeline is needed even for a problem that fits the child.

        It is needed for copies, for calibrations, and where we must round or scale the model.
        """
        options, spec = job.options, request.spec
        child, scaling = options.call.child, options.call.scaling
        if child.takes("chain_strength"):
            return not (options.copies.lone or child.takes("copies"))
        calibrated = isinstance(spec, Stored) or spec is Piloted.CALIBRATE
        fitted = scaling.limits.integer_biases or scaling.must_shrink
        return calibrated or fitted or not options.copies.lone

    def _may_fit(self, job: Job, bqm: dimod.BQM) -> bool:
        """Return whether the child is to be offered `bqm` without an embedding."""
        # For these calls we check the machine's qubits and ranges before the child is asked. A
        # model that does not fit would fail that check, so it must be recognised here.
        options = job.options
        checked_here = options.controls.keys() & LISTED or not options.call.scaling.auto_scale
        if self._child_decides and not (checked_here and self.target_structure is not None):
            return True
        return self._is_subgraph(bqm)

    def _plan(self, job: Job, request: Request) -> Plan:
        takes_all = self._child_decides and self.target_structure is None
        fits = job.options.copies.lone and (takes_all or self._is_subgraph(request.problem.bqm))
        if fits and not isinstance(request.spec, Stored) and self._needs_every_step(job, request):
            request = replace(request, copies=[Chains.in_place(request.problem.model)])
        return job.plan(request)

    def _is_subgraph(self, bqm: dimod.BQM) -> bool:
        if self.target_structure is None:
            return False
        adjacency = self.target_structure.adjacency
        return all(v in adjacency and adjacency[v].issuperset(bqm.adj[v]) for v in bqm.variables)
