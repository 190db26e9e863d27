"""A sampler with a machine's limits but without its graph."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._energies import energies_of
from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._reads import values_of
from ringembed.machines import _dynamics
from ringembed.machines._controls import SCHEDULE_PARAMETERS, AnnealSchedule, flux_fields
from ringembed.machines._limits import Limits
from ringembed.machines._qpu_rules import auto_scales
from ringembed.machines._scaling import divisor, violation

D_WAVE_FAMILIES = ("chimera", "pegasus", "zephyr")


class NoisyAnnealer(dimod.Sampler):
    """Scales, rounds and disturbs any model as a machine with `limits` would, and anneals it.

    It has no graph to build, so it is cheap enough for pilots. :class:`SimulatedMachine` adds the
    graph. Unlike that subclass, this one never warns of a QPU's rules, and by default does not sort
    its reads.
    """

    parameters: dict[str, list[str]] = None  # type: ignore[assignment]
    """The keyword arguments of :meth:`sample`."""

    properties: dict[str, Any] = None  # type: ignore[assignment]
    """The limits, under D-Wave's names where it has them, and the ``dynamics``."""

    _best_read_first = False

    def __init__(self, limits: Limits, dynamics: str = "thermal") -> None:
        _dynamics.check(dynamics, limits)
        self.properties = {**limits.properties(), "dynamics": dynamics}
        names = ["num_reads", "num_sweeps", "auto_scale", "answer_mode", "seed", "num_threads"]
        names += _dynamics.THERMAL_PARAMETERS if dynamics in _dynamics.THERMAL_SAMPLERS else ()
        if limits.topology.get("type") in D_WAVE_FAMILIES and not limits.integer_biases:
            names.append("flux_biases")
        self.parameters = {name: [] for name in [*names, *SCHEDULE_PARAMETERS, "label"]}

    def sample(
        self,
        bqm: dimod.BQM,
        *,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        auto_scale: bool | None = None,
        answer_mode: str | None = None,
        seed: int | None = None,
        num_threads: int | None = None,
        label: str | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Program the machine with a binary quadratic model, once, and anneal it.

        Args:
            bqm: The model. The machine holds it in Ising form.
            num_reads: How many anneals to make. By default one.
            num_sweeps: Sweeps in each anneal. By default 1000, or 50 for each microsecond of an
                ``annealing_time`` or ``anneal_schedule``; for ``"pairs"``, a tenth of that.
            auto_scale: Scale the model, up or down, until it just fits the ranges. A machine of
                whole numbers then rounds it; it leaves alone a model that it can take as it is.
                On by default, except that with ``flux_biases`` a model that fits is not scaled.
            answer_mode: ``"raw"`` for a row for each read, in the order of making, or
                ``"histogram"`` for a row for each state, sorted by energy. By default a machine
                gives a row for each read, sorted by energy unless ``reinitialize_state=False``.
            seed: Fixes the noise and the samples.
            num_threads: For ``"thermal"`` and ``"pairs"`` dynamics; the others run on one.
            label: Returned as ``info["problem_label"]``.
            **parameters: D-Wave's ``annealing_time``, ``anneal_schedule``, ``h_gain_schedule``,
                ``initial_state`` and ``reinitialize_state``, and on D-Wave's graphs
                ``flux_biases``. For ``"thermal"`` and ``"pairs"`` dynamics, ``beta_range``,
                ``beta_schedule``, ``beta_schedule_type``, ``proposal_acceptance_criteria`` and
                ``randomize_order``, as for :class:`HeatBathSampler` but in the machine's units.
                Others are ignored, with a ``dimod.exceptions.SamplerUnknownArgWarning``.

        Returns:
            Samples with the energies of `bqm`. ``info["divisor"]`` is what it was divided by. With
            ``problem_timing_data``, ``info["timing"]["qpu_access_time"]`` is the real machine's
            time for the call, in microseconds.

        Raises:
            ValueError: An argument is invalid, or the model does not fit with ``auto_scale=False``.
        """
        known = self.remove_unknown_kwargs(**parameters)
        given = {name: value for name, value in known.items() if value is not None}
        num_reads = _checks.integer("num_reads", 1 if num_reads is None else num_reads)
        if answer_mode not in (None, "raw", "histogram"):
            raise ValueError(f"answer_mode must be 'raw' or 'histogram', not {answer_mode!r}")
        if not isinstance(auto_scale, bool | np.bool_ | None):
            raise TypeError(f"auto_scale must be True or False, not {auto_scale!r}")
        rng = np.random.default_rng(_checks.seed(seed))
        limits, dynamics = Limits.from_properties(self.properties), self.properties["dynamics"]
        model = self._model_of(bqm)
        ising = model.to_spin()
        _checks.reads_within_limit(num_reads, len(model))
        schedule = AnnealSchedule.from_parameters(
            model.labels,
            num_sweeps,
            _dynamics.SWEEPS[dynamics],
            **_among(SCHEDULE_PARAMETERS, given),
        )
        flux = np.zeros(len(model))
        if "flux_biases" in given:  # They are neither scaled nor bound by h_range.
            flux = flux_fields(given["flux_biases"], model.labels) * limits.coupling_range[1]
        time = limits.access_time(
            len(model), {"num_reads": num_reads, **schedule.timing_parameters()}
        )

        call = {**given, "num_reads": num_reads, "auto_scale": auto_scale, "label": label}
        # Where only flux_biases turn scaling off, a model that does not fit is still scaled.
        scaled = auto_scales(call) or (auto_scale is None and violation(ising, limits) is not None)
        held, divided_by = programmed(ising, limits, scaled, rng)
        self._warn_of_qpu_rules(ising, limits, call, time)
        spins = _dynamics.MachineRun(held, flux, limits, schedule, rng).spins(
            dynamics,
            num_reads,
            num_threads=num_threads,
            **_among(_dynamics.THERMAL_PARAMETERS, given),
        )

        info: dict[str, Any] = {"divisor": divided_by}
        if time is not None:
            info["timing"] = {"qpu_access_time": time}
        if label is not None:
            info["problem_label"] = label
        up = spins > 0
        energies = energies_of(model, up)
        if answer_mode is None and self._best_read_first and not schedule.chained:
            order = np.argsort(energies, kind="stable")
            up, energies = up[order], energies[order]
        counts = np.ones(len(up), dtype=np.int64)
        if answer_mode == "histogram":
            firsts, counts = _histogram(up, energies)
            up, energies = up[firsts], energies[firsts]
        samples = values_of(up, model.vartype), model.labels
        return dimod.SampleSet.from_samples(
            samples, model.vartype, energies, info, num_occurrences=counts, sort_labels=False
        )

    def _model_of(self, bqm: dimod.BQM) -> Model:
        return Model.from_bqm(bqm)

    def _warn_of_qpu_rules(
        self, ising: Model, limits: Limits, call: Mapping[str, Any], access_time: float | None
    ) -> None:
        """Do nothing: a pilot run is no QPU's call. :class:`SimulatedMachine` warns here."""


def _histogram(up: np.ndarray, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first read of each state, from the lowest energy up, and how many reads have it.

    dimod's ``aggregate`` compares structured arrays, in which NumPy turns Ctrl-C into a TypeError.
    """
    packed = np.ascontiguousarray(np.packbits(np.pad(up, [(0, 0), (0, 1)]), axis=1))
    states = packed.view(f"V{packed.shape[1]}").ravel()
    _, firsts, counts = np.unique(states, return_index=True, return_counts=True)
    order = np.lexsort((firsts, energies[firsts]))
    return firsts[order], counts[order]


def _among(names: Iterable[str], given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def programmed(
    model: Model, limits: Limits, auto_scale: bool, rng: np.random.Generator
) -> tuple[Model, float]:
    """Return what a machine holds when given an Ising model, and what it divided the model by."""
    fault = violation(model, limits) if limits.integer_biases or not auto_scale else None
    if fault and not auto_scale:
        raise ValueError(f"with auto_scale=False the model must fit, but in Ising form {fault}")
    as_given = not fault if limits.integer_biases else not auto_scale
    divided_by = 1.0 if as_given else divisor(model, limits) or 1.0

    def held(biases: np.ndarray, noise: float) -> np.ndarray:
        biases = np.rint(biases / divided_by) if limits.integer_biases else biases / divided_by
        return biases + rng.normal(0, noise, len(biases))

    linear, quadratic = held(model.linear, limits.h_noise), held(model.quadratic, limits.j_noise)
    return replace(model, linear=linear, quadratic=quadratic, offset=0.0), divided_by
