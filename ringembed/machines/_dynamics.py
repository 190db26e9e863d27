"""The ways in which a simulated machine anneals the model that it was programmed with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ringembed.annealing._cooling import default_cooling
from ringembed.annealing._kernel_model import KernelModel
from ringembed.annealing._sampler import HeatBathSampler, PairFlipSampler
from ringembed.annealing._schedule import DEFAULT_SWEEPS, Cooling, make_schedule
from ringembed.core._model import Model
from ringembed.machines._controls import AnnealSchedule
from ringembed.machines._limits import Limits

THERMAL_SAMPLERS = {"thermal": HeatBathSampler, "pairs": PairFlipSampler}
DYNAMICS = (*THERMAL_SAMPLERS, "path_integral", "rotor")

SWEEPS = {**dict.fromkeys(DYNAMICS, DEFAULT_SWEEPS), "pairs": DEFAULT_SWEEPS // 10}
"""The sweeps that stand for a QPU's default anneal. The number is a convention. Pair flips get a
tenth as many, which matches the recorded QPU runs of the replay benchmark much better."""

_BETA_PARAMETERS = ("beta_range", "beta_schedule", "beta_schedule_type")
THERMAL_PARAMETERS = (*_BETA_PARAMETERS, "proposal_acceptance_criteria", "randomize_order")
"""The parameters of :class:`HeatBathSampler` that a machine with thermal dynamics takes too."""

_TRANSVERSE_FIELD = 2.0
"""The transverse field at the start of a quantum anneal, over the largest coupling. Assumed."""

_DEFAULT_BETA = 16
"""Beta times the largest coupling, for a quantum anneal on a machine that states no temperature. It
is cold enough for the model to freeze."""

_MAX_BETA = 1000
"""The limit on beta times the largest coupling in a path integral, whose work grows with beta."""

_UPDATES_AT_ONCE = 2_000_000
"""Ocean's quantum annealers cannot be interrupted, so each call makes only so many updates."""

_HALF_TURN = 128
"""The angle of a rotor that points down. Ocean counts 256 steps to a turn, from straight up."""


def check(dynamics: Any, limits: Limits) -> None:
    """Refuse `dynamics` that are unknown, or that cannot be run within `limits`."""
    if not isinstance(dynamics, str) or dynamics not in DYNAMICS:
        raise ValueError(f"unknown dynamics {dynamics!r}: choose one of {DYNAMICS}")
    least = limits.coupling_range[1] / _MAX_BETA
    if dynamics not in THERMAL_SAMPLERS and least == np.inf:
        raise ValueError(f"{dynamics} dynamics need a finite j_range, to set the transverse field")
    if dynamics == "path_integral" and 0 < limits.final_temperature < least:
        raise ValueError(
            f"the work of a path integral grows with 1 / final_temperature, which must be at least "
            f"{least:g} or else zero, not {limits.final_temperature:g}"
        )


def melting_beta_range(model: Model, final_temperature: float) -> list[float]:
    """Return the range of beta from where an Ising model is disordered to the final temperature."""
    largest_rms_field = np.sqrt(model.sum_by_variable(model.quadratic**2).max(initial=0))
    return [1 / max(largest_rms_field, 2 * final_temperature), 1 / final_temperature]


