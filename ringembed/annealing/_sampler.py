"""The annealer's dimod interface."""

import inspect
from collections.abc import Callable, Hashable, Sequence
from time import perf_counter_ns
from typing import Any

import dimod
import numpy as np
from numpy.typing import ArrayLike

from ringembed.annealing._cooling import default_cooling
from ringembed.annealing._energies import energies_of
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._run import Moves, Run
from ringembed.annealing._schedule import SCHEDULE_TYPES, make_schedule
from ringembed.core import _checks, _progress
from ringembed.core._model import Model

GENERATORS = ("none", "tile", "random")


class HeatBathSampler(dimod.Sampler, dimod.Initialized):
    """Simulated annealing of up to 64 reads at a time, one in each SIMD lane.

    The parameters of :meth:`sample`, and their order, are those of
    ``dwave.samplers.SimulatedAnnealingSampler``. The constructor takes no arguments.

    Examples:
        >>> import dimod
        >>> from ringembed import HeatBathSampler
        >>> bqm = dimod.BQM({"a": 1}, {("a", "b"): -2}, 0, "SPIN")
        >>> print(HeatBathSampler().sample(bqm, num_reads=10, seed=1).first.energy)
        -3.0
    """

    parameters: dict[str, list[str]] = None  # type: ignore[assignment]
    """The keyword arguments of :meth:`sample`, each with the properties that concern it."""

    properties: dict[str, Any] = None  # type: ignore[assignment]
    """The choices of ``beta_schedule_type``, under ``"beta_schedule_options"``."""

    _pair_flips = False

    def __init__(self) -> None:
        self.parameters = {name: [] for name in _PARAMETERS}
        self.parameters["beta_schedule_type"].append("beta_schedule_options")
        self.properties = {"beta_schedule_options": SCHEDULE_TYPES}

    def sample(
        self,
        bqm: dimod.BQM,
        beta_range: Sequence[float] | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int = 1,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        interrupt_function: Callable[[], object] | None = None,
        beta_schedule: ArrayLike | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Gibbs",
        *,
        num_threads: int | None = None,
        progress: bool = False,
        **unknown: Any,
    ) -> dimod.SampleSet:
        """Anneal a binary quadratic model.

        Args:
            bqm: The model.
            beta_range: The first and last inverse temperature. By default they are chosen from the
                model, and the last few sweeps are at zero temperature.
            num_reads: How many anneals to make. By default one, or one for each initial state.
            num_sweeps: Sweeps in each anneal. By default 1000, or all of `beta_schedule`.
            num_sweeps_per_beta: Sweeps at each inverse temperature.
            beta_schedule_type: ``"geometric"`` or ``"linear"`` in beta, or ``"custom"``.
            seed: From 0 to 2**64 - 1. It gives the same samples for any `num_threads`.
            interrupt_function: Called after each read; if it is true, that read is the last.
            beta_schedule: The betas of a custom schedule; ``inf`` is zero temperature.
            initial_states: Samples-like, one for each read.
            initial_states_generator: What makes up for too few initial states: ``"random"``,
                ``"tile"``, or ``"none"`` for an error.
            randomize_order: Update a uniformly random site each time, not each in turn. Reads
                that are annealed together share their choice of sites.
            proposal_acceptance_criteria: ``"Gibbs"`` (heat bath) or ``"Metropolis"``.
            num_threads: By default the number of usable cores.
            progress: Show a progress bar on standard error.
            **unknown: Ignored, with a ``dimod.exceptions.SamplerUnknownArgWarning``.

        Returns:
            One row for each read. ``info`` holds ``beta_range``, ``beta_schedule_type`` and
            ``timing``.

        Raises:
            ValueError: A bias is not finite, or an argument is out of range.

        Examples:
            >>> import dimod
            >>> from ringembed import HeatBathSampler
            >>> bqm = dimod.generators.ran_r(1, 10, seed=1)
            >>> sampleset = HeatBathSampler().sample(bqm, num_reads=64, num_sweeps=200, seed=1)
            >>> print(sampleset.first.energy == dimod.ExactSolver().sample(bqm).first.energy)
            True
        """
        started = perf_counter_ns()
        self.remove_unknown_kwargs(**unknown)
        seed = _checks.seed(seed)
        moves = Moves.parse(proposal_acceptance_criteria, randomize_order, self._pair_flips)
        if interrupt_function is not None and not callable(interrupt_function):
            raise TypeError(f"interrupt_function must be callable, not {interrupt_function!r}")

        # Simulated machines pass a Model, as making a BQM would take a third of a short call.
        model = bqm if isinstance(bqm, Model) else Model.from_bqm(bqm)
        initial, num_reads = _starts(
            initial_states, initial_states_generator, num_reads, model.labels
        )
        kernel_model = KernelModel(model)
        schedule = make_schedule(
            beta_schedule_type,
            beta_range,
            beta_schedule,
            num_sweeps,
            num_sweeps_per_beta,
            lambda: default_cooling(kernel_model),
        )
        run = Run(kernel_model, schedule, moves, num_reads, initial, seed, num_threads)

        prepared = perf_counter_ns()
        with _progress.bar("annealing", num_reads, progress) as report:
            up = run.collect(interrupt_function, report)

        sampled = perf_counter_ns()
        energies, samples = energies_of(model, up), up.view(np.int8)
        if model.vartype is dimod.SPIN:  # In place, as the samples may take gigabytes.
            samples *= 2
            samples -= 1
        info = {"beta_range": schedule.beta_range, "beta_schedule_type": beta_schedule_type}
        sampleset = dimod.SampleSet.from_samples(
            (samples, model.labels), model.vartype, energies, info=info, sort_labels=False
        )
        sampleset.info["timing"] = {
            "preprocessing_ns": prepared - started,
            "sampling_ns": sampled - prepared,
            "postprocessing_ns": perf_counter_ns() - sampled,
        }
        return sampleset


