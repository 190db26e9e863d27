"""Rules that choose chain strengths from a problem and its embedding.

Each rule is a shape, which a formula gives, times one scale, which a few short anneals choose.
Pass its name, or the function, as ``chain_strength``. The two agree on a child without limits. On
any other, the name also fits the strengths to the child, while a function's are used as they are.

Strengths are Ising couplings: they are the same for a model's SPIN and BINARY forms, and
proportional to its biases. Couplings that are stored as zero count in no rule.

Examples:
    >>> from functools import partial
    >>> from ringembed import EmbeddingComposite
    >>> from ringembed.chain_strength import length_dependent
    >>> sampleset = EmbeddingComposite().sample_ising(
    ...     {}, {"ab": 1, "bc": 1, "ca": 1}, chain_strength=partial(length_dependent, jc=1.2)
    ... )
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains, ring_strengths
from ringembed.embedding._strengths import Strengths
from ringembed.embedding._unembedding import Unembedding
from ringembed.machines._child_scaling import IDEAL
from ringembed.strengths._formulas import Torques, by_chain, shapes
from ringembed.strengths._rules import at_best_scale, strengths_for
from ringembed.strengths._spec import (
    BOND_TORQUE,
    LENGTH_AND_WEIGHT,
    LENGTH_DEPENDENT,
    LOCAL_TORQUE,
    OwnShape,
)
from ringembed.submission._problem import Problem

__all__ = ["auto_scaled", "bond_torque", "length_and_weight", "length_dependent", "local_torque"]

_Embedding = Mapping[Hashable, Collection[Hashable]]
_NEEDS_EDGES = (
    "needs to know the target's edges: "
    "pass dwave.embedding.EmbeddedStructure(target_edges, embedding)"
)


def length_and_weight(
    bqm: dimod.BQM, embedding: _Embedding, jc: float | None = None, prefactor: float = 1.0
) -> dict[Hashable, float]:
    """Give a chain of L spins the strength ``-(jc / 2) u ln tanh(1 / (2 L))``: the default rule.

    This is :func:`length_dependent` in each chain's own unit u, the root mean square of its
    variable's couplings. A variable without any takes the least unit of the others, or else the
    largest field. The function also works in Ocean's own composites.

    Args:
        bqm: The logical model.
        embedding: The chain of each variable, as for :func:`length_dependent`.
        jc: The scale, a pure number, which is then used as it is. By default it is chosen.
        prefactor: Multiplies every strength.

    Returns:
        The strength of each variable's chain.

    Examples:
        >>> import dimod
        >>> bqm = dimod.BQM({}, {"ab": 1, "cd": 100}, 0, "SPIN")
        >>> strengths = length_and_weight(bqm, {"a": [0, 1], "b": [2], "c": [3, 4], "d": [5]}, jc=1)
        >>> round(strengths["a"], 3), round(strengths["c"], 1)
        (0.703, 70.3)
    """
    if jc is None:
        return _by_chain(LENGTH_AND_WEIGHT, bqm, embedding, prefactor)
    model = Model.from_bqm(bqm)
    return _papers_formula(model, embedding, jc, prefactor, Torques.of(model).weight)


def length_dependent(
    bqm: dimod.BQM, embedding: _Embedding, jc: float | None = None, prefactor: float = 1.0
) -> dict[Hashable, float]:
    """Give a chain of L spins the strength ``-(jc / 2) ln tanh(1 / (2 L))``.

    This is the rule of Shirai, Tanaka and Togawa: every ring then orders at the temperature `jc`.
    It also works in Ocean's own composites.

    Args:
        bqm: The logical model.
        embedding: The chain of each variable. Short anneals need its edges, which an
            ``EmbeddedStructure`` has. With a plain mapping, the scale is the formula's estimate.
        jc: The scale, in Ising units, which is then used as it is. By default it is chosen.
        prefactor: Multiplies every strength.

    Returns:
        The strength of each variable's chain.

    Examples:
        >>> import dimod
        >>> bqm = dimod.BQM({}, {"ab": 1}, 0, "SPIN")
        >>> strengths = length_dependent(bqm, {"a": [0, 1], "b": [2, 3, 4, 5]}, jc=1)
        >>> round(strengths["a"], 3), round(strengths["b"], 3)
        (0.703, 1.042)
    """
    if jc is None:
        return _by_chain(LENGTH_DEPENDENT, bqm, embedding, prefactor)
    return _papers_formula(Model.from_bqm(bqm), embedding, jc, prefactor, 1.0)


def local_torque(
    bqm: dimod.BQM, embedding: _Embedding, prefactor: float = 1.0
) -> dict[Hashable, float]:
    """Give each chain the strength to withstand its own variable's couplings.

    The strength of variable i is proportional to ``sqrt(sum_j J_ij**2)``. It also works in Ocean's
    own composites.

    Args:
        bqm: The logical model.
        embedding: The chain of each variable, as for :func:`length_dependent`.
        prefactor: Multiplies every strength.

    Returns:
        The strength of each variable's chain.

    Examples:
        >>> import dimod
        >>> bqm = dimod.BQM({}, {"ab": 3, "bc": 4}, 0, "SPIN")
        >>> strengths = local_torque(bqm, {"a": [0, 1, 2], "b": [3, 4, 5], "c": [6, 7, 8]})
        >>> [round(strengths[v], 3) for v in "abc"]
        [2.4, 4.0, 3.2]
    """
    return _by_chain(LOCAL_TORQUE, bqm, embedding, prefactor)


def bond_torque(
    bqm: dimod.BQM, embedding: _Embedding, prefactor: float = 1.0
) -> dict[Hashable, list[tuple[Hashable, Hashable, float]]]:
    """Give each bond the strength to withstand the couplings on its weaker side.

    Only ringembed's composites take the result; Ocean's have one strength for a whole chain.

    Args:
        bqm: The logical model.
        embedding: An ``EmbeddedStructure``, since the rule needs the target's edges.
        prefactor: Multiplies every strength.

    Returns:
        For each variable, a ``(qubit, qubit, strength)`` for each bond of its chain.

    Examples:
        >>> import dimod
        >>> from dwave.embedding import EmbeddedStructure
        >>> square = EmbeddedStructure(
        ...     [(0, 1), (1, 2), (2, 3), (3, 0)], {"a": [0, 1], "b": [2], "c": [3]}
        ... )
        >>> triangle = dimod.BQM({}, {"ab": 1, "bc": 1, "ca": 1}, 0, "SPIN")
        >>> [(p, q) for p, q, strength in bond_torque(triangle, square)["a"]]
        [(0, 1)]
    """
    if not hasattr(embedding, "chain_edges"):
        raise TypeError(f"bond_torque {_NEEDS_EDGES}")
    strengths = _on_ideal_annealer(BOND_TORQUE, bqm, embedding, prefactor)
    return strengths.chains.by_bond(strengths.bonds)


def auto_scaled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a rule of your own a shape, which is scaled and fitted as our named rules are.

    Only the ratios of its strengths then count. It competes on equal terms in a comparison.

    Args:
        function: Takes the Ising model and an ``EmbeddedStructure``. It returns one number, or for
            each variable a number or a list of ``(qubit, qubit, strength)``.

    Returns:
        A ``chain_strength``. If you or one of Ocean's composites call it, it knows no child, and so
        gives the strengths for one without limits.

    Examples:
        >>> from ringembed import EmbeddingComposite, problems
        >>> def by_length(bqm, embedding):
        ...     return {v: 1000 * len(chain) ** 0.5 for v, chain in embedding.items()}
        >>> bqm, sampler = problems.binomial(8, seed=1), EmbeddingComposite(target="chimera:2")
        >>> info = sampler.sample(bqm, auto_scaled(by_length), return_embedding=True).info
        >>> max(info["embedding_context"]["chain_strength"].values()) < 10
        True
    """
    if not callable(function):
        raise TypeError(f"auto_scaled takes a function of (bqm, embedding), not {function!r}")
    return _AutoScaled(function)


