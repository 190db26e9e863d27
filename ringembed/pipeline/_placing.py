"""The second step: find the chains of each copy."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import dimod
import networkx as nx

from ringembed.embedding._calibration import Calibration, chains_of
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import copies_in
from ringembed.pipeline._checking import Copies, Options
from ringembed.pipeline._chip import Chip
from ringembed.pipeline._finding import Finder
from ringembed.pipeline._placers import OnChip, OnEmbeddings, OnGrowing, OnRings, Placer
from ringembed.search._find import find_embedding
from ringembed.submission._problem import Problem
from ringembed.targets._names import Growing, Rings, parse_target, structure_of

if TYPE_CHECKING:
    from ringembed.embedding._structure import Embedding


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
        return None, structure_search(child)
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


def place(problem: Problem, chain_strength: Any, placer: Placer, copies: Copies) -> list[Chains]:
    """Return the chains of each copy. A calibration brings its own."""
    most, placed = None if copies == "max" else copies, []
    if isinstance(chain_strength, Calibration):
        grown_to = placer.check_calibration(chain_strength)
        stored = copies_in(chain_strength)[:most]
        placed = [chains_of(copy, problem.model, grown_to) for copy in stored]
        if len(placed) == most or (most is None and chain_strength.get("full")):
            return placed
    elif most == 1:
        return [placer.one(problem)]

    placed += placer.copies(problem, most and most - len(placed), beside=placed)
    if most and len(placed) < most:
        fit = "only 1 fits" if len(placed) == 1 else f"only {len(placed):,} fit"
        raise ValueError(f"copies={most} is too many: {fit}. copies='max' takes all that do")
    return placed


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
