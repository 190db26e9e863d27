"""What the commands share: their problem, their options and their executor."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ringembed._extras import require
from ringembed.formats import FORMATS

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import dimod

_CONNECT_SECONDS = 10

FILE = click.Path(dir_okay=False, path_type=Path)

scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")

_PROBLEM_OPTIONS = [
    click.argument("file", type=FILE, required=False),
    click.option("--format", type=click.Choice(FORMATS), help="By default told from the content."),
    click.option(
        "--vartype",
        type=click.Choice(["spin", "binary"], case_sensitive=False),
        help="For a coo file that does not say.",
    ),
    click.option(
        "--maximize", is_flag=True, help="Seek the highest energy. A cut always is sought."
    ),
    click.option(
        "--target",
        default="ring",
        help="ring, ring:uniform, or chimera, pegasus, zephyr or kings with an optional :SIZE.",
    ),
    click.option("--num-reads", type=click.IntRange(1), default=256, help="Anneals to make."),
    click.option("--num-sweeps", type=click.IntRange(0), default=1000, help="Sweeps in each."),
    click.option("--num-threads", type=click.IntRange(1), help="By default all usable cores."),
    click.option("--seed", type=click.IntRange(0), help="Fixes the embedding and the samples."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
]


def problem_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say what to solve and how."""
    for option in reversed(_PROBLEM_OPTIONS):
        command = option(command)
    return command


def load_problem(
    file: Path | None, format: str | None, vartype: str | None, maximize: bool
) -> tuple["dimod.BQM", int]:
    """Return the model to minimise, and the sign that turns its energies into the file's."""
    from ringembed import problems
    from ringembed.formats._read import read_problem

    if file is not None:
        bqm = read_problem(file, format, vartype)
    elif format or vartype:
        raise click.UsageError("--format and --vartype describe a FILE, and none was given.")
    else:
        click.echo("No file given: using the built-in example, a scale-free spin glass.", err=True)
        bqm = problems.scale_free(60, "gaussian", seed=1)
    if not maximize or format == "maxcut":
        return bqm, 1
    bqm.scale(-1)
    return bqm, -1


def check_output(path: Path | None, suffixes: tuple[str, ...], source: Path | None) -> None:
    """Refuse a file that could not be written, or that is the problem's own."""
    from ringembed.formats._write import check_destination

    if path is not None:
        check_destination(path, suffixes)
        if source is not None and path.exists() and source.exists() and path.samefile(source):
            raise ValueError(f"cannot write {path}: it is the problem file")


def strength(text: str) -> Any:
    """Return a chain strength as a number if it is one, or else as the rule's name."""
    try:
        return float(text)
    except ValueError:
        return text


def on_terminal() -> bool:
    """Return whether a person is there to see a progress bar."""
    return sys.stderr.isatty()


@contextmanager
def executor_at(scheduler: str | None) -> Iterator["Executor | None"]:
    """Give the executor of the Dask cluster at `scheduler`, if there is one."""
    if scheduler is None:
        yield None
        return
    with require("distributed", "cluster").Client(scheduler, timeout=_CONNECT_SECONDS) as client:
        yield client.get_executor(pure=False)
