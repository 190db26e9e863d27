"""Choose among the ways to find an embedding."""

import numpy as np

from ringembed.search import Found
from ringembed.search._components import Sharing
from ringembed.search._routing import Routing
from ringembed.search._task import Task
from ringembed.search.native._complete import on_biclique, on_clique
from ringembed.search.native._pillars import Pillars, pillars_for
from ringembed.search.native._subgraph import subgraph
from ringembed.search.router._router import Router, Schedule

# The values below are heuristic, not derived. benchmarks/search.py shows what a change does.

_DENSE_DEGREE = 12
"""The mean degree from which native embeddings are likely to beat routed ones."""

_NEARLY_COMPLETE = 0.75
"""The density beyond which the router does not improve on a large pruned clique."""

_LARGE_CLIQUE = 24
"""The order beyond which a clique is large in that sense."""

_CLIQUE_MARGIN = 1.2
"""The clique's chains are shortened too if they have less than this many times the qubits of the
routed ones, as they may then end up better."""

_RIVAL_WORK = 25_000_000
"""The limit on the router's work when a native embedding is already in hand: some tenths of a
second."""

_LARGE_BOX = 0.3
"""If a cubic lattice's native chains take more than this share of the target, routing is not
tried."""

_REPAIR = Schedule(present_cost=5, history_step=0.3, temperature=0.5)
"""The schedule that repairs a biclique with a few couplings missing. Overlap is costly, so that the
chains keep their shape."""


def search(task: Task, tries: int, persistent: bool, thorough: bool) -> Found:
    """Return the best chains that can be found.

    Args:
        task: What to embed.
        tries: The most placements to route.
        persistent: Make all those tries, even if the overlap has stopped falling.
        thorough: Improve on the first embedding.
    """
    outcome = _in_largest_component(task, tries, persistent, thorough)
    if outcome.valid or outcome.hopeless or not task.target.components.any():
        return outcome

    def embed(part: Task) -> list[list[int]] | None:
        found = _in_largest_component(part, tries, persistent, thorough)
        return found.chains if found.valid else None

    chains = Sharing(task, embed).chains()
    return Found(chains, valid=True) if chains else outcome


def _in_largest_component(task: Task, tries: int, persistent: bool, thorough: bool) -> Found:
    if chains := subgraph(task):
        return Found(chains, valid=True)
    if (pillars := pillars_for(task)) and (chains := _box(task, pillars, thorough)):
        return Found(chains, valid=True)

    order, degree = len(task.source), task.source.degrees.mean()
    router, dense = Router(task), degree >= _DENSE_DEGREE
    biclique = on_biclique(task)
    if biclique and router.start(biclique) and (not router.overlap or router.negotiate(_REPAIR)):
        router.shorten()
        if dense or not thorough:
            return Found(router.best, valid=True)

    clique = on_clique(task) if dense or task.on_kings else None
    if clique and (not thorough or (order > _LARGE_CLIQUE and degree > _NEARLY_COMPLETE * order)):
        return Found(clique, valid=True)
    if clique and router.start(clique) and task.on_kings:
        router.work_limit = _RIVAL_WORK

    routing = Routing(task, router)
    if not routing.run(tries, persistent):
        clique = clique or on_clique(task)
    elif thorough:
        routing.improve()

    if clique and (router.overlap or sum(map(len, clique)) < _CLIQUE_MARGIN * router.qubits):
        router.work_limit *= 1.3
        if not router.start(clique) and router.overlap:  # The time is up.
            return Found(clique, valid=True)
        router.shorten()
    return Found(router.best, not router.overlap, routing.hopeless)


def _box(task: Task, pillars: Pillars, thorough: bool) -> list[list[int]] | None:
    """Return chains for a box of the cubic lattice, if the chip's own can be made to work."""
    chains, _ = pillars.find(np.ones(len(task.target), dtype=bool), task.rng)
    native = Router(task)
    if not chains or not Routing(task, native).repair(chains):
        return None
    if not thorough:
        return native.best
    native.shorten(limit=pillars.length)
    if native.qubits > _LARGE_BOX * len(task.target):
        return native.best

    # A small or thin box may do with fewer qubits, but that is not worth longer chains.
    routed = Router(task, pillars.length)
    routed.work_limit = _RIVAL_WORK
    if not (routing := Routing(task, routed)).run(tries=1, persistent=False):
        return native.best
    routing.improve()
    routing.shorten_to(pillars.length)
    return min(native, routed, key=lambda r: (r.lengths.max() > pillars.length, r.cost)).best