class _AutoScaled(OwnShape):
    """Users' pickles name this class."""

    def __call__(self, bqm: dimod.BQM, embedding: _Embedding) -> Any:
        if not hasattr(embedding, "chain_edges"):
            raise TypeError(f"auto_scaled {_NEEDS_EDGES}")
        model = Model.from_bqm(bqm)
        problem = Problem(bqm, model, {}, Unembedding(None, (), None))
        (found,) = strengths_for(self, problem, [Chains.from_structure(embedding, model)], IDEAL)
        return found.chain_strength() or 0.0


def _papers_formula(
    model: Model, embedding: _Embedding, jc: float, prefactor: float, units: np.ndarray | float
) -> dict[Hashable, float]:
    jc = _checks.non_negative("jc", jc) * _checks.non_negative("prefactor", prefactor)
    strengths = jc * units * ring_strengths(_lengths(model.labels, embedding))
    return dict(zip(model.labels, strengths.tolist(), strict=True))


def _on_ideal_annealer(name: str, bqm: dimod.BQM, structure: Any, prefactor: float) -> Strengths:
    """Return what the rule of this `name` gives where the child has no limits."""
    prefactor, model = _checks.non_negative("prefactor", prefactor), Model.from_bqm(bqm)
    shaped = shapes(name, model, [Chains.from_structure(structure, model)])
    problem = Problem(bqm, model, {}, Unembedding(None, (), None))
    return at_best_scale(problem, shaped, IDEAL)[0].scaled(prefactor)


def _by_chain(
    name: str, bqm: dimod.BQM, embedding: _Embedding, prefactor: float
) -> dict[Hashable, float]:
    model = Model.from_bqm(bqm).to_spin()
    lengths = _lengths(model.labels, embedding)
    if hasattr(embedding, "chain_edges"):
        strengths = np.asarray(_on_ideal_annealer(name, bqm, embedding, prefactor).stated)
    else:  # A bare mapping does not tell its bonds, so nothing can be annealed.
        degrees = model.sum_by_variable(model.quadratic != 0)
        rings = (lengths == np.maximum(degrees, 1)).all() or (lengths == len(model) - 1).all()
        strengths = by_chain(name, Torques.of(model), lengths, rings)
        strengths *= _checks.non_negative("prefactor", prefactor)
    return dict(zip(model.labels, strengths.tolist(), strict=True))


def _lengths(labels: Sequence[Hashable], embedding: _Embedding) -> np.ndarray:
    for v in labels:
        if not len(embedding.get(v, ())):
            raise ValueError(f"the embedding has no chain for the variable {v!r}")
    return np.array([len(embedding[v]) for v in labels], dtype=np.int64)
