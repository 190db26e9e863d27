"""The ways in which a simulated machine anneals the model that it was programmed with."""

from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._beta_range import default_beta_range
from ringembed.annealing._lattice import Lattice
from ringembed.annealing._sampler import HeatBathSampler, PairFlipSampler
from ringembed.core._model import Model
from ringembed.machines._controls import Course
from ringembed.machines._limits import Limits

THERMAL_SAMPLERS = {"thermal": HeatBathSampler, "pairs": PairFlipSampler}
DYNAMICS = (*THERMAL_SAMPLERS, "path_integral", "rotor")

_TRANSVERSE = 2.0
"""The transverse field at the start of a quantum anneal, as a multiple of the largest coupling."""

_COLD, _COLDEST = 16, 1000
"""Beta x the largest coupling: of a quantum anneal with no temperature given, and at the most."""


def check(dynamics: Any, limits: Limits) -> None:
    """Refuse `dynamics` that are unknown, or that cannot be run within `limits`."""
    if not isinstance(dynamics, str) or dynamics not in DYNAMICS:
        raise ValueError(f"unknown dynamics {dynamics!r}: choose one of {DYNAMICS}")
    least = limits.coupling_range[1] / _COLDEST
    if dynamics not in THERMAL_SAMPLERS and least == np.inf:
        raise ValueError(f"{dynamics} dynamics need a finite j_range, to set the transverse field")
    if dynamics == "path_integral" and 0 < limits.final_temperature < least:
        raise ValueError(
            f"the work of a path integral grows with 1 / final_temperature, which must be at least "
            f"{least:g} or else zero, not {limits.final_temperature:g}"
        )


def anneal(
    dynamics: str,
    model: Model,
    limits: Limits,
    course: Course,
    num_reads: int,
    rng: np.random.Generator,
    **thermal: Any,
) -> np.ndarray:
    """Return the spins of each read. The `thermal` parameters are :class:`HeatBathSampler`'s."""
    if not len(model):
        return np.empty((num_reads, 0), dtype=np.int8)

    def run(count: int, start: np.ndarray | None) -> np.ndarray:
        # To Ocean's path integral, a seed of zero is no seed.
        reads: dict[str, Any] = {"num_reads": count, "seed": int(rng.integers(2**31)) or 1}
        if start is not None:
            reads["initial_states"] = np.tile(start, (count, 1)), range(len(model))
        if dynamics in THERMAL_SAMPLERS:
            return _thermal(dynamics, model, limits, course, **reads, **thermal)
        return _quantum(dynamics, model, limits, course, **reads)

    if not course.chained:
        return run(num_reads, course.start)
    states = [course.start]
    for _ in range(num_reads):
        states.append(run(1, states[-1])[0])
    return np.array(states[1:])


def _thermal(
    dynamics: str, model: Model, limits: Limits, course: Course, **parameters: Any
) -> np.ndarray:
    """Return spins cooled from where `model` melts, at s = 0, to the final temperature."""
    given = {name for name, value in parameters.items() if value is not None}
    if course.points is not None:
        for name in sorted(given & {"beta_range", "beta_schedule", "beta_schedule_type"}):
            raise ValueError(f"give anneal_schedule or {name}, not both")
        hot, cold = _beta_range(model, limits)
        betas = hot * (cold / hot) ** course.fractions()
        parameters |= {"beta_schedule_type": "custom", "beta_schedule": betas}
    elif limits.final_temperature and given.isdisjoint(["beta_range", "beta_schedule"]):
        parameters["beta_range"] = _beta_range(model, limits)
    sampleset = THERMAL_SAMPLERS[dynamics]().sample(
        _indexed(model), num_sweeps=course.num_sweeps, **parameters
    )
    return sampleset.record.sample


def _beta_range(model: Model, limits: Limits) -> list[float]:
    if not limits.final_temperature:
        return default_beta_range(Lattice(model))
    spread = np.sqrt(model.sum_by_variable(model.quadratic**2).max(initial=0))
    return [1 / max(spread, 2 * limits.final_temperature), 1 / limits.final_temperature]


def _quantum(
    dynamics: str, model: Model, limits: Limits, course: Course, **parameters: Any
) -> np.ndarray:
    """Return spins at the end of an anneal in which a transverse field gives way to `model`.

    The temperature is the final one throughout. Left to their own schedules, Ocean's samplers have
    no transverse field, and so are classical.
    """
    from dwave.samplers import PathIntegralAnnealingSampler, RotorModelAnnealingSampler

    largest = limits.coupling_range[1]
    beta = 1 / (limits.final_temperature or largest / _COLD)
    s = course.fractions()
    parameters |= {
        "beta_schedule_type": "custom",
        "Hp_field": beta * s**2,
        "Hd_field": beta * _TRANSVERSE * largest * (1 - s) ** 2,
    }
    if dynamics == "path_integral":
        return PathIntegralAnnealingSampler().sample(_indexed(model), **parameters).record.sample

    # Ocean draws each spin at random by its rotor's angle, which would flip one in twenty of even
    # the firmly held. The spin is the side to which the rotor points, and a draw only on a tie.
    rotors = RotorModelAnnealingSampler().sample(
        _indexed(model), project_states=(False, False), **parameters
    )
    from_down = abs(rotors.info["rotor_states"].astype(np.int16) - 128)  # A turn has 256 steps.
    return np.where(from_down == 64, rotors.record.sample, np.sign(from_down - 64)).astype(np.int8)


def _indexed(model: Model) -> dimod.BQM:
    return replace(model, labels=range(len(model))).to_bqm()
