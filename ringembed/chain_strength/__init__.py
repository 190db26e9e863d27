"""Rules that choose chain strengths from a problem and its embedding.

Pass a rule's name, or the function, as ``chain_strength``. Strengths are Ising couplings: they are
the same for a model's SPIN and BINARY forms, and proportional to its biases. Couplings that are
stored as zero count in no rule.

Examples:
    >>> from functools import partial
    >>> from ringembed import EmbeddingComposite
    >>> from ringembed.chain_strength import length_dependent
    >>> sampleset = EmbeddingComposite().sample_ising(
    ...     {}, {"ab": 1, "bc": 1, "ca": 1}, chain_strength=partial(length_dependent, jc=1.2)
    ... )
"""

from collections.abc import Collection, Hashable, Mapping

import dimod
import numpy as np

from ringembed.chain_strength import _rules
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains

__all__ = ["bond_torque", "length_dependent", "local_torque"]

_Embedding = Mapping[Hashable, Collection[Hashable]]


def length_dependent(
    bqm: dimod.BQM, embedding: _Embedding, jc: float | None = None, prefactor: float = 1.0
) -> dict[Hashable, float]:
    """Give a chain of L spins the strength ``-(jc / 2) ln tanh(1 / (2 L))``.

    This is the rule of Shirai, Tanaka and Togawa: every ring then orders at the temperature `jc`.
    It also works in Ocean's own composites.

    Args:
        bqm: The logical model.
        embedding: The chain of each variable.
        jc: The scale, in Ising units. By default it is chosen from the couplings.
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
    model, lengths, closed = _measure(bqm, embedding)
    if jc is None:
        return _by_variable(model, _rules.length_dependent(model, lengths, closed), prefactor)
    return _by_variable(model, _checks.non_negative("jc", jc) * _rules.shape(lengths), prefactor)


def local_torque(
    bqm: dimod.BQM, embedding: _Embedding, prefactor: float = 1.0
) -> dict[Hashable, float]:
    """Give each chain the strength to withstand its own variable's couplings.

    It also works in Ocean's own composites.

    Args:
        bqm: The logical model.
        embedding: The chain of each variable.
        prefactor: Multiplies every strength.

    Returns:
        The strength of each variable's chain.
    """
    model, lengths, closed = _measure(bqm, embedding)
    return _by_variable(model, _rules.local_torque(model, lengths, closed), prefactor)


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
    """
    if not hasattr(embedding, "chain_edges"):
        raise TypeError(
            "bond_torque needs to know the target's edges: "
            "pass dwave.embedding.EmbeddedStructure(target_edges, embedding)"
        )
    model = Model.from_bqm(bqm).to_spin()
    chains = Chains.from_structure(embedding, model)
    strengths = _checks.non_negative("prefactor", prefactor) * _rules.bond_torque(model, chains)
    return chains.by_bond(strengths)


def _measure(bqm: dimod.BQM, embedding: _Embedding) -> tuple[Model, np.ndarray, bool]:
    """Return the Ising model, its chains' lengths, and whether the chains are rings."""
    model = Model.from_bqm(bqm).to_spin()
    for v in model.labels:
        if not len(embedding.get(v, ())):
            raise ValueError(f"the embedding has no chain for the variable {v!r}")
    lengths = np.array([len(embedding[v]) for v in model.labels], dtype=np.int64)
    if hasattr(embedding, "chain_edges"):
        bonds = [sum(1 for _ in embedding.chain_edges(v)) for v in model.labels]
        return model, lengths, _rules.are_rings(lengths, np.array(bonds))
    # A bare mapping does not tell its bonds, but rings have telling lengths.
    degrees = model.sum_by_variable(model.quadratic != 0)
    closed = (lengths == np.maximum(degrees, 1)).all() or (lengths == len(model) - 1).all()
    return model, lengths, bool(closed)


def _by_variable(model: Model, strengths: np.ndarray, prefactor: float) -> dict[Hashable, float]:
    scaled = _checks.non_negative("prefactor", prefactor) * strengths
    return dict(zip(model.labels, scaled.tolist(), strict=True))
