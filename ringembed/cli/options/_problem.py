"""The options that say what to solve."""

import os
import select
import stat
import sys
from dataclasses import dataclass
from io import UnsupportedOperation
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ringembed.cli._shared import FILE, say
from ringembed.cli.options import group
from ringembed.formats import FORMATS

if TYPE_CHECKING:
    import dimod

    from ringembed.formats._problem import ProblemFile
    from ringembed.penalties._plain import Plain

# How long to wait for piped data: enough for a small program to start, and too short to notice.
_PIPE_SECONDS = 0.2


@dataclass(frozen=True)
class ProblemOptions:
    """A file and how to read it."""

    file: Path | None
    format: str | None
    vartype: str | None
    instance: int | None
    maximize: bool
    penalties: Path | None

    def load(self) -> "ProblemFile":
        """Return the problem as its file states it, and say how it is taken."""
        from ringembed.formats._read import load_problem

        if self.file is None:
            problem = self._example()
        else:
            problem = load_problem(self.file, self.format, self.vartype, self.instance)
        problem = problem.maximised() if self.maximize else problem
        say(str(problem))
        return problem

    def load_penalties(self, problem: "ProblemFile") -> "Plain | None":
        """Return the saved penalties for `problem`, if any are given."""
        from ringembed.formats._penalties import read_penalties

        if self.penalties is not None and not problem.is_constrained:
            raise click.UsageError("--penalties are for a constrained model, and this is none.")
        return None if self.penalties is None else read_penalties(self.penalties)

    def binary_model(self, problem: "ProblemFile") -> "dimod.BQM":
        """Return the model that is embedded, for which a constrained one needs its penalties."""
        from ringembed.penalties._composite import PenaltyComposite

        if (penalties := self.load_penalties(problem)) is not None:
            return PenaltyComposite().to_bqm(problem.model, penalties=penalties)[0]
        if problem.is_constrained:
            raise click.UsageError(
                "The graph of a constrained model depends on the penalties that are learnt for it. "
                "Give --penalties, or let sample or compare embed it themselves."
            )
        return problem.model

    def _example(self) -> "ProblemFile":
        from ringembed import problems
        from ringembed.formats._problem import ProblemFile

        if self.format or self.vartype or self.instance:
            raise click.UsageError(
                "--format, --vartype and --instance describe a FILE, and none was given. "
                "Give - to read standard input."
            )
        if _is_fed():
            raise click.UsageError(
                "Standard input holds data, but no FILE was given. Give - to read it, or "
                f"end the command with <{os.devnull} to run the built-in example."
            )
        say("No file given (- is standard input): using the built-in example.")
        return ProblemFile(
            problems.scale_free(60, "gaussian", seed=1), "a scale-free spin glass", "bqm"
        )


def _is_fed() -> bool:
    """Return whether data is being piped in. A script's open but silent pipe does not count."""
    try:
        try:
            mode = os.fstat(sys.stdin.fileno()).st_mode
        except UnsupportedOperation:  # It is held in memory.
            mode = stat.S_IFREG
        piped = stat.S_ISFIFO(mode) and select.select([sys.stdin], [], [], _PIPE_SECONDS)[0]
        return bool((piped or stat.S_ISREG(mode)) and sys.stdin.buffer.read(1))
    except (AttributeError, OSError, ValueError):  # It is closed, or a pipe on Windows.
        return False


problem_options = group(
    "source",
    ProblemOptions,
    click.argument("file", type=FILE, required=False),
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        metavar="NAME",
        help=f"One of {', '.join(FORMATS)}. By default told from the content and the extension.",
    ),
    click.option(
        "--vartype",
        type=click.Choice(["spin", "binary"], case_sensitive=False),
        help="For a table or a matrix that does not say.",
    ),
    click.option(
        "--instance", type=click.IntRange(1), help="Which problem of an orlib set, from 1."
    ),
    click.option(
        "--maximize", is_flag=True, help="Seek the highest energy. A cut always is sought."
    ),
    click.option(
        "--penalties",
        type=FILE,
        help="For a constrained model, use those in the JSON of an earlier --output.",
    ),
)
