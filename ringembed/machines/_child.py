"""All that we need to know of a child sampler and of the samplers below it, read in one walk."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import dimod
import numpy as np

from ringembed.annealing._sampler import HeatBathSampler
from ringembed.machines._limits import COUPLING_RANGES, DISTURBANCES, NAMES, SUMMED_RANGES, Limits
from ringembed.machines._presets import PRESETS
from ringembed.machines._qpu_rules import CALL_LIMITS, is_qpu_like

SCALING = ("scalar", "bias_range", "quadratic_range", "ignored_variables", "ignored_interactions")
"""The parameters by which Ocean's ``ScaleComposite`` is known."""

_SPIN_REVERSAL = {"num_spin_reversal_transforms", "spin_reversal_variables"}
"""Ocean's spin-reversal composite is recognised by either of these parameters. It takes the first,
but lists the second in its ``parameters``."""

_IDEAL = Limits()

_OCEAN_SEEDS = 2**31
"""Ocean's samplers take only seeds below this."""


@dataclass(frozen=True, eq=False)
class Child:
    """A child sampler.

    Attributes:
        samplers: The child, and then all below it, depth first.
        properties: The properties of all of them. Where several state one, the outermost wins.
        limits: The ranges of the biases that the child accepts, and its noise and temperature.
    """

    samplers: Sequence[dimod.Sampler]
    properties: Mapping[str, Any]
    limits: Limits

    @classmethod
    def of(cls, sampler: dimod.Sampler) -> Self:
        """Read `sampler`."""
        samplers = tuple(_walk(sampler))
        properties: dict[str, Any] = {}
        lost: set[str] = set()
        for each in samplers:
            for stated in _properties_of(each):
                for name, value in stated.items():
                    if value is not None and name not in lost:
                        properties.setdefault(name, value)
            # A further embedding splits the biases over other qubits. So limits on a qubit's sum,
            # and the need for whole numbers, do not apply to the model that we send.
            if embeds(each):
                lost = {*SUMMED_RANGES, "integer_biases"}
        if properties.keys().isdisjoint(NAMES):
            return cls(samplers, properties, _IDEAL)
        limits = with_usual_errors(Limits.from_properties(properties), properties)
        if any(map(_reverses_spins, samplers)):
            limits = _symmetric(limits)
        return cls(samplers, properties, limits)

    @property
    def sampler(self) -> dimod.Sampler:
        """The child itself."""
        return self.samplers[0]

    def takes(self, parameter: str) -> bool:
        """Return whether the child lists `parameter`."""
        return parameter in self.sampler.parameters

    @property
    def topology(self) -> Mapping[str, Any]:
        """D-Wave's ``type`` and ``shape`` of the graph, or nothing."""
        return self.limits.topology

    @property
    def simulated(self) -> bool:
        """Whether it is one of our machines, which warn where a QPU would refuse."""
        return "dynamics" in self.properties

    @property
    def is_qpu(self) -> bool:
        """Whether it seems to be a real one, whose calls cost money."""
        return is_qpu_like(self.properties) and not self.simulated

    @cached_property
    def limits_calls(self) -> bool:
        """Whether its properties rule out any values of its parameters, as a QPU's do."""
        return is_qpu_like(self.properties) or not self.properties.keys().isdisjoint(CALL_LIMITS)

    @property
    def reverses_spins(self) -> bool:
        """Whether a composite on the way flips qubits at random."""
        return any(map(_reverses_spins, self.samplers))

    @property
    def machine(self) -> dimod.Sampler | None:
        """The first sampler whose graph is a machine's, and not an embedded problem's."""
        structured = (each for each in self.samplers if isinstance(each, dimod.Structured))
        return next((each for each in structured if not embeds(each)), None)

    @cached_property
    def transparent(self) -> bool:
        """Whether a call reaches the machine unchanged, apart from scaling that we can predict.

        A composite that does more, such as embedding or clipping, is recognised by having
        parameters that the machine lacks.
        """
        own = {*self.sampler.parameters}.difference(self.samplers[-1].parameters)
        return own <= {*SCALING, "ignore_offset"} and not any(map(embeds, self.samplers))

    def seeded(self, seed: int | None) -> dict[str, int]:
        """Return the keyword argument that seeds the child, if it takes one."""
        if seed is None or not any(map(_takes_seed, self.samplers)):
            return {}
        if seed >= _OCEAN_SEEDS and not isinstance(self.sampler, HeatBathSampler):
            seed = int(np.random.default_rng(seed).integers(_OCEAN_SEEDS))
        return {"seed": seed}


def embeds(sampler: dimod.Sampler) -> bool:
    """Return whether `sampler`, or one below it, puts its variables on qubits of other names."""
    return "chain_strength" in (sampler.parameters or {}) or hasattr(sampler, "embeddings")


def with_usual_errors(limits: Limits, stated: Mapping[str, Any]) -> Limits:
    """Return `limits` with a preset's noise and temperature, where those are not `stated`.

    A QPU's properties state neither. Any other machine with a finite range of real couplings is
    assumed to be analog too, and so to have similar errors.
    """
    largest = limits.j_range[1]
    if largest == np.inf or limits.integer_biases:
        return limits
    usual = PRESETS["advantage2" if limits.topology.get("type") == "zephyr" else "advantage"].limits
    return replace(limits, **{k: usual[k] * largest for k in DISTURBANCES if k not in stated})


def _walk(sampler: dimod.Sampler) -> Iterator[dimod.Sampler]:
    yield sampler
    for child in getattr(sampler, "children", ()):
        yield from _walk(child)


def _properties_of(sampler: dimod.Sampler) -> Iterator[Mapping[str, Any]]:
    """Yield the properties of `sampler`, and any that it passes on without being a composite."""
    properties, composite = sampler.properties or {}, getattr(sampler, "children", ())
    yield properties
    while not composite and isinstance(properties := properties.get("child_properties"), Mapping):
        yield properties


def _reverses_spins(sampler: dimod.Sampler) -> bool:
    return not _SPIN_REVERSAL.isdisjoint(sampler.parameters or ())


def _symmetric(limits: Limits) -> Limits:
    """Return `limits` with symmetric ranges, as a spin reversal may flip any bias's sign."""
    ranges = {name: getattr(limits, name) for name in ("h_range", *COUPLING_RANGES)}
    both: dict[str, Any] = {k: (max(lo, -hi), min(hi, -lo)) for k, (lo, hi) in ranges.items()}
    return replace(limits, **both)


def _takes_seed(sampler: dimod.Sampler) -> bool:
    # Some samplers, such as OpenJij's, take a seed without listing it among their parameters.
    return "seed" in sampler.parameters or "seed" in inspect.signature(sampler.sample).parameters
