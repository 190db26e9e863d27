"""The options that say what samples the physical model, and how."""

import ast
import contextlib
import inspect
import itertools
import json
import os
import pkgutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ringembed.cli._shared import say
from ringembed.cli.options import group

if TYPE_CHECKING:
    import dimod

_DEFAULT_READS = 256
_FOR_PILOTS = ("tune_budget", "tune_on_child")
_ALREADY_CLEAR = (OSError, ValueError, MemoryError, click.ClickException)


@dataclass(frozen=True)
class SamplerOptions:
    """A sampler and its arguments."""

    machine: str | None
    sampler: str | None
    parameter: tuple[str, ...]
    num_reads: int | None
    num_sweeps: int | None
    num_threads: int | None
    beta_range: tuple[float, float] | None
    schedule: str | None

    def __post_init__(self) -> None:
        if self.machine and self.sampler:
            raise click.UsageError("Give --machine or --sampler, not both.")
        if self.beta_range and self.schedule:
            raise click.UsageError("A --schedule has its own betas, and takes no --beta-range.")

    @cached_property
    def child(self) -> "dimod.Sampler":
        """The sampler."""
        from ringembed.annealing._sampler import HeatBathSampler

        if self.machine is not None:
            return _machine(self.machine)
        return HeatBathSampler() if self.sampler is None else _imported(self.sampler)

    def parameters(self, embedded: bool = True) -> dict[str, Any]:
        """Return the arguments that the sampler takes, and say which options it does not."""
        sent = {"num_reads": _DEFAULT_READS} if self._takes("num_reads") else {}
        for option, arguments in self._by_option().items():
            if all(map(self._takes, arguments)):
                sent |= arguments
            else:
                say(f"{type(self.child).__name__} does not take {option}, which is not sent.")
        for name, value in map(_parameter, self.parameter):
            if name == "seed":
                raise click.UsageError("Give the seed as --seed.")
            if not (self._takes(name) or (embedded and name in _FOR_PILOTS)):
                raise ValueError(
                    f"{type(self.child).__name__} has no parameter {name!r}; it takes "
                    + (", ".join(sorted(self.child.parameters)) or "none")
                )
            sent[name] = value
        return sent

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Turn whatever a user's sampler or parameters raise into one line, and keep paid work."""
        try:
            yield
        except BaseException as error:
            self._keep_paid_work(error)
            is_foreign = isinstance(error, Exception) and not isinstance(error, _ALREADY_CLEAR)
            if is_foreign and (self.machine or self.sampler or self.parameter):
                raise click.ClickException(f"{type(error).__name__}: {error}") from error
            raise

    def _keep_paid_work(self, error: BaseException) -> None:
        """Show the rows that were finished, and save what pilots on the sampler have found."""
        from ringembed.formats._penalties import write_penalties

        if (comparison := getattr(error, "comparison", None)) is not None:
            say(f"These rows were finished, with the energies that were minimised:\n{comparison}")
        calibration = getattr(error, "calibration", None)
        if calibration is not None and dict(map(_parameter, self.parameter)).get("tune_on_child"):
            names = (Path(f"calibration-{number}.json") for number in itertools.count(1))
            path = next(name for name in names if not name.exists())
            options = f"--embedding {path}"
            try:
                calibration.save(path)
                if (penalties := getattr(error, "penalties", None)) is not None:
                    write_penalties(beside := path.with_suffix(".penalties.json"), penalties)
                    options += f" --penalties {beside}"
            except OSError as cause:
                say(f"The pilots' result could not be saved: {cause}")
            else:
                say(f"The pilots' result is saved. To use it, give {options}.")

    def _by_option(self) -> dict[str, dict[str, Any]]:
        from ringembed import schedules

        names = ["num_reads", "num_threads", "beta_range"] + ["num_sweeps"] * (not self.schedule)
        given = {
            "--" + name.replace("_", "-"): {name: value}
            for name in names
            if (value := getattr(self, name)) is not None
        }
        if self.schedule:
            length = () if self.num_sweeps is None else (self.num_sweeps,)
            betas = getattr(schedules, self.schedule)(*length)
            given["--schedule"] = {"beta_schedule_type": "custom", "beta_schedule": betas}
        return given

    def _takes(self, name: str) -> bool:
        # Ocean's annealer takes a beta_schedule without listing it among its parameters.
        listed = inspect.signature(self.child.sample).parameters.get(name)
        return name in self.child.parameters or bool(listed and listed.default is not listed.empty)


def _machine(name: str) -> "dimod.Sampler":
    from ringembed.machines._simulated import SimulatedMachine

    kind, colon, size = name.partition(":")
    if colon and not size.isdecimal():
        raise ValueError(f"the size in the machine {name!r} must be a whole number")
    return SimulatedMachine(kind, size=int(size) if colon else None)


def _imported(name: str) -> "dimod.Sampler":
    """Return the sampler called ``module:name``, which may also be a class or a function."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found = pkgutil.resolve_name(name)
    except Exception as error:
        raise ValueError(
            f"cannot import the sampler {name!r}: {error}. Give module:name, such as "
            "dwave.samplers:TabuSampler"
        ) from error
    try:
        sampler = found() if callable(found) else found
    except Exception as error:
        raise ValueError(f"cannot make the sampler {name!r}: {error}") from error
    if not all(hasattr(sampler, needed) for needed in ("sample", "parameters", "properties")):
        raise ValueError(f"{name!r} gives a {type(sampler).__name__}, which is no dimod sampler")
    return sampler


def _parameter(text: str) -> tuple[str, Any]:
    """Read ``key=value``, in which the value is JSON, a Python literal, or else a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise click.UsageError(f"--parameter takes key=value, not {text!r}.")
    for parse in json.loads, ast.literal_eval:
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return key, parse(value)
    return key, value


sampler_options = group(
    "run",
    SamplerOptions,
    click.option(
        "--machine",
        metavar="NAME",
        help="Sample on a simulated advantage, advantage2 or cmos, with an optional :SIZE.",
    ),
    click.option(
        "--sampler",
        metavar="MODULE:NAME",
        help="Sample on any dimod sampler, such as dwave.system:DWaveSampler.",
    ),
    click.option(
        "--parameter", metavar="KEY=VALUE", multiple=True, help="For the sampler. Repeat it."
    ),
    click.option(
        "--num-reads", type=click.IntRange(1), help=f"Anneals to make; by default {_DEFAULT_READS}."
    ),
    click.option("--num-sweeps", type=click.IntRange(0), help="Sweeps in each; by default 1000."),
    click.option("--num-threads", type=click.IntRange(1), help="By default all usable cores."),
    click.option(
        "--beta-range",
        type=click.FloatRange(0),
        nargs=2,
        metavar="HOT COLD",
        help="The first and last inverse temperatures. By default fitted to the biases.",
    ),
    click.option(
        "--schedule",
        type=click.Choice(["linear", "geometric"]),
        help="One of the paper's: temperatures from 10 to 0 in 100,000 sweeps, or from 10 to 0.01 "
        "in 10,000, unless --num-sweeps is given.",
    ),
)
