"""What the commands share: small options, checks of their output, and their executor."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ringembed.core._extras import require

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CONNECT_SECONDS = 10

FILE = click.Path(dir_okay=False, path_type=Path)

scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
seed_option = click.option(
    "--seed", type=click.IntRange(0), help="Fixes the embedding and the samples."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def say(note: str) -> None:
    """Tell the user something that is no part of the result."""
    click.echo(note, err=True)


def check_output(
    path: Path | None, suffixes: tuple[str, ...], problem: Path | None, others: Iterable[Path]
) -> None:
    """Refuse a file that could not be written, or that is the `problem` or one of the `others`."""
    from ringembed.formats._write import check_destination

    if path is None:
        return
    check_destination(path, suffixes)
    for source in filter(None, [problem, *others]):
        if path.exists() and source.exists() and path.samefile(source):
            what = "the problem file" if source is problem else "a file that this command reads"
            raise ValueError(f"cannot write {path}: it is {what}")


def check_plot(path: Path | None, problem: Path | None, others: Iterable[Path]) -> None:
    """Refuse a picture that could not be drawn or written."""
    if path is not None:
        from ringembed.experiments import _plotting

        check_output(path, _plotting.SUFFIXES, problem, others)
        _plotting.require_matplotlib()


def strength(text: str) -> Any:
    """Return a chain strength as a number if it is one, or else as the rule's name."""
    if text.lower().endswith(".json"):
        raise click.UsageError(f"Give a saved calibration as --embedding {text}.")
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
