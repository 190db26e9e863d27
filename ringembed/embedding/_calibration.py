"""Chains and strengths in a form that can be kept, and laid on their problem again."""

import json
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import dimod
import numpy as np

from ringembed.core._files import write_atomically
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import (
    CALIBRATION,
    Document,
    as_json,
    copies_in,
    document_of,
    edges_in,
    parse,
)
from ringembed.embedding._strengths import Fitting, Strengths


class Calibration(Mapping[str, Any]):
    """An embedding and the physical model on it, as ``chain_strength="calibrate"`` chose them.

    Passed as ``chain_strength``, it repeats that model, with no search and no pilot runs. One that
    was made with ``copies`` holds them all. It reads as the mapping that its file holds, so
    ``SampleSet.to_serializable`` can store it.

    Args:
        document: Such a mapping, for example from a sample set that was stored.

    Raises:
        ValueError: `document` is not a calibration, or is damaged.

    Examples:
        >>> from ringembed import EmbeddingComposite, problems
        >>> bqm, sampler = problems.binomial(8, seed=1), EmbeddingComposite(target="chimera:2")
        >>> calibration = sampler.sample(bqm, "calibrate", seed=1).info["calibration"]
        >>> sampleset = sampler.sample(bqm, calibration, num_reads=100)
        >>> len(calibration.embedding)
        8
    """

    def __init__(self, document: Mapping[str, Any]) -> None:
        if not is_calibration(document):
            raise ValueError(f'this is no calibration, as it lacks "format": "{CALIBRATION}"')
        try:
            self._document = parse(document)
        except ValueError as error:
            raise ValueError(f"the calibration is damaged or too new: {error}") from None

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        qubits = [len(copy["fields"]) for copy in copies_in(self)]
        copies = f"{len(qubits):,} copies of " if len(qubits) > 1 else ""
        return f"<Calibration: {copies}{len(self['chains']):,} variables on {sum(qubits):,} qubits>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Calibration, (self._document,)  # Users' pickles name this class.

    @property
    def embedding(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """The qubits of each variable, in the first copy."""
        return dict(self["chains"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON. An old file is replaced whole or not at all.

        Args:
            path: The file.

        Raises:
            TypeError: A label is not a string, a number, None or a tuple of those.
        """
        write_atomically(Path(path), as_json(self._document))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what :meth:`save` wrote.

        Args:
            path: The file.

        Returns:
            The calibration, to pass as ``chain_strength``.

        Raises:
            ValueError: The file holds no calibration, or a damaged one.
        """
        try:
            return cls(json.loads(Path(path).read_bytes()))
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise ValueError(f"{path} is no calibration, as it is not JSON: {error}") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def is_calibration(value: Any) -> bool:
    """Return whether `value` is a calibration, or the plain mapping that one was stored as."""
    kind = value.get("format") if isinstance(value, Mapping) else None
    return isinstance(kind, str) and kind == CALIBRATION


def calibration_of(
    copies: Sequence[Strengths], bond_scale: Callable[[Strengths], float], full: bool
) -> Calibration:
    """Record the strengths of `copies`.

    Args:
        copies: The strengths, as they are sent to the child.
        bond_scale: Gives the factor by which a copy's bonds are out of the problem's own units.
        full: The target has room for no more copies.
    """

    def record(strengths: Strengths) -> Document:
        chains, ising = strengths.chains, strengths.embedded().to_spin()
        edges = chains.labelled(ising.edges)
        values = [*strengths.bonds.tolist(), *ising.quadratic[len(strengths.bonds) :].tolist()]
        rows = [(p, q, value) for (p, q), value in zip(edges, values, strict=True)]
        return {
            "chains": chains.as_dict().items(),
            "fields": zip(chains.qubits, ising.linear.tolist(), strict=True),
            "bonds": rows[: len(strengths.bonds)],
            "couplers": rows[len(strengths.bonds) :],
            "ceiling": strengths.ceiling,
            "bond_scale": bond_scale(strengths),
        }

    document = document_of(CALIBRATION, copies[0].chains.grown_to, map(record, copies))
    return Calibration(document | {"full": True} if full else document)


def with_copies(calibration: Calibration, copies: Sequence[Document]) -> Calibration:
    """Return `calibration` with only some of its `copies`, which then no longer fill the target."""
    whole = "format", "format_version", "target", "other_copies", "full"
    bare = ({name: copy[name] for name in copy if name not in whole} for copy in copies)
    return Calibration(document_of(CALIBRATION, calibration["target"], bare))


def check_problem(calibration: Calibration, model: Model) -> None:
    """Refuse a `model` other than the one that unbroken chains of `calibration` stand for."""
    for copy in copies_in(calibration):
        numbers = {q: i for i, (_, chain) in enumerate(copy["chains"]) for q in chain}
        labels, fields, couplers = list(dict(copy["chains"])), copy["fields"], copy["couplers"]
        owners = np.array([numbers[q] for q, _ in fields], dtype=np.int64)
        ends = np.array([(numbers[p], numbers[q]) for p, q, _ in couplers], dtype=np.int64)
        linear = np.bincount(owners, [h for _, h in fields], len(labels))
        quadratic = np.array([bias for _, _, bias in couplers])
        own = Model(labels, linear, ends.reshape(-1, 2).T, quadratic, 0, dimod.SPIN)
        if difference := own.difference(model):
            raise ValueError(f"this is not the problem that was calibrated: {difference}")


def chains_of(copy: Document, model: Model, grown_to: str | None) -> Chains:
    """Lay `model`, which :func:`check_problem` has passed, on one `copy` of a calibration."""
    from ringembed.embedding._structure import Embedding

    return Chains.from_structure(Embedding(edges_in(copy), dict(copy["chains"])), model, grown_to)


def strengths_of(copy: Document, model: Model, chains: Chains) -> Strengths:
    """Return the strengths of one `copy` of a calibration, in the order of its own `chains`."""

    def along(name: str, pairs: np.ndarray) -> np.ndarray:
        values = {frozenset((p, q)): value for p, q, value in copy[name]}
        return np.array([values[frozenset(pair)] for pair in chains.labelled(pairs)])

    fields = dict(copy["fields"])
    return Strengths(
        model,
        chains,
        along("bonds", chains.bonds),
        fields=np.array([fields[q] for q in chains.qubits]),
        couplers=along("couplers", chains.couplers),
        ceiling=copy["ceiling"],
        fitting=Fitting.RANGE,
    )
