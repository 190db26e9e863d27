"""The one parser of saved embeddings and calibrations.

Both are a JSON object with a ``format``, a ``format_version``, a ``target`` and the keys of one
copy. Any further copies are objects with those same keys, in the list ``other_copies``.
"""

import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

EMBEDDING, CALIBRATION = "ringembed-embedding", "ringembed-calibration"
VERSION = 1

Document = Mapping[str, Any]


def document_of(kind: str, target: str | None, copies: Iterable[Document]) -> dict[str, Any]:
    """Return the document of the format `kind` that holds `copies`."""
    first, *others = copies
    document = {"format": kind, "format_version": VERSION, "target": target, **first}
    return document | {"other_copies": tuple(others)} if others else document


def copies_in(document: Document) -> list[Document]:
    """Return the part of `document` that describes each copy."""
    return [document, *document.get("other_copies", ())]


def edges_in(copy: Document) -> list[tuple[Hashable, Hashable]]:
    """Return the target's edges that a copy uses. A ring of two has its bond twice."""
    return [(p, q) for p, q, *_ in (*copy.get("bonds", ()), *copy["couplers"])]


def as_json(document: Document) -> str:
    """Return the text of a file. Tuples become lists."""
    return json.dumps(document, default=_plain) + "\n"


def parse(document: Document) -> dict[str, Any]:
    """Return `document` checked, with plain and finite numbers, and with tuples for lists.

    Raises:
        ValueError: It is of another format or version, or damaged. The message is a clause, such as
            "it lacks 'chains'", for the caller to put after its own words.
    """
    try:
        if (kind := document["format"]) not in (EMBEDDING, CALIBRATION):
            raise ValueError(f"its format is {kind!r}")
        if (version := document["format_version"]) != VERSION:
            raise ValueError(f"it has format_version {version!r}, and this release reads {VERSION}")
        target = document["target"]
        if not isinstance(target, str) and (kind == EMBEDDING or target is not None):
            raise ValueError(f"its target is {target!r}, not a name")
        if kind == EMBEDDING:
            copies = [_embedding(copy, str(target)) for copy in copies_in(document)]
        else:
            copies = [_calibration(copy) for copy in copies_in(document)]
        _check_disjoint(copies)
    except (KeyError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"it lacks {error}" if isinstance(error, KeyError) else error) from None
    full = {"full": bool(document["full"])} if "full" in document else {}
    return document_of(kind, target, copies) | full


def chains_in(rows: Iterable[Any]) -> tuple[tuple[Hashable, tuple[Hashable, ...]], ...]:
    """Read rows of a variable and its qubits."""
    chains: dict[Hashable, tuple[Hashable, ...]] = {}
    for v, chain in pairs_in(rows):
        if not isinstance(chain, tuple):
            raise ValueError(f"the chain of {v!r} is no list of qubits")
        if v in chains:
            raise ValueError(f"the variable {v!r} has two chains")
        chains[v] = chain
    return tuple(chains.items())


def pairs_in(rows: Iterable[Any]) -> tuple[tuple[Hashable, Hashable], ...]:
    """Read rows of two labels."""
    return tuple((_label(first), _label(second)) for first, second in _rows(rows, 2, "a pair"))


def _embedding(copy: Document, target: str) -> dict[str, Any]:
    chains, couplers = chains_in(copy["chains"]), pairs_in(copy["couplers"])
    # A coupler that is listed again is still one coupler, but a ring of two has a double bond.
    rings = target.partition(":")[0] == "ring"
    doubled = {frozenset(chain) for _, chain in chains if rings and len(chain) == 2}
    seen: Counter[frozenset[Hashable]] = Counter()
    kept = []
    for coupler in couplers:
        seen[ends := frozenset(coupler)] += 1
        if seen[ends] <= 1 + (ends in doubled):
            kept.append(coupler)
    return {"chains": chains, "couplers": tuple(kept)}


def _calibration(copy: Document) -> dict[str, Any]:
    read = {
        "chains": chains_in(copy["chains"]),
        "fields": tuple((_label(q), _number(h)) for q, h in _rows(copy["fields"], 2, "a pair")),
        "bonds": _weighted(copy["bonds"]),
        "couplers": _weighted(copy["couplers"]),
        "ceiling": None if copy["ceiling"] is None else _positive("ceiling", copy["ceiling"]),
    }
    if "bond_scale" in copy:  # Some calibrations saved by version 0.1.0 lack this key.
        read["bond_scale"] = _positive("bond_scale", copy["bond_scale"])
    _check_calibration(read)
    return read


def _check_calibration(copy: Document) -> None:
    owners = {q: v for v, chain in copy["chains"] for q in chain}
    lengths = {v: len(chain) for v, chain in copy["chains"]}
    if not all(lengths.values()) or sum(lengths.values()) != len(owners):
        raise ValueError("each variable must have one chain, and no two may share a qubit")
    if Counter(q for q, _ in copy["fields"]) != Counter(iter(owners)):
        raise ValueError("each qubit of its chains must have one field")
    for name, inside in ("bonds", True), ("couplers", False):
        for p, q, value in copy[name]:
            known = p != q and p in owners and q in owners
            if not known or (owners[p] == owners[q]) != inside or (inside and value < 0):
                raise ValueError(f"{(p, q, value)!r} cannot be one of its {name}")

    bond_counts = Counter(owners[p] for p, _, _ in copy["bonds"])
    rings = all(bond_counts[v] == length for v, length in lengths.items() if length > 1)
    for (p, q), count in Counter(map(frozenset, edges_in(copy))).items():
        if count > 1 and not (rings and owners[p] == owners[q] and lengths[owners[p]] == 2):
            raise ValueError(f"the coupler {(p, q)!r} is listed twice")


def _check_disjoint(copies: list[dict[str, Any]]) -> None:
    taken: set[Hashable] = set()
    for copy in copies:
        qubits = {q for _, chain in copy["chains"] for q in chain}
        for q in qubits & taken:
            raise ValueError(f"two of its copies share the qubit {q!r}")
        taken |= qubits


def _rows(rows: Iterable[Any], length: int, what: str) -> Iterator[Any]:
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != length:
            raise ValueError(f"{str(row)[:60]} is not {what}")
        yield row


def _weighted(rows: Iterable[Any]) -> tuple[tuple[Hashable, Hashable, float], ...]:
    checked = _rows(rows, 3, "two qubits and a number")
    return tuple((_label(p), _label(q), _number(value)) for p, q, value in checked)


def _label(value: Any) -> Hashable:
    if isinstance(value, dict):
        raise ValueError(f"{str(value)[:60]} is neither a label nor a list of labels")
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _number(value: Any) -> float:
    if not isinstance(value, float | Real) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a finite number")
    return float(value)


def _positive(name: str, value: Any) -> float:
    if _number(value) <= 0:
        raise ValueError(f"its {name} is {value}, not above zero")
    return float(value)


def _plain(label: Any) -> int | float:
    if not isinstance(label, Integral | np.floating):
        raise TypeError(
            f"cannot save the label {label!r}: JSON keeps strings, numbers and tuples of those"
        )
    return int(label) if isinstance(label, Integral) else float(label)
