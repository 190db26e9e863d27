"""What pulls each variable's chain apart, read from the logical model."""

from typing import NamedTuple, Self

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.core._jit import jit
from ringembed.core._model import Model


class Torques(NamedTuple):
    """Some sizes for each variable. None changes when spins are relabelled up for down.

    Attributes:
        spread: sqrt(sum_j J_ij^2), the field of neighbours that point at random. A variable
            without couplings gets the least spread of any other, so that its chain stays whole.
        weight: The root mean square of its couplings, which likewise is never zero.
        frustration: sum_jk J_ij J_ik sign(J_jk) / sum_j |J_ij|, or zero if that is negative. It is
            near sum_j |J_ij| in a clique of repelling spins, such as a one-hot penalty, whose
            chains gain by all breaking together, and near zero in a spin glass or a sparse graph.
        field: |h_i|, as far as the couplings can oppose it.
        balance: `field` as a share of sum_j |J_ij|. It is near one where a penalty holds most
            variables at one value, as in choosing a few of many.
    """

    spread: np.ndarray
    weight: np.ndarray
    frustration: np.ndarray
    field: np.ndarray
    balance: np.ndarray

    @classmethod
    def of(cls, model: Model) -> Self:
        """Measure a model, in its Ising form."""
        ising = model.to_spin().without_zeros()
        unit = ising.unit()  # Squares must not overflow.
        couplings = ising.quadratic / unit
        spread = np.sqrt(ising.sum_by_variable(couplings**2))
        degrees = ising.sum_by_variable(np.ones(len(couplings)))
        totals = ising.sum_by_variable(np.abs(couplings))
        triangles = _triangle_sums(len(ising), ising.edges, couplings)
        field, divisors = np.minimum(abs(ising.linear), unit * totals), np.where(totals, totals, 1)
        return cls(
            unit * _above_zero(spread),
            unit * _above_zero(spread / np.sqrt(np.maximum(degrees, 1))),
            unit * np.maximum(triangles, 0) / divisors,
            field,
            field / unit / divisors,
        )


def _above_zero(sizes: np.ndarray) -> np.ndarray:
    """Return `sizes` with the least of the others for each zero, or with ones if all are zero."""
    return np.maximum(sizes, sizes[sizes > 0].min(initial=sizes.max(initial=1)))


def _triangle_sums(size: int, edges: np.ndarray, couplings: np.ndarray) -> np.ndarray:
    # With each edge pointing to its busier end, a triangle is met once and hubs cost little.
    degrees = np.bincount(edges.ravel(), minlength=size)
    ranks = (degrees * size + np.arange(size))[edges]
    tails, heads = np.where(ranks[0] < ranks[1], edges, edges[::-1])
    order = np.argsort(tails, kind="stable")
    starts = starts_of(np.bincount(tails, minlength=size))
    sums = np.zeros(size)
    _add_triangles(starts, heads[order], couplings[order], np.zeros(size), sums)
    return 2 * sums


@jit
def _add_triangles(
    starts: np.ndarray, heads: np.ndarray, couplings: np.ndarray, row: np.ndarray, sums: np.ndarray
) -> None:
    for i in range(len(sums)):
        for entry in range(starts[i], starts[i + 1]):
            row[heads[entry]] = couplings[entry]
        for entry in range(starts[i], starts[i + 1]):
            j, ij = heads[entry], couplings[entry]
            for onward in range(starts[j], starts[j + 1]):
                k, jk = heads[onward], couplings[onward]
                ik = row[k]
                if ik != 0:
                    sums[i] += ij * ik * np.sign(jk)
                    sums[j] += ij * jk * np.sign(ik)
                    sums[k] += ik * jk * np.sign(ij)
        for entry in range(starts[i], starts[i + 1]):
            row[heads[entry]] = 0
