"""The second step: find the chains of each copy, and any other places that pilots may try."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import dimod
import networkx as nx

from ringembed.embedding._calibration import Calibration, chains_of, with_copies
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import copies_in
from ringembed.pipeline._budget import pilots_for
from ringembed.pipeline._checking import Copies, Options
from ringembed.pipeline._chip import Chip, current_structure
from ringembed.pipeline._finding import Finder
from ringembed.pipeline._on_embeddings import OnEmbeddings
from ringembed.pipeline._placers import OnChip, OnGrowing, OnRings, Placer
from ringembed.search._find import find_embedding
from ringembed.strengths._calibrate import embeddings_to_compare
from ringembed.strengths._spec import Piloted, Spec, Stored
from ringembed.strengths.pilots._race import MANY_PLACES
from ringembed.submission._problem import Problem
from ringembed.targets._names import Growing, Rings, parse_target, structure_of

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding

_PILOT_PLACES = 24
"""The most copies that a pilot puts on a chip. Finding more takes longer than it is worth."""


@dataclass(frozen=True, eq=False)
class Placement:
    """The chains of a problem's copies, and other candidates for pilots to try.

    A *place* is one embedding of the problem on the target.

    Attributes:
        copies: The chains of each copy that was asked for.
        spares: Further places beside those, which pilots on the child use at no extra cost.
        alternatives: Other embeddings of a single copy, among which a calibration chooses. Unlike
            spares, they may overlap it.
        movable: The run may take a spare place that its pilots have found to be better.
        seconds: What the searches took.
    """

    copies: Sequence[Chains]
    spares: Sequence[Chains] = ()
    alternatives: Sequence[Chains] = ()
    movable: bool = False
    seconds: float = 0.0

    @property
    def places(self) -> list[Chains]:
        """The copies and then the spares. No two share a qubit."""
        return [*self.copies, *self.spares]

    def kept(self, ranking: Sequence[int]) -> Sequence[int]:
        """Return the indices of the places for the run, given a `ranking` from best to worst."""
        return sorted(ranking[: len(self.copies)]) if self.movable else range(len(self.copies))

    def smallest(self) -> list[Chains]:
        """Return the places with the fewest qubits that the run could end up on."""
        possible = [*(self.places if self.movable else self.copies), *self.alternatives]
        return sorted(possible, key=lambda chains: len(chains.qubits))[: len(self.copies)]


def place(problem: Problem, spec: Spec, placer: Placer, options: Options) -> Placement:
    """Return every place that the call needs. All searches share one ``timeout``."""
    started = perf_counter()
    calibration = spec.calibration if isinstance(spec, Stored) else None
    copies = place_copies(problem, placer, options.copies, calibration)
    first_search = perf_counter() - started
    if not isinstance(spec, Piloted):
        return Placement(copies, seconds=first_search)

    placement = with_spares(problem, spec, copies, placer, options, first_search)
    alternatives: list[Chains] = []
    lone = options.copies.lone and copies[0].bonds.size and not placement.spares
    if spec is Piloted.CALIBRATE and lone:
        most = embeddings_to_compare(pilots_for(problem, spec, copies, options)) - 1
        alternatives = placer.after(placement.seconds).alternatives(problem, copies[0], most)
    seconds = perf_counter() - started
    return replace(placement, alternatives=alternatives, movable=placer.may_move(), seconds=seconds)


def on_working_qubits(spec: Spec, placer: Placer, copies: Copies) -> Spec:
    """Return `spec`, less any copies of a calibration whose qubits or couplers have been retired.

    If no copy fits, the calibration is returned unchanged. It was probably made for another target,
    and a later check reports that.
    """
    if not isinstance(spec, Stored):
        return spec
    stored = copies_in(spec.calibration)
    lacking = [placer.lacks(copy) for copy in stored] if len(stored) > 1 else []
    if all(lacking) or not any(lacking):
        return spec
    kept = [copy for copy, lack in zip(stored, lacking, strict=True) if not lack]
    if lack := next(filter(None, lacking[: copies.count]), None):
        message = f"only {len(kept):,} of the calibration's {len(stored):,} copies fit, as {lack}"
        if copies.fill or len(kept) < (copies.count or 0):
            message += f"; the others that {copies} asks for are embedded anew"
        warnings.warn(message, stacklevel=4)
    return Stored(with_copies(spec.calibration, kept))


def place_copies(
    problem: Problem, placer: Placer, copies: Copies, calibration: Calibration | None = None
) -> list[Chains]:
    """Return the chains of each copy. A `calibration` brings its own."""
    count, placed = copies.count, []
    if calibration is not None:
        grown_to = placer.check_calibration(calibration)
        stored = copies_in(calibration)[:count]
        placed = [chains_of(copy, problem.model, grown_to) for copy in stored]
        if len(placed) == count or (copies.fill and calibration.get("full")):
            return placed
    elif copies.lone:
        return [placer.one(problem)]

    placed += placer.copies(problem, count and count - len(placed), beside=placed)
    if count and len(placed) < count:
        fit = "only 1 fits" if len(placed) == 1 else f"only {len(placed):,} fit"
        raise ValueError(f"{copies} is too many: {fit}. copies='max' takes all that do")
    return placed


def with_spares(
    problem: Problem,
    spec: Spec,
    copies: Sequence[Chains],
    placer: Placer,
    options: Options,
    seconds: float = 0.0,
) -> Placement:
    """Return `copies` as a placement, with spare places if pilots on the child can use them.

    The run stays on `copies`. `seconds` is the time that it took to find them.
    """
    on_child = isinstance(spec, Piloted) and options.tune_on_child and options.tune_budget != 0
    room = not options.copies.fill and len(copies) < _PILOT_PLACES
    # These parameters name the run's own qubits, so they would not cover any spares.
    by_qubit = options.call.parameters.keys() & {"srts", "fixed_variables"}
    if not on_child or not room or by_qubit or not any(chains.bonds.size for chains in copies):
        return Placement(copies, seconds=seconds)
    started = perf_counter()
    spares = placer.after(seconds).spares(problem, _PILOT_PLACES - len(copies), copies)
    if spec is Piloted.CALIBRATE and len(copies) == 1 and 1 + len(spares) < MANY_PLACES:
        # With so few places, a single copy gains more from comparing overlapping embeddings.
        spares = []
    return Placement(copies, spares, seconds=seconds + perf_counter() - started)


def read_target(
    target: str | nx.Graph | None,
    child: dimod.Sampler,
    structure_search: Callable[[dimod.Sampler], Any] = dimod.child_structure_dfs,
) -> tuple[Rings | Growing | nx.Graph | None, Any]:
    """Return what `target` names (None for the child's graph), and its structure if it has one."""
    if target is not None:
        parsed = parse_target(target)
        return parsed, structure_of(parsed) if isinstance(parsed, nx.Graph) else None
    try:
        return None, current_structure(structure_search(child))
    except ValueError:
        return Rings(), None


def placer_for(
    target: Chip | Rings | Growing,
    options: Options,
    function: Callable[..., Any] = find_embedding,
    keep_zeros: bool = False,
) -> Placer:
    """Return what places problems on `target`, searching with `function` where it has to."""
    if isinstance(target, Rings):
        return OnRings(target.uniform, keep_zeros)
    finder = Finder(function, options.embedding_parameters, options.seed, options.progress)
    if isinstance(target, Growing):
        return OnGrowing(finder, keep_zeros, target)
    return OnChip(finder, keep_zeros, target)


def placer_without_composite(
    target: str | nx.Graph | None,
    embeddings: Sequence[Mapping[Hashable, Iterable[Hashable]]],
    options: Options,
) -> Placer:
    """Return what places problems on `target`: on the given `embeddings`, or else by our search."""
    child = options.call.child
    parsed, structure = read_target(target, child.sampler)
    where = parsed if structure is None else Chip(structure, child, parsed)
    assert isinstance(where, Chip | Rings | Growing)
    searching = placer_for(where, options)
    given = [given_embedding(chains, where) for chains in embeddings]
    return OnEmbeddings(given, searching) if given else searching


def given_embedding(
    chains: Mapping[Hashable, Iterable[Hashable]], target: Chip | Rings | Growing
) -> "Embedding":
    """Check a user's `chains` against `target`."""
    from ringembed.embedding._structure import Embedding, checked_embedding

    if isinstance(target, Chip):
        structure = target.structure
        return checked_embedding(chains, structure.adjacency, structure.edgelist, target.retired)
    if isinstance(chains, Embedding):
        return chains.copy()
    raise ValueError(
        "a fixed embedding needs a graph to lie on: give a structured child, or a target with a "
        "size such as 'pegasus:16', or a networkx graph"
    )