class PairFlipSampler(HeatBathSampler):
    """The annealer, in which half of the updates also offer to flip a spin with a neighbour.

    Its equilibrium is the same, but two strongly coupled spins no longer hold each other in place.
    """

    _pair_flips = True


_PARAMETERS = list(inspect.signature(HeatBathSampler.sample).parameters)[2:-1]


def read_states(states: Any, labels: Sequence[Hashable]) -> np.ndarray:
    """Return whether each of `labels` is up in each of `states`, which may be SPIN or BINARY."""
    values, given = dimod.as_samples(states, labels_type=dimod.variables.Variables)
    for label in labels:
        if label not in given:
            raise ValueError(f"the initial states have no value for the variable {label!r}")
    for label in given - set(labels):
        raise ValueError(f"the initial states hold {label!r}, which is not in the model")
    for value in values[~np.isin(values, (-1, 0, 1))]:
        raise ValueError(f"an initial state holds {value}; values must be -1 and 1, or 0 and 1")
    if (values == 0).any() and (values == -1).any():
        raise ValueError("the initial states mix the values -1 and 0")
    return values[:, [given.index(label) for label in labels]] > 0


def _starts(
    states: Any, generator: str, num_reads: int | None, labels: Sequence[Hashable]
) -> tuple[np.ndarray, int]:
    """Return the starts of the reads that do not start at random, and the number of reads."""
    if generator not in GENERATORS:
        raise ValueError(f"initial_states_generator must be one of {GENERATORS}, not {generator!r}")
    up = np.empty((0, len(labels)), dtype=bool) if states is None else read_states(states, labels)
    num_reads = _checks.integer("num_reads", (len(up) or 1) if num_reads is None else num_reads)
    _checks.reads_within_limit(num_reads, len(labels))

    if generator == "random" or len(up) >= num_reads:
        return up[:num_reads], num_reads
    if generator == "none" or not len(up):
        raise ValueError(
            f"{len(up)} initial states are too few for num_reads={num_reads} "
            f"with initial_states_generator={generator!r}"
        )
    return up[np.arange(num_reads) % len(up)], num_reads
