"""The options that say where a problem is to lie."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ringembed.cli._shared import FILE, say
from ringembed.cli.options import group

if TYPE_CHECKING:
    import dimod
    import networkx as nx

    from ringembed.embedding._calibration import Calibration
    from ringembed.formats._embeddings import EmbeddingFile
    from ringembed.pipeline import Job

NONE = "none"
_NAMES = ("ring", "chimera", "pegasus", "zephyr", "kings")


class Location(NamedTuple):
    """Where a problem is to lie, in the terms of ``compare`` and the composites.

    Attributes:
        embeddings: The saved chains of each copy, if any.
        name: What to call the target, unless it is grown to fit.
        calibration: The strengths that were saved with the `embeddings`, if any.
    """

    target: "str | nx.Graph | None"
    embeddings: list[Mapping[Hashable, Any]]
    embedding_parameters: dict[str, Any]
    copies: int | str
    name: str
    calibration: "Calibration | None" = None

    @property
    def options(self) -> dict[str, Any]:
        """Those of ``compare`` that say where problems lie."""
        return {name: getattr(self, name) for name in ("target", "copies", "embedding_parameters")}

    def job(self, child: "dimod.Sampler", parameters: Mapping[str, Any]) -> "Job":
        """Return the job of a call with these `parameters`."""
        from ringembed.pipeline import Job

        own = {"embedding_parameters": self.embedding_parameters, "copies": self.copies}
        return Job.without_composite(child, self.target, self.embeddings, {**own, **parameters})


@dataclass(frozen=True)
class TargetOptions:
    """A target, and an embedding on it or the time in which to find one."""

    target: str | None
    embedding: Path | None
    timeout: float | None
    copies: str | None

    def __post_init__(self) -> None:
        if self.target == NONE and self.embedding is not None:
            raise click.UsageError("--target none takes no --embedding.")
        if self.target == NONE and self.copies is not None:
            raise click.UsageError("--target none takes no --copies.")
        if self.copies not in (None, "max") and not str(self.copies).isdecimal():
            raise click.UsageError(f"--copies takes a whole number or max, not {self.copies!r}.")

    @property
    def files(self) -> list[Path]:
        """The files that are read."""
        return [Path(name) for name in (self._target_file, self.embedding) if name]

    @property
    def _target_file(self) -> str | None:
        named = self.target in (None, NONE) or str(self.target).partition(":")[0] in _NAMES
        return None if named or not Path(str(self.target)).exists() else self.target

    def locate(self, bqm: "dimod.BQM", child: "dimod.Sampler") -> Location:
        """Read the files, and check them against `bqm` and the graph of `child`, if it has one."""
        from ringembed.formats._embeddings import read_embedding

        if self.target == NONE:
            raise click.UsageError("This command needs chains, and --target none makes none.")
        search = {} if self.timeout is None else {"timeout": self.timeout}
        graph, name = self._graph(child)
        target = graph if self._target_file else self.target
        copies = int(self.copies) if self.copies and self.copies != "max" else self.copies
        if self.embedding is None:
            name = name or self.target or "ring"
            return Location(target, [], search, 1 if copies is None else copies, name)

        saved = read_embedding(self.embedding, bqm.variables)
        if graph is None:
            self._check_agrees(saved)
            target, name = None, saved.target or "the saved graph"
        if isinstance(copies, int) and copies > len(saved.copies):
            raise ValueError(
                f"--copies {copies} is too many: {self.embedding} holds {len(saved.copies)}"
            )
        embeddings, calibration = self._that_fit(saved, bqm, graph)
        if copies is None or (isinstance(copies, int) and copies > len(embeddings)):
            copies = len(embeddings)
        return Location(target, embeddings, search, copies, str(name), calibration)

    def _that_fit(
        self, saved: "EmbeddingFile", bqm: "dimod.BQM", graph: "nx.Graph | None"
    ) -> "tuple[list[Any], Calibration | None]":
        """Return the `saved` copies and any calibration, less those that have lost a qubit."""
        from ringembed.embedding._calibration import with_copies
        from ringembed.embedding._documents import copies_in

        fitting, faults = {}, []
        for k in range(len(saved.copies)):
            try:
                fitting[k] = self._checked(saved, k, bqm, graph)
            except ValueError as fault:
                faults.append(fault)
        if faults and (graph is None or not fitting):
            raise faults[0]
        calibration = saved.calibration
        if faults:
            say(f"Warning: only {len(fitting):,} copies are used, as a part of {faults[0]}")
            if calibration is not None:
                calibration = with_copies(calibration, [copies_in(calibration)[k] for k in fitting])
        return list(fitting.values()), calibration

    def _graph(self, child: "dimod.Sampler") -> "tuple[nx.Graph | None, str | None]":
        """Return the target's graph and its name, or two Nones if they depend on the problem."""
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

    def _check_agrees(self, saved: "EmbeddingFile") -> None:
        """Refuse `saved` chains that need a graph, or that were made for another kind of target."""
        if saved.couplers is None:
            raise ValueError(
                f"{self.embedding} holds only chains: give their --target, with its size as in "
                "pegasus:16, or their --machine or --sampler"
            )
        if self.target is not None and not f"{saved.target}:".startswith(f"{self.target}:"):
            made_for = saved.target or "a graph of its own"
            raise ValueError(f"{self.embedding} was made for {made_for}, not for {self.target}")

    def _checked(
        self, saved: "EmbeddingFile", copy: int, bqm: "dimod.BQM", graph: "nx.Graph | None"
    ) -> Any:
        """Return the chains of one `copy`, checked against `bqm` and against `graph`.

        Without a `graph`, they are checked against the couplers that were saved with them.
        """
        from dwave.embedding.exceptions import EmbeddingError

        from ringembed.core._model import Model
        from ringembed.embedding._chains import Chains
        from ringembed.embedding._structure import checked_embedding

        chains = saved.copies[copy]
        try:
            if graph is None:
                qubits = {q for chain in chains.values() for q in chain}
                embedding = checked_embedding(chains, qubits, (saved.couplers or [])[copy])
            else:
                retired = graph.graph.get("retired", ())
                embedding = checked_embedding(chains, graph, graph.edges, retired)
            Chains.from_structure(embedding, Model.from_bqm(bqm))
        except EmbeddingError as error:
            made_for = f", made for {saved.target}," if saved.target else ""
            raise ValueError(f"{self.embedding}{made_for} does not fit: {error}") from None
        return embedding


def chip_of(sampler: "dimod.Sampler") -> "nx.Graph | None":
    """Return the graph of a structured `sampler`, named after its chip."""
    from ringembed.machines._child import Child
    from ringembed.pipeline import Chip, read_target

    if (structure := read_target(None, sampler)[1]) is None:
        return None
    chip = Chip(structure, Child.of(sampler), None)
    chip.graph.graph["retired"] = chip.retired
    return chip.graph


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
    click.option(
        "--copies",
        metavar="N|max",
        help="Copies to lay side by side in one programming. By default 1, or all in --embedding.",
    ),
)
