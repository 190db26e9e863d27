"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import warnings
from typing import Any

import click

from ringembed import __version__
from ringembed.cli._compare import compare
from ringembed.cli._embed import embed
from ringembed.cli._reproduce import reproduce
from ringembed.cli._sample import sample
from ringembed.cli._shared import say
from ringembed.core._extras import MissingExtraError

__all__: list[str] = []


class _Commands(click.Group):
    """Shows a warning, or an error that bad input causes, as one line."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: say(f"Warning: {message}")
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of its output has gone.
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise click.ClickException(cause) from error
        except (ValueError, MissingExtraError) as error:
            raise click.ClickException(str(error)) from error
        except MemoryError as error:
            raise click.ClickException("out of memory; try fewer reads or spins") from error


@click.group(
    cls=_Commands,
    commands=[sample, compare, embed, reproduce],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="ringembed")
def main() -> None:
    """Embed Ising and QUBO problems with a strength for each chain, and anneal them."""
