"""Files of chains, and files of a target's couplers."""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import dimod
import networkx as nx

from ringembed.core._files import write_atomically
from ringembed.embedding._calibration import Calibration, is_calibration
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import (
    EMBEDDING,
    as_json,
    chains_in,
    copies_in,
    document_of,
    edges_in,
    pairs_in,
    parse,
)
from ringembed.formats._detect import graph_format
from ringembed.formats._read import read_objective
from ringembed.formats._source import Source
from ringembed.formats.text._text import Text
from ringembed.targets._names import Edge


class EmbeddingFile(NamedTuple):
    """What a file of chains holds.

    Attributes:
        copies: The chains of each copy.
        target: A name for what they lie on, if the file has one.
        couplers: For each copy, the target's edges between its qubits, if the file has them.
        calibration: The whole file, if it is one.
    """

    copies: list[dict[Hashable, tuple[Hashable, ...]]]
    target: str | None = None
    couplers: list[list[Edge]] | None = None
    calibration: Calibration | None = None


def write_embedding(path: Path, copies: Sequence[Chains], target: str) -> None:
    """Write JSON from which `copies` can be used without the graph of their `target`."""
    embeddings = (chains.structure for chains in copies)
    parts = ({"chains": list(each.items()), "couplers": each.target_edges} for each in embeddings)
    write_atomically(path, as_json(document_of(EMBEDDING, target, parts)))


def read_embedding(path: Path, variables: Iterable[Hashable]) -> EmbeddingFile:
    """Read an embedding, a calibration, or an object of chains whose keys spell `variables`."""
    source = Source.open(path)
    given = _text(source).json()
    try:
        if not isinstance(given, dict):
            raise ValueError("it is no JSON object")
        if not isinstance(given.get("format"), str):
            return EmbeddingFile([_plain_chains(given, variables)])
        calibration = Calibration(given) if is_calibration(given) else None
        document = parse(given) if calibration is None else calibration
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source.name} cannot be read as an embedding: {error}") from None
    copies = copies_in(document)
    chains, couplers = [dict(copy["chains"]) for copy in copies], list(map(edges_in, copies))
    return EmbeddingFile(chains, document["target"], couplers, calibration)


def read_target(path: str | os.PathLike[str]) -> nx.Graph:
    """Read a graph in any of the formats for graphs, or a JSON list of pairs."""
    source, graph = Source.open(path), nx.Graph(name=os.fspath(path))
    if re.match(r"\s*\[\s*\[", (text := _text(source)).content):
        pairs = text.json()
        try:
            graph.add_edges_from(pairs_in(pairs))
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


def _plain_chains(
    document: dict[str, Any], variables: Iterable[Hashable]
) -> dict[Hashable, tuple[Hashable, ...]]:
    """Read chains whose variables JSON has turned into strings."""
    spelt: dict[str, Hashable] = {}
    for v in variables:
        if spelt.setdefault(str(v), v) != v:
            raise ValueError(f"its keys cannot tell the variable {spelt[str(v)]!r} from {v!r}")
    return dict(chains_in((spelt.get(key, key), chain) for key, chain in document.items()))
