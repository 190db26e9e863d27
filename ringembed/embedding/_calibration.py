"""A whole physical design in a form that can be kept, and laid on its problem again."""

import json
import os
from collections.abc import Collection, Hashable, Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

import dimod
import numpy as np

from ringembed.core._files import write_atomically
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design

FORMAT, VERSION = "ringembed-calibration", 1


class Calibration(Mapping[str, Any]):
    """An embedding and the physical model on it, as ``chain_strength="calibrate"`` designed them.

    Passed as ``chain_strength``, it repeats that model, with no search and no pilot runs. It reads
    as the mapping that its file holds, so ``SampleSet.to_serializable`` can store it.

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
        if not isinstance(document, Mapping) or document.get("format") != FORMAT:
            raise ValueError(f'this is no calibration, as it lacks "format": "{FORMAT}"')
        if (version := document.get("format_version")) != VERSION:
            raise ValueError(
                f"the calibration has format_version {version!r}, and this release of ringembed "
                f"reads only {VERSION}"
            )
        try:
            self._document = _read(document)
            _check_shape(self)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"the calibration is damaged: {cause}") from None

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        return f"<Calibration: {len(self['chains']):,} variables on {len(self['fields']):,} qubits>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Calibration, (self._document,)  # Users' pickles name this class.

    @property
    def embedding(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """The qubits of each variable."""
        return dict(self["chains"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON. An old file is replaced whole or not at all.

        Raises:
            TypeError: A label is not a string, a number, None or a tuple of those.
        """
        write_atomically(Path(path), json.dumps(self._document, default=_plain) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what :meth:`save` wrote.

        Raises:
            ValueError: The file holds no calibration, or a damaged one.
        """
        try:
            return cls(json.loads(Path(path).read_bytes()))
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise ValueError(f"{path} is no calibration, as it is not JSON: {error}") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def calibration_of(design: Design, grown_to: str | None) -> Calibration:
    """Record `design`, and the name of its target if that was grown to fit."""
    chains, physical = design.chains, design.physical().to_spin()

    def rows(pairs: np.ndarray, values: np.ndarray) -> list[tuple[Any, ...]]:
        return [(*pair, value) for pair, value in zip(chains.labelled(pairs), values, strict=True)]

    return Calibration(
        {
            "format": FORMAT,
            "format_version": VERSION,
            "target": grown_to,
            "chains": chains.as_dict().items(),
            "fields": zip(chains.qubits, physical.linear, strict=True),
            "bonds": rows(chains.bonds, design.bonds),
            "couplers": rows(chains.couplers, physical.quadratic[len(design.bonds) :]),
            "ceiling": design.ceiling,
        }
    )


def check_problem(calibration: Calibration, model: Model) -> None:
    """Refuse a `model` other than the one that unbroken chains of `calibration` stand for."""
    numbers = {q: i for i, (_, chain) in enumerate(calibration["chains"]) for q in chain}
    labels = list(calibration.embedding)
    fields, couplers = calibration["fields"], calibration["couplers"]
    owners = np.array([numbers[q] for q, _ in fields], dtype=np.int64)
    ends = np.array([(numbers[p], numbers[q]) for p, q, _ in couplers], dtype=np.int64)
    linear = np.bincount(owners, [h for _, h in fields], len(labels))
    quadratic = np.array([bias for _, _, bias in couplers])
    own = Model(labels, linear, ends.reshape(-1, 2).T, quadratic, 0, dimod.SPIN)
    if difference := own.difference(model):
        raise ValueError(f"this is not the problem that was calibrated: {difference}")


def check_target(calibration: Calibration, adjacency: Any) -> None:
    """Refuse a target, given as each qubit's neighbours, that lacks part of `calibration`."""
    advice = "; give the target that it was made on, or calibrate again"
    for v, chain in calibration["chains"]:
        for q in chain:
            if q not in adjacency:
                raise ValueError(
                    f"the target lacks the qubit {q!r}, which the calibration has in the chain of "
                    f"{v!r}{advice}"
                )
    for p, q in _edges(calibration):
        if q not in adjacency[p]:
            raise ValueError(
                f"the target lacks the coupler {(p, q)!r}, which the calibration uses{advice}"
            )


def chains_of(calibration: Calibration, model: Model) -> Chains:
    """Lay `model`, which :func:`check_problem` has passed, on the chains of `calibration`."""
    from ringembed.embedding._structure import Embedding

    return Chains.from_structure(Embedding(_edges(calibration), calibration.embedding), model)


def design_of(calibration: Calibration, model: Model, chains: Chains) -> Design:
    """Return the design that `calibration` holds, in the order of `chains`, which are its own."""

    def along(name: str, pairs: np.ndarray) -> np.ndarray:
        values = {frozenset((p, q)): value for p, q, value in calibration[name]}
        return np.array([values[frozenset(pair)] for pair in chains.labelled(pairs)])

    fields = dict(calibration["fields"])
    return Design(
        model,
        chains,
        along("bonds", chains.bonds),
        fields=np.array([fields[q] for q in chains.qubits]),
        couplers=along("couplers", chains.couplers),
        ceiling=calibration["ceiling"],
    )


def _edges(calibration: Calibration) -> list[tuple[Hashable, Hashable]]:
    return [(p, q) for p, q, _ in calibration["bonds"] + calibration["couplers"]]


def _read(document: Mapping[str, Any]) -> dict[str, Any]:
    """Return `document` in tuples, which cannot be changed, with plain and finite numbers."""
    target, ceiling = document["target"], document["ceiling"]
    if not isinstance(target, str | None):
        raise TypeError(f"its target is {target!r}, not a name")
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "target": target,
        "chains": tuple((_label(v), tuple(map(_label, chain))) for v, chain in document["chains"]),
        "fields": tuple((_label(q), _number(h)) for q, h in document["fields"]),
        **{
            name: tuple((_label(p), _label(q), _number(value)) for p, q, value in document[name])
            for name in ("bonds", "couplers")
        },
        "ceiling": None if ceiling is None else _number(ceiling),
    }