@dataclass(frozen=True, eq=False)
class MachineRun:
    """One call of a programmed machine.

    Attributes:
        model: The Ising model that the machine holds, errors included.
        flux_fields: Further fields, on which the schedule's gain does not act.
        rng: Gives the seeds of the samplers.
    """

    model: Model
    flux_fields: np.ndarray
    limits: Limits
    schedule: AnnealSchedule
    rng: np.random.Generator

    def spins(self, dynamics: str, num_reads: int, **thermal: Any) -> np.ndarray:
        """Return the spins of each read. `thermal` has parameters of :class:`HeatBathSampler`."""
        if not len(self.model):
            return np.empty((num_reads, 0), dtype=np.int8)
        run: Callable[[int, np.ndarray | None], np.ndarray]
        if dynamics in THERMAL_SAMPLERS:
            given = {name: thermal.pop(name) for name in _BETA_PARAMETERS if name in thermal}
            run = partial(self._thermal, THERMAL_SAMPLERS[dynamics](), self._betas(given), thermal)
        else:
            run = self._rotors if dynamics == "rotor" else self._path_integral

        start = self.schedule.initial_spins
        if start is None or not self.schedule.chained:
            most = num_reads if dynamics in THERMAL_SAMPLERS else self._reads_at_once()
            counts = (min(most, num_reads - first) for first in range(0, num_reads, most))
            parts = [run(n, None if start is None else np.tile(start, (n, 1))) for n in counts]
            return parts[0] if len(parts) == 1 else np.concatenate(parts)
        reads = [start[np.newaxis]]
        for _ in range(num_reads):
            reads.append(run(1, reads[-1]))
        return np.concatenate(reads[1:])

    def _reads_at_once(self) -> int:
        return max(_UPDATES_AT_ONCE // (len(self.model) * len(self.schedule.fractions()) or 1), 1)

    def _stages(self, num_sweeps: int, num_reads: int) -> Iterator[tuple[slice, dict[str, Any]]]:
        """Yield each run of sweeps in which the fields stay the same, and a sampler's arguments."""
        for sweeps, gain in self.schedule.gain_steps(num_sweeps):
            fields = gain * self.model.linear + self.flux_fields
            model = replace(self.model, labels=range(len(fields)), linear=fields)
            model.check_finite()
            seed = int(self.rng.integers(2**31)) or 1  # Ocean's path integral ignores a zero.
            arguments = {"bqm": model, "num_reads": num_reads, "seed": seed}
            yield sweeps, arguments | {"beta_schedule_type": "custom"}

    def _betas(self, given: dict[str, Any]) -> np.ndarray:
        """Return the beta of each sweep: by default from where the model melts to the final one."""
        if self.schedule.points is None:
            default_sweeps = None if "beta_schedule" in given else self.schedule.default_sweeps
            schedule = make_schedule(
                given.get("beta_schedule_type", "geometric"),
                given.get("beta_range"),
                given.get("beta_schedule"),
                self.schedule.num_sweeps or default_sweeps,
                sweeps_per_beta=1,
                default=self._cooling,
            )
            return schedule.betas_of(range(schedule.num_sweeps))
        if given:
            raise ValueError(f"give anneal_schedule or {min(given)}, not both")
        return self._cooling().at(self.schedule.fractions())

    def _cooling(self) -> Cooling:
        model, temperature = self.model, self.limits.final_temperature
        if not temperature:
            with_flux = replace(model, linear=model.linear + self.flux_fields)
            return default_cooling(KernelModel(with_flux))
        return Cooling.geometric(melting_beta_range(model, temperature))

    def _thermal(
        self,
        sampler: HeatBathSampler,
        betas: np.ndarray,
        parameters: dict[str, Any],
        num_reads: int,
        spins: Any,
    ) -> np.ndarray:
        for sweeps, arguments in self._stages(len(betas), num_reads):
            spins = sampler.sample(
                **arguments, **parameters, beta_schedule=betas[sweeps], initial_states=spins
            ).record.sample
        return spins

    def _quantum_stages(self, num_reads: int) -> Iterator[dict[str, Any]]:
        """Yield Ocean's arguments for an anneal in which a transverse field gives way to the model.

        The temperature is the final one throughout. Left to their own schedules, Ocean's samplers
        have no transverse field, and so are classical.
        """
        largest = self.limits.coupling_range[1]
        beta = 1 / (self.limits.final_temperature or largest / _DEFAULT_BETA)
        s = self.schedule.fractions()
        for sweeps, arguments in self._stages(len(s), num_reads):
            yield arguments | {
                "bqm": arguments["bqm"].to_bqm(),
                "Hp_field": beta * s[sweeps] ** 2,
                "Hd_field": beta * _TRANSVERSE_FIELD * largest * (1 - s[sweeps]) ** 2,
            }

    def _path_integral(self, num_reads: int, spins: Any) -> np.ndarray:
        from dwave.samplers import PathIntegralAnnealingSampler

        # Each step of a gain starts from the spins at one imaginary time. Handing over whole
        # paths, through ``breaks_in``, crashes the interpreter in dwave-samplers.
        for arguments in self._quantum_stages(num_reads):
            sampleset = PathIntegralAnnealingSampler().sample(**arguments, initial_states=spins)
            spins = sampleset.record.sample
        return spins

    def _rotors(self, num_reads: int, state: Any) -> np.ndarray:
        from dwave.samplers import RotorModelAnnealingSampler

        for arguments in self._quantum_stages(num_reads):
            sampleset = RotorModelAnnealingSampler().sample(
                **arguments, initial_states=state, project_states=(False, False)
            )
            state = sampleset.info["rotor_states"]
        # Ocean draws each spin at random, with odds set by its rotor's angle. That would flip about
        # one in twenty even of the spins that are firmly held. So we take the side to which the
        # rotor points, and use Ocean's draw only when it is exactly horizontal.
        side = np.sign(abs(state.astype(np.int16) - _HALF_TURN) - _HALF_TURN // 2)
        return np.where(side, side, sampleset.record.sample).astype(np.int8)
