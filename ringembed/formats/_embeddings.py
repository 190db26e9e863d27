"""Files of chains, and files of a target's couplers."""

import json
import os
import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import dimod
import networkx as nx
from dimod.variables import serialize_variable

from ringembed.core._files import write_atomically
from ringembed.embedding import _calibration
from ringembed.embedding._calibration import Calibration
from ringembed.embedding._chains import Chains
from ringembed.formats._detect import graph_format
from ringembed.formats._read import read_objective
from ringembed.formats._source import Source
from ringembed.formats.text._text import Text
from ringembed.targets._names import Edge

FORMAT, VERSION = "ringembed-embedding", 1


class Saved(NamedTuple):
    """The chains in a file, and what else it knows.

    Attributes:
        target: A name for what they lie on.
        couplers: The target's couplers between their qubits. A ring of two has its bond twice.
    """

    chains: dict[Hashable, tuple[Hashable, ...]]
    target: str | None = None
    couplers: list[Edge] | None = None
    calibration: Calibration | None = None


def write_embedding(path: Path, chains: Chains, target: str) -> None:
    """Write JSON from which `chains` can be used without the graph of their `target`."""
    embedding = chains.structure
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        "target": target,
        "chains": list(embedding.items()),
        "couplers": embedding.target_edges,
    }
    write_atomically(path, json.dumps(document, default=serialize_variable) + "\n")


def read_embedding(path: Path, variables: Iterable[Hashable]) -> Saved:
    """Read an embedding, a calibration, or an object of chains whose keys spell `variables`."""
    source = Source.open(path)
    document = _text(source).json()
    try:
        if not isinstance(document, dict):
            raise ValueError("it is no JSON object")
        kind = document.get("format")
        if kind == _calibration.FORMAT:
            return _of_calibration(Calibration(document))
        return _versioned(document) if isinstance(kind, str) else _plain(document, variables)
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{source.name} cannot be read as an embedding: {cause}") from None


def read_target(path: str | os.PathLike[str]) -> nx.Graph:
    """Read a graph in any of the formats for graphs, or a JSON list of pairs."""
    source, graph = Source.open(path), nx.Graph(name=os.fspath(path))
    if re.match(r"\s*\[\s*\[", (text := _text(source)).content):
        pairs = text.json()
        try:
            graph.add_edges_from(_pairs(pairs))
        except (TypeError, ValueError, RecursionError) as error:
            raise ValueError(f"{source.name} cannot be read as a target: {error}") from None
        return graph
    model = read_objective(replace(source, vartype=dimod.SPIN), graph_format(source)).terms
    graph.add_nodes_from(labels := model.labels)
    graph.add_edges_from((labels[p], labels[q]) for p, q in model.edges.T.tolist())
    return graph


def _text(source: Source) -> Text:
    if not isinstance(source.content, Text):
        raise ValueError(f"{source.name} is not text")
    return source.content


def _of_calibration(calibration: Calibration) -> Saved:
    couplers = [(p, q) for p, q, _ in calibration["bonds"] + calibration["couplers"]]
    return Saved(calibration.embedding, calibration["target"], couplers, calibration)


def _versioned(document: dict[str, Any]) -> Saved:
    if document["format"] != FORMAT:
        raise ValueError(f"its format is {document['format']!r}")
    if (version := document["format_version"]) != VERSION:
        raise ValueError(f"it has format_version {version!r}, and this release reads {VERSION}")
    if not isinstance(target := document["target"], str):
        raise ValueError(f"its target is {target!r}, not a name")
    return Saved(_chains(_pairs(document["chains"])), target, _pairs(document["couplers"]))


def _plain(document: dict[str, Any], variables: Iterable[Hashable]) -> Saved:
    """Read chains whose variables JSON has turned into strings."""
    spelt: dict[str, Hashable] = {}
    for v in variables:
        if spelt.setdefault(str(v), v) != v:
            raise ValueError(f"its keys cannot tell the variable {spelt[str(v)]!r} from {v!r}")
    return Saved(_chains((spelt.get(key, key), _label(chain)) for key, chain in document.items()))


def _chains(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, tuple[Hashable, ...]]:
    chains = {}
    for v, chain in pairs:
        if not isinstance(chain, tuple):
            raise ValueError(f"the chain of {v!r} is no list of qubits")
        if v in chains:
            raise ValueError(f"the variable {v!r} has two chains")
        chains[v] = chain
    return chains


def _pairs(rows: list[Any]) -> list[Edge]:
    for row in rows:
        if not isinstance(row, list) or len(row) != 2:
            raise ValueError(f"{str(row)[:60]} is not a pair")
    return [(_label(first), _label(second)) for first, second in rows]


def _label(value: Any) -> Hashable:
    if value is None or isinstance(value, dict):
        raise ValueError(f"{json.dumps(value)[:60]} is neither a label nor a list of labels")
    return tuple(map(_label, value)) if isinstance(value, list) else value
