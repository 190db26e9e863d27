"""The composite that samples constrained models."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import dimod

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.core import _checks
from ringembed.core._model import check_is_bqm
from ringembed.machines._child import Child
from ringembed.penalties._penalised import Penalised, is_warm
from ringembed.penalties._plain import Plain
from ringembed.pipeline import attach_paid_work, own_copy


class PenaltyComposite(dimod.ComposedSampler):
    """Sample a constrained quadratic model, with a learnt penalty for each constraint.

    A constraint whose left side exceeds its right side by r adds ``weight * r**2 + tilt * r`` to
    the objective. Short local anneals, called pilots, learn both numbers. The child then samples
    the resulting binary quadratic model.

    Args:
        child_sampler: Any dimod sampler, such as an :class:`EmbeddingComposite` of a QPU. By
            default a :class:`HeatBathSampler`, without any embedding.

    Examples:
        >>> import dimod
        >>> from ringembed import PenaltyComposite
        >>> x, y, z = dimod.Binaries("xyz")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(-6 * x - 5 * y - 4 * z)
        >>> cqm.add_constraint(5 * x + 3 * y + 3 * z <= 6, label="weight")
        'weight'
        >>> sampleset = PenaltyComposite().sample_cqm(cqm, num_reads=64, seed=1)
        >>> print(sampleset.filter(lambda row: row.is_feasible).first.energy)
        -9.0
    """

    children: list[dimod.Sampler] = None  # type: ignore[assignment]
    """The child sampler, in a list."""

    parameters: dict[str, Any] = None  # type: ignore[assignment]
    """The child's parameters and those of :meth:`sample_cqm`."""

    properties: dict[str, Any] = None  # type: ignore[assignment]
    """The child's properties, under ``"child_properties"``."""

    def __init__(self, child_sampler: dimod.Sampler | None = None) -> None:
        child = HeatBathSampler() if child_sampler is None else child_sampler
        if isinstance(child, type) or not hasattr(child, "sample"):
            raise TypeError(f"child_sampler must be a sampler of binary models, not {child!r}")
        self.children = [child]
        self.parameters = {**child.parameters, "penalties": [], "seed": [], "progress": []}
        self.properties = {"child_properties": dict(child.properties)}

    def sample_cqm(
        self,
        cqm: dimod.CQM,
        *,
        penalties: Plain | None = None,
        seed: int | None = None,
        progress: bool = False,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Learn penalties for a constrained model, and sample it in one call of the child.

        Args:
            cqm: A model of binary, spin and bounded integer variables. Its objective may be
                quadratic. Its constraints must be linear, and may be discrete or soft.
            penalties: The ``info["penalties"]`` of an earlier call, to use without any pilots.
            seed: Fixes the pilots, and the samples of a child that takes a seed.
            progress: Show progress bars on standard error, also the child's if it has one.
            **parameters: For the child. Any that name variables, such as initial states, refer to
                those of :meth:`to_bqm`.

        Returns:
            Samples of the model's own variables, which wait for the child only when they are read.
            As with ``dimod.ExactCQMSolver``, the energy is the objective, and the vectors
            ``is_feasible`` and ``is_satisfied`` tell which constraints hold. **The row with the
            least energy is often infeasible**, so filter before you take the first. The child's
            vectors and ``info`` are kept. ``info["penalties"]`` holds the penalties, and
            ``info["penalty_pilots"]`` the ``best_objective`` that the pilots found themselves.

        Raises:
            ValueError: A variable is real or unbounded; a constraint is quadratic, or no state can
                meet it; or `penalties` are not for this model. The child has then not been called.
            Exception: The child's own. Once the penalties are known, this or any other error, even
                ``KeyboardInterrupt``, has them as its ``penalties``.

        Warns:
            UserWarning: No read is feasible. The message names the constraints that broke most.
        """
        warm = is_warm(Child.of(self.child))
        penalised = Penalised.of(cqm, penalties, _checks.seed(seed), warm=warm, progress=progress)
        try:
            response = self.sample(penalised.bqm, seed=seed, progress=progress, **parameters)
        except BaseException as error:
            _attach(error, penalised)
            raise
        sampleset = _decoded(response, penalised)
        if response.done():
            sampleset.resolve()
        return sampleset

    def to_bqm(
        self, cqm: dimod.CQM, *, penalties: Plain | None = None, seed: int | None = None
    ) -> tuple[dimod.BQM, Callable[[Mapping[Hashable, int]], dict[Hashable, int]]]:
        """Return the model that :meth:`sample_cqm` would give to the child, which is not called.

        Args:
            cqm: As for :meth:`sample_cqm`.
            penalties: As for :meth:`sample_cqm`.
            seed: Fixes the pilots.

        Returns:
            A binary model, and a function that turns one of its samples into a sample of `cqm`,
            as from ``dimod.cqm_to_bqm``. The model's lowest state need not be feasible.

        Examples:
            >>> import dimod
            >>> from ringembed import PenaltyComposite
            >>> n = dimod.Integer("n", lower_bound=-3, upper_bound=4)
            >>> cqm = dimod.ConstrainedQuadraticModel()
            >>> cqm.add_constraint(2 * n == 6, label="double")
            'double'
            >>> bqm, invert = PenaltyComposite().to_bqm(cqm, penalties={"double": {"weight": 1}})
            >>> invert(dimod.ExactSolver().sample(bqm).first.sample)
            {'n': 3}
        """
        warm = is_warm(Child.of(self.child))
        penalised = Penalised.of(cqm, penalties, _checks.seed(seed), warm=warm)
        return penalised.bqm, penalised.encoded.bits.invert

    def sample(
        self, bqm: dimod.BQM, *, seed: int | None = None, progress: bool = False, **parameters: Any
    ) -> dimod.SampleSet:
        """Pass a model without constraints to the child as it is.

        Args:
            bqm: The model.
            seed: For the child, if it takes one.
            progress: Likewise.
            **parameters: For the child.

        Returns:
            The child's samples.

        Examples:
            >>> from ringembed import PenaltyComposite
            >>> print(PenaltyComposite().sample_qubo({("x", "x"): -1}, seed=1).first.energy)
            -1.0
        """
        check_is_bqm(bqm)
        child = Child.of(self.child)
        if progress and child.takes("progress"):
            parameters["progress"] = True
        return self.child.sample(bqm, **parameters, **child.seeded(_checks.seed(seed)))


def _decoded(response: dimod.SampleSet, penalised: Penalised) -> dimod.SampleSet:
    """Return samples of the constrained model, which wait for `response` only when read."""

    def read(_: Any) -> dimod.SampleSet:
        try:
            return penalised.read(response)
        except Exception as error:
            _attach(own := own_copy(error), penalised)
            raise own from error.__cause__
        except BaseException as interrupt:
            attach_paid_work(interrupt, samplesets=[response])
            _attach(interrupt, penalised)
            raise

    return dimod.SampleSet.from_future(response, read)


def _attach(error: BaseException, penalised: Penalised) -> None:
    """Give `error` the penalties, and decode any samples that it holds."""
    samplesets = [_decoded(each, penalised) for each in getattr(error, "samplesets", ())]
    attach_paid_work(error, penalties=penalised.info["penalties"], samplesets=samplesets)
