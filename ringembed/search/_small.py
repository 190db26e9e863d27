"""Embed a small source on a large chip, by minorminer in a few windows of it.

In a window minorminer is several times as fast as on the whole chip, and the best of a few tries
has chains as short as the router's. Above all, nothing has to be compiled for a first call.
"""

import minorminer
import networkx as nx
import numpy as np

from ringembed.core._graph import starts_of
from ringembed.search._clock import Clock
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import Layout

# The values below are heuristic, not derived. benchmarks/first_call.py and search.py check them.

_MOST_VARIABLES, _MOST_COUPLINGS = 24, 110
_MOST_DEGREE = 11
"""Past any of these, the router is much faster, or a native clique has shorter chains."""

_WINDOW_COUPLERS = 2000
"""A window has about so many ends of couplers, which is several times what such a source needs."""

_COUPLINGS_TRIED, _MOST_TRIES = 330, 8
"""There are tries until they have embedded so many couplings in all, but at most so many."""


def is_small(source: IndexedGraph, target: IndexedGraph, layout: Layout | None) -> bool:
    """Return whether `source` is small, and `target` a Pegasus or Zephyr with ample room."""
    couplings = min(_MOST_COUPLINGS, _MOST_DEGREE * len(source) / 2)
    small = len(source) <= _MOST_VARIABLES and source.edges.shape[1] <= couplings
    roomy = target.degrees.sum() >= 4 * _WINDOW_COUPLERS
    return small and roomy and layout is not None and layout.family in ("pegasus", "zephyr")


def in_windows(
    source: IndexedGraph,
    target: IndexedGraph,
    rng: np.random.Generator,
    clock: Clock,
    thorough: bool,
) -> list[list[int]] | None:
    """Return the shortest chains of a few tries, or the first unless `thorough`; or else None."""
    graph = nx.empty_graph(len(source))
    graph.add_edges_from(source.edges.T.tolist())
    neighbours = target.edges[::-1].ravel()[target.edges.ravel().argsort(kind="stable")]
    tries = min(_COUPLINGS_TRIED // max(graph.size(), 1), _MOST_TRIES) if thorough else 1
    found: list[list[list[int]]] = []
    while tries and clock.left and not (found and _lengths(found[-1])[0] == 1):
        inside = _window(target, neighbours, rng)
        chains = minorminer.find_embedding(
            graph,
            target.edges[:, inside[target.edges].all(axis=0)].T.tolist(),
            random_seed=int(rng.integers(2**31)),
            timeout=clock.left,
            tries=1,
            chainlength_patience=10 if thorough else 0,
        )
        found += [[chains[v] for v in graph]] if chains else []
        tries -= 1
    return min(found, key=_lengths, default=None)


def _lengths(chains: list[list[int]]) -> tuple[int, int]:
    return max(map(len, chains)), sum(map(len, chains))


def _window(target: IndexedGraph, neighbours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Grow a set from a well-connected qubit, always by the qubit that is most tied to it."""
    starts, degrees = starts_of(target.degrees), target.degrees
    ties = rng.random(len(target)) / 2  # Fractions decide among equals.
    ties[rng.choice(np.flatnonzero(degrees == degrees.max()))] += 1
    for _ in range(_WINDOW_COUPLERS // degrees.max()):
        qubit = ties.argmax()
        ties[qubit] = -np.inf
        ties[neighbours[starts[qubit] : starts[qubit + 1]]] += 1
    return ties < 0
