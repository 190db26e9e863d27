"""minorminer's interface to the search."""

import inspect
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import minorminer
import networkx as nx
import numpy as np

from ringembed.core import _checks
from ringembed.search import DEFAULT_TRIES, Found, _constraints
from ringembed.search._clock import Clock
from ringembed.search._obstacles import obstacle
from ringembed.search._small import in_windows, is_small
from ringembed.targets._indexed import IndexedGraph, pairs
from ringembed.targets._names import Edge
from ringembed.targets._recognition import recognise

Graph: TypeAlias = nx.Graph | Iterable[Edge]

LONGEST_TIMEOUT = 1e9
"""Thirty years. minorminer's clock overflows at ten times this, and it then gives up at once."""

_MINORMINER = inspect.signature(minorminer.find_embedding, follow_wrapped=False)

_DEFAULT_TIMEOUT = 1000
"""Seconds for a whole search, as in minorminer."""

_NEARLY_A_SUBGRAPH = 2
"""With at most so many qubits over, a source may be a subgraph that minorminer has missed."""

_LAST_RESORT_SECONDS = 10
"""The seconds that minorminer gets after our search fails, if the caller set no timeout. It bounds
how long a user waits for a failure."""


def find_embedding(
    S: Graph,
    T: Graph,
    *,
    progress: bool = False,
    **parameters: Any,
) -> Any:
    """Find a minor embedding of `S` in `T`: a quicker stand-in for ``minorminer.find_embedding``.

    It looks for native shapes (a subgraph, a cubic lattice, a clique, a biclique), and otherwise
    lays a drawing of `S` over one of `T` and routes chains from there. It turns to minorminer if
    that narrowly fails, for calls that constrain the chains, and for a small `S` on a large chip.

    Args:
        S: The source, as a networkx graph or an edge list. The weights of edges are ignored.
        T: The target, likewise.
        progress: Show on standard error what a search that lasts is doing.
        **parameters: Those of minorminer. ``random_seed`` fixes the result, on any x86 CPU.
            ``timeout`` bounds the whole search and may be infinite; without it, a search that has
            stopped improving gives up. ``chainlength_patience=0`` takes the first embedding found,
            and ``tries=0`` does not turn to minorminer.

    Returns:
        The list of qubits for each node of `S`, or an empty dict if none was found. With
        ``return_overlap``, the chains that overlap least, and whether they are a valid embedding.

    Raises:
        ValueError: A graph is a matrix, or an edge is not a pair, or a pair and a weight.
        RuntimeError: minorminer refuses the constraints on the chains.

    Examples:
        >>> import networkx as nx
        >>> from ringembed import find_embedding, kings_graph
        >>> len(find_embedding(nx.complete_graph(17), kings_graph(16), random_seed=1))
        17
    """
    arguments = _MINORMINER.bind(S, T, **parameters)
    arguments.apply_defaults()
    options = dict(list(arguments.arguments.items())[2:])
    persistent = parameters.get("timeout") is not None

    with Clock(seconds_allowed(parameters.get("timeout")), progress) as clock:
        S, T = readable(S), readable(T)
        source, target = IndexedGraph(S), IndexedGraph(T)

        if _constraints.is_constrained(options):
            return _one_constrained(S, T, options, clock)

        outcome = _search(source, target, T, options, persistent, clock)
        if not outcome.valid and not outcome.hopeless and options["tries"] != 0 and clock.left:
            seconds = clock.left if persistent else min(clock.left, _LAST_RESORT_SECONDS)
            found = _minorminer(S, T, options, seconds, clock)
            if not options["return_overlap"] or found[1] or not outcome.chains:
                return found

    embedding: dict[Hashable, list[Hashable]] = {}
    if outcome.valid or options["return_overlap"]:
        labelled = ([target.labels[q] for q in chain] for chain in outcome.chains)
        embedding = dict(zip(source.labels, labelled, strict=False))
    return (embedding, outcome.valid) if options["return_overlap"] else embedding


