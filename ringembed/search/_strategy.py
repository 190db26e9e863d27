"""Choose among the ways to find an embedding."""

from typing import NamedTuple

from ringembed.search._routing import Routing
from ringembed.search._task import Task
from ringembed.search.native._complete import on_biclique, on_clique
from ringembed.search.native._subgraph import subgraph
from ringembed.search.router._router import Router, Schedule

DEFAULT_TRIES = 10
"""The most placements to route, as many as minorminer's restarts."""

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_DENSE_DEGREE = 12
"""The mean degree from which native embeddings are likely to beat routed ones."""

_NEARLY_COMPLETE = 0.75
"""The density beyond which the router does not improve on a large pruned clique."""

_LARGE_CLIQUE = 24
"""The order beyond which a clique is large in that sense."""

_CLIQUE_MARGIN = 1.2
"""A clique is shortened if it is within this factor of the routed chains, as it may then win."""

_KINGS_WORK = 25_000_000
"""The router's work once a King's clique is in hand: some tenths of a second."""

_REPAIR = Schedule(present_cost=5, history_step=0.3, temperature=0.5)
"""For a biclique that lacks a few couplings: overlap is dear, so that the shape survives."""


class Outcome(NamedTuple):
    """What a search came to.

    Attributes:
        chains: The best found. Unless they are `valid`, they overlap or there are none.
        hopeless: Whether the source is so large that no other search is worth running.
    """

    chains: list[list[int]]
    valid: bool
    hopeless: bool = False


def search(task: Task, tries: int, persistent: bool, thorough: bool) -> Outcome:
    """Return the best chains that can be found.

    Args:
        task: What to embed.
        tries: The most placements to route.
        persistent: Make all those tries, even if they have stopped getting nearer.
        thorough: Improve on the first embedding.
    """
    if chains := subgraph(task):
        return Outcome(chains, valid=True)

    order, degree = len(task.source), task.source.degrees.mean()
    router, dense = Router(task), degree >= _DENSE_DEGREE
    biclique = on_biclique(task)
    if biclique and router.start(biclique) and (not router.overlap or router.negotiate(_REPAIR)):
        router.shorten()
        if dense or not thorough:
            return Outcome(router.best, valid=True)

    clique = on_clique(task) if dense or task.on_kings else None
    if clique and (not thorough or (order > _LARGE_CLIQUE and degree > _NEARLY_COMPLETE * order)):
        return Outcome(clique, valid=True)
    if clique and router.start(clique) and task.on_kings:
        router.work_limit = _KINGS_WORK

    routing = Routing(task, router)
    if not routing.run(tries, persistent):
        clique = clique or on_clique(task)
    elif thorough:
        routing.improve()

    if clique and (router.overlap or sum(map(len, clique)) < _CLIQUE_MARGIN * router.qubits):
        router.work_limit *= 1.3
        if not router.start(clique) and router.overlap:  # The time is up.
            return Outcome(clique, valid=True)
        router.shorten()
    return Outcome(router.best, not router.overlap, routing.hopeless)
