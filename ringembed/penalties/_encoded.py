"""A constrained model over bits, and the penalties that turn it into a model without any."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import dimod
import numpy as np
from scipy import sparse

from ringembed.core._model import Model
from ringembed.penalties._bits import Bits, quadratic_form
from ringembed.penalties._constraints import Constraints


@dataclass(frozen=True, eq=False)
class Penalties:
    """For each constraint, the term ``weight * r**2 + tilt * r`` in its excess r.

    Attributes:
        slacks: For a constraint with slack bits, by its row: what each of them adds to r.
    """

    weights: np.ndarray
    tilts: np.ndarray
    slacks: Mapping[int, Sequence[float]]


@dataclass(frozen=True, eq=False)
class Encoded:
    """A constrained model whose variables are written in bits."""

    cqm: dimod.CQM
    bits: Bits
    objective: Model
    constraints: Constraints

    @classmethod
    def of(cls, cqm: dimod.CQM) -> Self:
        """Encode `cqm`, or raise an error that names what cannot be sampled."""
        if not isinstance(cqm, dimod.CQM):
            advice = "; a BQM goes to sample()" if isinstance(cqm, dimod.BQM) else ""
            raise TypeError(
                f"expected a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}{advice}"
            )
        bits = Bits.of(cqm)
        # The samples are judged later, when the caller may have changed the model.
        return cls(copy.deepcopy(cqm), bits, bits.objective(cqm), Constraints.of(cqm, bits))

    @cached_property
    def hessian(self) -> sparse.csr_array:
        """The couplings of the objective, as a symmetric matrix."""
        objective, size = self.objective, len(self.objective)
        upper = sparse.csr_array((objective.quadratic, tuple(objective.edges)), shape=(size, size))
        return upper + upper.T

    def penalised(self, penalties: Penalties) -> Model:
        """Return the objective plus `penalties`. Any slack bits come after the model's own."""
        matrix, constants = self.constraints.matrix, self.constraints.constants
        labels, hessian, linear = self.bits.labels, self.hessian, self.objective.linear
        if slacks := [(k, j, a) for k, row in penalties.slacks.items() for j, a in enumerate(row)]:
            rows, _, worths = zip(*slacks, strict=True)
            shape = len(constants), len(slacks)
            columns = sparse.csr_array((worths, (rows, range(len(slacks)))), shape=shape)
            matrix = sparse.hstack([matrix, columns], format="csr")
            hessian = sparse.block_diag([hessian, sparse.csr_array((len(slacks),) * 2)])
            linear = np.pad(linear, (0, len(slacks)))
            labels = [*labels, *(self._slack_label(k, j) for k, j, _ in slacks)]

        weights, tilts = penalties.weights, penalties.tilts
        weighted = matrix.copy()
        weighted.data *= 2 * weights.repeat(np.diff(matrix.indptr))
        return quadratic_form(
            labels,
            hessian + matrix.T @ weighted,
            linear + (2 * weights * constants + tilts) @ matrix,
            self.objective.offset + (weights * constants + tilts) @ constants,
        )

    def _slack_label(self, row: int, bit: int) -> Hashable:
        label = f"slack_{row}_{bit}"
        while label in self.cqm.variables:
            label = "_" + label
        return label

    def judge(self, response: dimod.SampleSet) -> dimod.SampleSet:
        """Return samples of the bits as samples of the model, which says what is feasible."""
        vectors = {k: v for k, v in response.data_vectors.items() if k not in _JUDGED}
        if len(response):
            columns = [response.variables.index(label) for label in self.bits.labels]
            bits = response.record.sample[:, columns] > 0
        else:  # Samplers give no row for a model without bits, although it has one state.
            vectors = vectors if self.bits.labels else {}
            bits = np.empty((int(not self.bits.labels), len(self.bits.labels)), dtype=bool)
        samples = self.bits.values(bits), self.bits.variables
        return dimod.SampleSet.from_samples_cqm(
            samples, self.cqm, info=dict(response.info), **vectors
        )


_JUDGED = ("energy", "is_satisfied", "is_feasible")