def _one_constrained(S: Graph, T: Graph, options: Mapping[str, Any], clock: Clock) -> Any:
    """Run minorminer under constraints, and retry by :func:`constrained` where that may help.

    It may help if minorminer raises, breaks ``restrict_chains``, or fails on a disconnected target.
    """
    try:
        found = _minorminer(S, T, options, clock.left, clock)
    except (RuntimeError, ValueError):
        named = {v for name in _constraints.CONSTRAINTS for v in options[name] or ()}
        mendable = named <= set(as_networkx(S)) and not options["return_overlap"]
        if mendable and (found := constrained(S, as_networkx(T), options, clock)):
            return found
        raise
    if options["return_overlap"]:
        return found[0], found[1] and _constraints.keeps_within(options, found[0])
    if found and _constraints.keeps_within(options, found):
        return found
    retry = found or not nx.is_connected(as_networkx(T))
    return constrained(S, as_networkx(T), options, clock) if retry else found


def constrained(S: Graph, free: nx.Graph, options: Mapping[str, Any], clock: Clock) -> Any:
    """Return minorminer's chains in `free` if they meet the constraints among its `options`."""

    def embed(edges: list[Edge], narrowed: Mapping[str, Any], attempt: int) -> Any:
        seed = None if narrowed["random_seed"] is None else narrowed["random_seed"] + attempt
        return _minorminer(S, edges, {**narrowed, "random_seed": seed}, clock.left, clock)

    return _constraints.on_free_qubits(embed, options, as_networkx(S), free)


def _minorminer(
    S: Graph, T: Graph, options: Mapping[str, Any], seconds: float, clock: Clock
) -> Any:
    clock.report(f"minorminer is trying, for up to {seconds:,.0f} s", last=True)
    return minorminer.find_embedding(S, T, **{**options, "timeout": seconds})


def as_networkx(graph: Graph) -> nx.Graph:
    """Return a :func:`readable` graph as a simple networkx graph, which may be `graph` itself."""
    if isinstance(graph, nx.Graph):
        return nx.Graph(graph) if graph.is_directed() or graph.is_multigraph() else graph
    return nx.from_edgelist(graph)


def readable(graph: Graph) -> nx.Graph | list[Edge]:
    """Return `graph` in a form that can be read more than once."""
    return graph if isinstance(graph, nx.Graph) else pairs(graph)


def seconds_allowed(timeout: float | None) -> float:
    """Return the seconds that a caller's `timeout` gives a search."""
    seconds = _DEFAULT_TIMEOUT if timeout is None else float(timeout)
    if not seconds >= 0:
        raise ValueError(f"timeout must be zero or more seconds, not {seconds}")
    return min(seconds, LONGEST_TIMEOUT)


def generator(random_seed: int | None) -> np.random.Generator:
    """Return the random numbers for a caller's seed, which may be any integer."""
    return np.random.default_rng(None if random_seed is None else int(random_seed) % 2**64)


def _search(
    source: IndexedGraph,
    target: IndexedGraph,
    given: nx.Graph | list[Edge],
    options: dict[str, Any],
    persistent: bool,
    clock: Clock,
) -> Found:
    if target.contains(source):
        return Found(target.indices(source.labels)[:, None].tolist(), valid=True)
    impossible = obstacle(source.degrees, target.degrees) is not None
    if impossible and not (options["return_overlap"] and len(source) <= len(target)):
        return Found([], valid=False, hopeless=not (options["return_overlap"] and len(target)))

    rng, layout = generator(options["random_seed"]), recognise(given, target)
    tries = DEFAULT_TRIES if options["tries"] is None else options["tries"]
    tries = _checks.integer("tries", tries, 0)
    thorough = options["chainlength_patience"] != 0
    small = tries and is_small(source, target, layout)
    chains = in_windows(source, target, rng, clock, thorough) if small else None
    if chains and not (thorough and 0 < sum(map(len, chains)) - len(chains) <= _NEARLY_A_SUBGRAPH):
        return Found(chains, valid=True)

    from ringembed.search._strategy import search  # Slow to load, like the next three.
    from ringembed.search._survey import survey_of
    from ringembed.search._task import Task
    from ringembed.search.native._subgraph import subgraph

    task = Task(source, survey_of(target), layout, rng, clock)
    if chains:
        return Found(subgraph(task) or chains, valid=True)
    outcome = search(task, 1 if impossible else max(tries, 2), persistent, thorough)
    return outcome._replace(hopeless=True) if impossible and outcome.chains else outcome