def _check_shape(calibration: Calibration) -> None:
    owners = {q: v for v, chain in calibration["chains"] for q in chain}
    lengths = [len(chain) for _, chain in calibration["chains"]]
    if not all(lengths) or sum(lengths) != len(owners) or len(calibration.embedding) < len(lengths):
        raise ValueError("each variable must have one chain, and no two may share a qubit")
    if not _each_once([q for q, _ in calibration["fields"]], owners):
        raise ValueError("each qubit of its chains must have one field")
    for name, inside in ("bonds", True), ("couplers", False):
        for p, q, value in calibration[name]:
            known = p != q and p in owners and q in owners
            if not known or (owners[p] == owners[q]) != inside or (inside and value < 0):
                raise ValueError(f"{(p, q, value)!r} cannot be one of its {name}")
    if len({frozenset(row[:2]) for row in calibration["couplers"]}) < len(calibration["couplers"]):
        raise ValueError("a coupler is listed twice")
    if calibration["ceiling"] is not None and calibration["ceiling"] <= 0:
        raise ValueError(f"its ceiling is {calibration['ceiling']}, not above zero")


def _each_once(listed: list[Hashable], expected: Collection[Hashable]) -> bool:
    return len(listed) == len(expected) and set(listed) == set(expected)


def _label(value: Any) -> Hashable:
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _number(value: Any) -> float:
    if not isinstance(value, float | Real) or not np.isfinite(float(value)):
        raise ValueError(f"{value!r} is not a finite number")
    return float(value)


def _plain(label: Any) -> int | float:
    if not isinstance(label, Integral | np.floating):
        raise TypeError(
            f"cannot save the label {label!r}: JSON keeps strings, numbers and tuples of those"
        )
    return int(label) if isinstance(label, Integral) else float(label)
