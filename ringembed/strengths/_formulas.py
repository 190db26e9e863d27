"""The shapes of our rules, each at a first estimate of its scale.

``docs/strengths.md`` prints these formulas. Their constants are fitted on the half of
``benchmarks/_suite.py`` that is not reported.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ringembed.core._graph import starts_of
from ringembed.core._jit import jit
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains, ring_strengths
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.strengths._cuts import side_loads
from ringembed.strengths._spec import BOND_TORQUE, LENGTH_AND_WEIGHT, LENGTH_DEPENDENT

_AT_AN_END = 0.3
"""The least share of its chain's strength that ``bond_torque`` gives a bond."""


class Torques(NamedTuple):
    """What pulls each variable's chain apart. No size changes if spins are relabelled up for down.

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


def shapes(
    name: str, model: Model, copies: Sequence[Chains], warm: bool = False
) -> list[Strengths]:
    """Return what the formula of the rule of this `name` gives to each of `copies`."""
    torques, result = Torques.of(model), []
    for chains in copies:
        if name == BOND_TORQUE:
            bonds, stated = by_bond(torques, model, chains), None
        else:
            stated = by_chain(name, torques, chains.lengths, chains.are_rings, warm)
            bonds = stated[chains.bond_owners]
        result.append(Strengths(model, chains, bonds, stated, fitting=Fitting.FULL))
    return result


def at_estimate(given: Strengths, torques: Torques) -> Strengths:
    """Return a user's strengths as a shape, at the scale that our rules would start from.

    The strongest bond of each chain stands for that chain.
    """
    chains, peaks = given.chains, np.zeros(len(given.model))
    np.maximum.at(peaks, chains.bond_owners, given.bonds)
    counts = chains.lengths - 1
    if counts.any() and not peaks.any():
        raise ValueError("auto_scaled cannot scale a function that gives every bond zero")
    stated = given.stated
    if isinstance(stated, dict):
        entries = [stated[v] for v in chains.variables]
        stated = np.array(entries) if all(isinstance(x, float) for x in entries) else None
    shape = replace(given, stated=stated, fitting=Fitting.FULL)
    return shape.scaled(counts @ _needed(torques, chains.are_rings) / (counts @ peaks or 1))


def by_chain(
    name: str, torques: Torques, lengths: np.ndarray, rings: bool, warm: bool = False
) -> np.ndarray:
    """Return each chain's strength under the rule of this `name`.

    The scale is such that the mean bond is as strong as the chains' torques are estimated to need.
    On a `warm` machine, a low weight weakens a chain only as far as its spread allows. The paper's
    lengths are degrees, but a chip's are not, so many light couplings can pull on a short chain.
    """
    counts = lengths - 1 if (lengths > 1).any() else lengths
    total, papers = counts @ _needed(torques, rings), ring_strengths(lengths)

    def scaled(shape: np.ndarray) -> np.ndarray:
        return shape * (total / (counts @ shape or 1))

    if name != LENGTH_AND_WEIGHT:
        return scaled(papers if name == LENGTH_DEPENDENT else torques.spread)
    least = np.minimum(scaled(papers), scaled(torques.spread)) if warm else 0
    return np.maximum(scaled(papers * torques.weight), least)


def by_bond(torques: Torques, model: Model, chains: Chains, placed: bool = False) -> np.ndarray:
    """Return each bond's strength, from how cutting it would divide its chain's couplings.

    If the fields are `placed` beside the couplings, every cut divides both alike.
    """
    owners = chains.bond_owners

    def on_one_side(loads: np.ndarray) -> np.ndarray:
        totals = np.bincount(chains.owners, loads)
        return side_loads(chains, loads) / np.where(totals, totals, 1)[owners]

    couplings = on_one_side(chains.loads(chains.coupler_biases(model)))
    field = couplings if placed else on_one_side(np.ones(len(chains.qubits)))
    taper = np.maximum(2 * np.sqrt(abs(couplings * (1 - couplings))), _AT_AN_END)
    imbalance = 2 * (torques.field / torques.spread)[owners] * (couplings - field)
    # No one cut divides a cycle, so a bond on one has no sides, and keeps its chain's strength.
    shares = np.where(np.isnan(couplings), 1, np.hypot(taper, imbalance))
    return shares * by_chain(BOND_TORQUE, torques, chains.lengths, chains.are_rings)[owners]


def _needed(torques: Torques, rings: bool) -> np.ndarray:
    """Estimate the strength that each chain needs. It is usually right to within a fifth.

    A ring needs less than an open chain, as it must break in two places.
    """
    weight, relief = (0.5, 0.65) if rings else (0.8, 0.3)
    return (weight * torques.spread + 0.3 * torques.frustration) * (1 - relief * torques.balance**2)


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
