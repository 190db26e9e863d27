"""The options that say where a problem is to lie."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ringembed.cli._shared import FILE
from ringembed.cli.options import group

if TYPE_CHECKING:
    import dimod
    import networkx as nx

    from ringembed.composites._pinned import Pinned
    from ringembed.embedding._calibration import Calibration
    from ringembed.formats._embeddings import Saved

NONE = "none"
_NAMES = ("ring", "chimera", "pegasus", "zephyr", "kings")


class Site(NamedTuple):
    """The composites' arguments for where a problem lies.

    Attributes:
        name: What to call the target, where the composites cannot tell.
        calibration: The design that was saved with the `embedding`, if any.
    """

    target: "str | nx.Graph | None"
    embedding: Mapping[Hashable, Any] | None
    embedding_parameters: dict[str, Any]
    name: str | None
    calibration: "Calibration | None" = None

    def pin(self, bqm: "dimod.BQM", child: "dimod.Sampler", seed: int | None) -> "Pinned":
        """Lay `bqm` out."""
        from ringembed.cli import _shared
        from ringembed.composites._pinned import Pinned

        search, progress = self.embedding_parameters, _shared.on_terminal()
        return Pinned(bqm, child, self.target, search, seed, self.embedding, progress)


@dataclass(frozen=True)
class TargetOptions:
    """A target, and an embedding on it or the time in which to find one."""

    target: str | None
    embedding: Path | None
    timeout: float | None

    def __post_init__(self) -> None:
        if self.target == NONE and self.embedding is not None:
            raise click.UsageError("--target none takes no --embedding.")

    @property
    def files(self) -> list[Path]:
        """The files that are read."""
        return [Path(name) for name in (self._target_file, self.embedding) if name]

    @property
    def _target_file(self) -> str | None:
        named = self.target in (None, NONE) or str(self.target).partition(":")[0] in _NAMES
        return None if named or not Path(str(self.target)).exists() else self.target

    def site(self, bqm: "dimod.BQM", child: "dimod.Sampler") -> Site:
        """Read the files, and check them against `bqm` and the graph of `child`, if it has one."""
        from ringembed.formats._embeddings import read_embedding

        if self.target == NONE:
            raise click.UsageError("This command needs chains, and --target none makes none.")
        search = {} if self.timeout is None else {"timeout": self.timeout}
        graph, name = self._graph(child)
        target = graph if self._target_file else self.target
        if self.embedding is None:
            return Site(target, None, search, name)

        saved = read_embedding(self.embedding, bqm.variables)
        if graph is None:
            self._check_agrees(saved)
            target, name = None, saved.target or "the saved graph"
        return Site(target, self._fitted(saved, bqm, graph), search, name, saved.calibration)

    def _graph(self, child: "dimod.Sampler") -> "tuple[nx.Graph | None, str | None]":
        """Return the target's graph and its name, unless the problem is to shape them."""
        import networkx as nx

        from ringembed.formats._embeddings import read_target
        from ringembed.targets._names import parse_target

        if (wired := chip_of(child)) is not None:
            if self.target is not None:
                raise click.UsageError(f"{wired.name} has its own graph, and takes no --target.")
            return wired, wired.name
        if self._target_file:
            return read_target(self._target_file), self.target
        if self.target is not None and self.target.partition(":")[0] not in _NAMES:
            raise ValueError(
                f"unknown target {self.target!r}: it is no file, and not one of "
                f"{', '.join(_NAMES)} or {NONE}"
            )
        graph = parse_target(self.target or "ring")
        return (graph, self.target) if isinstance(graph, nx.Graph) else (None, None)

    def _check_agrees(self, saved: "Saved") -> None:
        """Refuse `saved` chains that need a graph, or that were made for another kind of target."""
        if saved.couplers is None:
            raise ValueError(
                f"{self.embedding} holds only chains: give their --target, with its size as in "
                "pegasus:16, or their --machine or --sampler"
            )
        if self.target is not None and not f"{saved.target}:".startswith(f"{self.target}:"):
            made_for = saved.target or "a graph of its own"
            raise ValueError(f"{self.embedding} was made for {made_for}, not for {self.target}")

    def _fitted(self, saved: "Saved", bqm: "dimod.BQM", graph: "nx.Graph | None") -> Any:
        """Return the `saved` chains, once they are known to hold `bqm` on `graph` or their own."""
        from dwave.embedding.exceptions import EmbeddingError

        from ringembed.core._model import Model
        from ringembed.embedding._chains import Chains
        from ringembed.embedding._structure import checked_embedding

        qubits = {q for chain in saved.chains.values() for q in chain} if graph is None else graph
        couplers = (saved.couplers or []) if graph is None else graph.edges
        try:
            embedding = checked_embedding(saved.chains, qubits, couplers)
            Chains.from_structure(embedding, Model.from_bqm(bqm))
        except EmbeddingError as error:
            made_for = f", made for {saved.target}," if saved.target else ""
            raise ValueError(f"{self.embedding}{made_for} does not fit: {error}") from None
        return embedding


def chip_of(sampler: "dimod.Sampler") -> "nx.Graph | None":
    """Return the graph of a structured `sampler`, named after its chip."""
    import dimod

    from ringembed.composites._child import property_of
    from ringembed.targets._names import graph_of

    try:
        structure = dimod.child_structure_dfs(sampler)
    except ValueError:
        return None
    graph = graph_of(structure, property_of(sampler, "topology") or {})
    graph.name = property_of(sampler, "chip_id") or type(sampler).__name__
    return graph


target_options = group(
    "where",
    TargetOptions,
    click.option(
        "--target",
        help="ring or ring:uniform; chimera, pegasus, zephyr or kings, with an optional :SIZE; a "
        "file of edges; or none, to embed nothing. By default the sampler's graph, or else ring.",
    ),
    click.option(
        "--embedding",
        type=FILE,
        help="Use what the embed command saved, or a JSON object of chains on the target.",
    ),
    click.option(
        "--timeout",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help="The longest that the search for an embedding may take.",
    ),
)
