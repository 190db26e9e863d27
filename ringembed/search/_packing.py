"""Many disjoint embeddings on one target: copies of one source, or different sources."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

import networkx as nx
import numpy as np

from ringembed.core import _checks
from ringembed.search._clock import Clock
from ringembed.search._find import LONGEST_TIMEOUT, find_embedding
from ringembed.targets._indexed import pairs
from ringembed.targets._names import Edge

Graph: TypeAlias = nx.Graph | Iterable[Edge]
Embedding = dict[Hashable, list[Hashable]]


def find_embeddings(
    S: Graph,
    T: Graph,
    *,
    max_num_emb: int | None = None,
    random_seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> list[Embedding]:
    """Find disjoint minor embeddings of `S` in `T`: as many as fit, or at most `max_num_emb`."""
    source, target = _graph(S), _graph(T)
    if max_num_emb is None:
        max_num_emb = len(target) // len(source) if len(source) else 1
    sources = [source] * _checks.integer("max_num_emb", max_num_emb, 0)
    found = pack(sources, target, random_seed=random_seed, timeout=timeout, progress=progress)
    return [embedding for embedding in found if embedding is not None]


def pack(
    sources: Sequence[Graph],
    T: Graph,
    *,
    random_seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> list[Embedding | None]:
    """Return disjoint embeddings of as many of `sources` as fit, and None for each of the rest."""
    free, rng = _graph(T), np.random.default_rng(random_seed)
    found: list[Embedding | None] = []
    failed = set()
    with Clock(LONGEST_TIMEOUT if timeout is None else timeout, progress) as clock:
        for given in sources:
            if id(given) in failed or not clock.left:
                found.append(None)
                continue
            source, tries = _graph(given), 0 if any(found) else 10
            chains = find_embedding(source, free, random_seed=rng.integers(2**31), tries=tries)
            found.append(chains if len(chains) == len(source) else None)
            free.remove_nodes_from(q for chain in chains.values() for q in chain)
            if found[-1] is None:
                failed.add(id(given))
    return found


def _graph(given: Graph) -> nx.Graph:
    return nx.Graph(given if isinstance(given, nx.Graph) else pairs(given))
