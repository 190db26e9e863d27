"""Find one copy after another of a connected source, in the space that is left.

The source is first embedded on the empty target, which gives the *lone* copy that others are
measured against. The best copy so far is then moved to the next *anchor* (see ``_space``) by the
chip's symmetries. The router repairs that *image* where its qubits are dead or taken.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ringembed.search._routing import Routing
from ringembed.search._task import Task
from ringembed.search.native._pillars import Pillars, pillars_for
from ringembed.search.native._subgraph import Subgraphs
from ringembed.search.packing._shape import Shape
from ringembed.search.packing._space import SMALLER, Space, Window
from ringembed.search.router._router import Router, cost
from ringembed.targets._lattice import Lattice

Chains = list[list[int]]

# The values below were chosen by trial on the problems of benchmarks/packing.py.

_WINDOW = 2.5
"""The number of free qubits in which a copy is routed, as a multiple of the lone copy's qubits."""

_MOST_LOST = 0.1
"""The share of an image's qubits that may need replacing, beyond what defects account for."""

_MORE_LOST = 2
"""This many more qubits may need replacing, so that a small embedding has some slack too."""

_CLOSED = 0.3
"""If no copy fits at an anchor, the qubits around it are not tried as anchors either. This is their
number, as a share of the lone copy's qubits."""

_GOOD = 1.08
"""A copy within this factor of a lone copy's cost is not improved further."""

_TOLERABLE = 1.25
"""A copy that costs more than this times the lone copy is dropped, as a better place may follow."""

_TOLERABLE_AT_LAST = 1.5
"""The same, when no other place is left."""

_WORK = 5000
"""The router's work on one copy, in units of a lone copy's qubits x the source's mean degree."""

_IMPROVING_WORK = 30_000
"""The work, for each qubit of a lone copy, past which a valid copy is not negotiated again."""

_CORNER_PULL = 1000
"""How strongly the native chains of cubic lattices are drawn to one corner of the chip. It is so
large that at first it decides every tie between places."""

_LAST_TRIES = 2
"""The placements that are routed among all the free qubits, before the target counts as full."""


@dataclass(frozen=True, eq=False)
class Lone:
    """The `chains` that the connected source of `task` has on the empty target."""

    task: Task
    chains: Chains

    @property
    def size(self) -> int:
        """The number of qubits in them."""
        return sum(map(len, self.chains))

    @cached_property
    def pillars(self) -> Pillars | None:
        """The search for native chains, if the source is a cubic lattice and not a subgraph."""
        return pillars_for(self.task) if self.size > len(self.chains) else None


