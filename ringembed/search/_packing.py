"""Many disjoint embeddings on one target: copies of one source, or different sources."""

from collections.abc import Hashable, Sequence
from typing import Any

from ringembed.core import _checks
from ringembed.search import _constraints
from ringembed.search._clock import Clock
from ringembed.search._find import (
    Graph,
    as_networkx,
    constrained,
    find_embedding,
    generator,
    readable,
    seconds_allowed,
)
from ringembed.targets._indexed import IndexedGraph
from ringembed.targets._recognition import recognise

Embedding = dict[Hashable, list[Hashable]]


def find_embeddings(
    S: Graph,
    T: Graph,
    *,
    max_num_emb: int | None = None,
    random_seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
    **constraints: Any,
) -> list[Embedding]:
    """Find minor embeddings of `S` in `T` that share no qubit, with chains about as short as one's.

    It also serves as the ``embedder`` of Ocean's ``ParallelEmbeddingComposite``, with
    ``one_to_iterable=True``.

    Args:
        S: The source, as a networkx graph or an edge list in which a loop declares a lone node.
        T: The target, likewise.
        max_num_emb: The most embeddings wanted; by default as many as the search can fit. It only
            stops the search early: if a seed finds 30 without it, that seed finds 20 with
            ``max_num_emb=20``.
        random_seed: Fixes the result, unless the timeout cuts the search short.
        timeout: The seconds after which to return those found so far; by default 1000.
        progress: Show on standard error what a search that lasts is doing.
        **constraints: minorminer's constraints on chains, with which it finds each copy in turn.
            ``restrict_chains`` and ``suspend_chains`` apply to every copy. ``initial_chains`` are
            a hint for as long as their qubits are free. ``fixed_chains`` can hold for only one
            copy, so they need ``max_num_emb=1``.

    Returns:
        For each embedding, the list of qubits for each node of `S`. There is at least one if
        :func:`find_embedding` finds one. An empty `S` gets `max_num_emb` empty ones, or one.

    Raises:
        TypeError: `max_num_emb` is not an integer, or a keyword is unknown.
        ValueError: It or the timeout is negative, an edge is not a pair, or several copies are
            wanted and a constraint can hold for only one.

    Examples:
        >>> import networkx as nx
        >>> from ringembed import find_embeddings, kings_graph
        >>> len(find_embeddings(nx.complete_graph(5), kings_graph(16), max_num_emb=3))
        3
    """
    S, T = readable(S), readable(T)
    if max_num_emb is None:
        count = 2 * len(T) if len(S) else 1  # Even an edge list has no more qubits than this.
    else:
        count = _checks.integer("max_num_emb", max_num_emb, 0)
    if unknown := constraints.keys() - _constraints.CONSTRAINTS:
        raise TypeError(f"find_embeddings() got an unexpected keyword argument {min(unknown)!r}")
    if _constraints.is_constrained(constraints):
        with Clock(seconds_allowed(timeout), progress) as clock:
            return _in_turn(S, T, count, constraints | {"random_seed": random_seed}, clock)
    return _pack([S], [count], T, random_seed, timeout, progress)[0]


def pack(
    sources: Sequence[Graph],
    T: Graph,
    *,
    random_seed: int | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> list[Embedding | None]:
    """Return disjoint embeddings of as many of `sources` as fit, and None for each of the rest.

    Large sources go first. At least one is placed if any fits alone. The other arguments are those
    of :func:`find_embeddings`.
    """
    graphs = [readable(source) for source in sources]
    found = _pack(graphs, [1] * len(graphs), readable(T), random_seed, timeout, progress)
    return [each[0] if each else None for each in found]


def _in_turn(
    S: Graph, T: Graph, count: int, options: dict[str, Any], clock: Clock
) -> list[Embedding]:
    """Return up to `count` constrained copies, each on the qubits that the earlier ones left."""
    free, found = as_networkx(T).copy(), list[Embedding]()
    _constraints.check_variables(options, [as_networkx(S)])
    _constraints.check_fixed_qubits(options, free)
    if count > 1:
        _constraints.check_room(options, None)
    while len(found) < count and clock.left and (chains := constrained(S, free, options, clock)):
        found.append(chains)
        free.remove_nodes_from(q for chain in chains.values() for q in chain)
    return found


def _pack(
    graphs: list[Graph],
    counts: list[int],
    T: Graph,
    seed: int | None,
    timeout: float | None,
    progress: bool,
) -> list[list[Embedding]]:
    """Return disjoint embeddings: up to ``counts[k]`` of each ``graphs[k]``."""
    rng = generator(seed)
    with Clock(seconds_allowed(timeout), progress) as clock:
        sources, target = [IndexedGraph(graph) for graph in graphs], IndexedGraph(T)
        found: list[list[Embedding]] = [
            [] if len(source) else [{} for _ in range(count)]
            for source, count in zip(sources, counts, strict=True)
        ]
        wanted = [
            k for k, source in enumerate(sources) if counts[k] and 0 < len(source) <= len(target)
        ]
        if not wanted:
            return found
        from ringembed.search.packing._packer import Packer  # Slow to load.

        packer = Packer(target, recognise(T, target), rng, clock)
        packed = packer.fill([sources[k] for k in wanted], [counts[k] for k in wanted])
        for k, copies in zip(wanted, packed, strict=True):
            for chains in copies:
                labelled = ([target.labels[q] for q in chain] for chain in chains)
                found[k].append(dict(zip(sources[k].labels, labelled, strict=True)))

    # As a last resort, one source gets the whole target and minorminer's help.
    if not any(packed):
        for k in {sources[k]: k for k in wanted}.values():  # Equal sources are tried once.
            left = None if timeout is None else clock.left
            one = find_embedding(graphs[k], T, random_seed=seed, timeout=left, progress=progress)
            if one:
                found[k].append(one)
                break
    return found