class Copies:
    """The search for embeddings about as good as a `lone` one.

    If the source is a box and `tiled` is set, copies take native chains for as long as any fit.
    """

    def __init__(
        self,
        lone: Lone,
        space: Space,
        lattice: Lattice | None,
        rng: np.random.Generator,
        tiled: bool,
    ) -> None:
        self._task, self._space, self._lattice = replace(lone.task, rng=rng), space, lattice
        target, lengths = self._task.target, np.array([len(chain) for chain in lone.chains])
        self._lone, self._size, self._longest = lone.chains, lone.size, int(lengths.max())
        self._lone_cost = self._shape_cost = cost(lengths)
        self._shape = None if lattice is None else Shape(lone.chains, target, lattice)
        self._subgraphs = Subgraphs(self._task, space.order) if self._longest == 1 else None
        self._pillars, self._tiled = lone.pillars, tiled
        self._window_size = int(_WINDOW * self._size) + space.most_degree
        self._defects = 1 - target.degrees.mean() / space.most_degree

    def take(self, count: int, alone: bool = False) -> list[Chains]:
        """Return up to `count` copies, and mark their qubits as taken.

        `alone` means that no other embedding is wanted, so the lone copy stays where it was found.
        """
        space, found = self._space, []
        if self._subgraphs and not alone:
            rows = self._subgraphs.find(count, space.free, space.free_degrees)
            space.mark(rows.ravel(), free=False)
            found = rows[:, :, None].tolist()
        while len(found) < count:
            self._task.clock.topic = f"{1 - space.free.mean():.0%} of the qubits taken, "
            chains = None if alone else self._on_pillar() or self._at_front()
            chains = chains or self._unmoved() or self._anywhere()
            if not chains:
                break
            space.mark(np.concatenate(chains), free=False)
            found.append(chains)
        return found

    def _on_pillar(self) -> Chains | None:
        """Return a box's native chains, repaired if they need it."""
        if not (self._tiled and self._pillars):
            return None
        chains, intact = self._pillars.find(self._space.free, self._task.rng, _CORNER_PULL)
        if chains and not intact:
            kept = np.array([q for chain in chains for q in chain], dtype=np.int64)
            chains = self._repaired(chains, kept, int(kept.min()), math.inf) if len(kept) else None
        self._tiled = bool(chains)
        return chains

    def _at_front(self) -> Chains | None:
        """Return a copy at the first anchor that has room for one."""
        space, size = self._space, self._size
        while self._task.clock.left and 2 * np.count_nonzero(opened := space.open_to(size)) >= size:
            self._task.clock.report("looking for room")
            anchor = int(space.order[opened[space.order].argmax()])
            chains = self._moved(self._shape, anchor) if self._shape else self._placed(anchor)
            if chains:
                return chains
            about = space.nearest(space.points[anchor], int(_CLOSED * size) + 1, opened)
            space.close(np.append(about, anchor), size)
        return None

    def _unmoved(self) -> Chains | None:
        """Return the lone embedding if its qubits are free, which needs no time."""
        return self._lone if self._space.free[np.concatenate(self._lone)].all() else None

    def _anywhere(self) -> Chains | None:
        """Return a copy that is routed among all the free qubits of a component of the target."""
        space, free = self._space, np.flatnonzero(self._space.free)
        if self._size >= space.too_large or self._size > len(free) or not self._task.clock.left:
            return None
        components = self._task.target.components[free]
        for component in np.flatnonzero(np.bincount(components) >= self._size):
            window = space.window(free[components == component], space.order[0])
            for _ in range(_LAST_TRIES):
                if chains := self._routed(window, None, _TOLERABLE_AT_LAST):
                    return chains
        space.too_large = SMALLER * self._size
        return None

    def _moved(self, shape: Shape, anchor: int) -> Chains | None:
        """Put the best shape so far near `anchor`, and reroute what does not fit there."""
        image = shape.image(self._space, anchor)
        kept = np.array([q for chain in image for q in chain], dtype=np.int64)
        if len(kept) < max((1 - _MOST_LOST - self._defects) * len(shape) - _MORE_LOST, 1):
            return None
        return image if shape.is_intact(kept) else self._repaired(image, kept, anchor, _TOLERABLE)

    def _repaired(
        self, image: Chains, kept: np.ndarray, anchor: int, tolerance: float
    ) -> Chains | None:
        """Complete an `image` that has only the qubits in `kept`, from the free ones around it."""
        space = self._space
        near = space.nearest(space.points[kept].mean(axis=0), self._window_size, space.free)
        return self._routed(space.window(np.append(kept, near), anchor), image, tolerance)

    def _placed(self, anchor: int) -> Chains | None:
        """Place and route a new copy near `anchor`."""
        space = self._space
        near = space.nearest(space.points[anchor], self._window_size, space.free)
        return self._routed(space.window(np.append(near, anchor), anchor), None, _TOLERABLE)

    def _routed(self, window: Window, image: Chains | None, tolerance: float) -> Chains | None:
        """Route a copy in `window`, from an `image` or else from a new placement."""
        if len(window.largest_component) < self._size:
            return None
        task = replace(self._task, survey=window)
        router = Router(task, self._longest)
        router.work_limit = _WORK * self._size * task.source.degrees.mean()
        routing = Routing(task, router)
        if image is None:
            found = routing.run(tries=1, persistent=False)
        else:
            found = routing.repair([window.qubits.searchsorted(chain).tolist() for chain in image])
        if not found:
            return None
        routing.improve_to(_GOOD * self._lone_cost, _IMPROVING_WORK * self._size)
        if pillars := self._pillars:  # Copies of a box are held to the length of native chains.
            routing.shorten_to(pillars.length)
            if router.lengths.max() > max(pillars.length + pillars.crosses.worn, self._longest):
                return None
        if (price := cost(router.lengths)) > tolerance * self._lone_cost:
            return None
        chains = [window.qubits[chain].tolist() for chain in router.best]
        if self._lattice and price < self._shape_cost:
            self._shape, self._shape_cost = Shape(chains, self._task.target, self._lattice), price
        return chains
