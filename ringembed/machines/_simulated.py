"""A structured sampler with the graph and the limits of a real machine."""

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import dimod
import networkx as nx
from dimod.exceptions import BinaryQuadraticModelStructureError

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.machines._child import Child
from ringembed.machines._controls import schedule_faults
from ringembed.machines._limits import (
    DISTURBANCES,
    NAMES,
    SUMMED_RANGES,
    UNBOUNDED,
    Limits,
)
from ringembed.machines._noisy_annealer import D_WAVE_FAMILIES, NoisyAnnealer
from ringembed.machines._presets import PRESETS
from ringembed.machines._qpu_rules import CALL_LIMITS
from ringembed.machines._qpu_warnings import objections, warn
from ringembed.machines._working_graph import working_graph
from ringembed.targets._names import Edge, graph_of
from ringembed.targets._topologies import smallest_size

_OVERRIDABLE = tuple(name for name in NAMES if name != "topology")

_MAX_BITS = 32
"""The widest whole biases. Sums of them are still exact in float64."""

_MAX_FACTOR = 1e12
"""How far noise and temperature may be from the largest coupling: far short of any overflow."""


class SimulatedMachine(NoisyAnnealer, dimod.Structured):
    """A model of an annealing machine: its graph, its ranges, its noise and its temperature.

    It shows what embedding and scaling will cost a problem. It is no prediction of what the real
    machine will return; the manual says which of its figures are published and which are assumed.
    Where a QPU would refuse a call that can be simulated, the machine warns and runs it.

    Args:
        kind: ``"advantage"`` (Pegasus), ``"advantage2"`` (Zephyr) or ``"cmos"`` (a King's graph
            with biases of four bits).
        size: The size of the graph, in place of 16, 12 or 384.
        dead_fraction: The share of the qubits that do not work. Unless it is zero, the preset's
            share of the remaining couplers do not work either.
        seed: Chooses the dead qubits and couplers. The seed of :meth:`sample` fixes all else.
        dynamics: ``"thermal"``, ``"pairs"`` (thermal, but coupled qubits also flip together),
            ``"path_integral"`` or ``"rotor"``.
        bits: Make all biases whole numbers of so many bits, the sign included: 4 is -7 to 7.
        **limits: In place of the machine's own, any of ``h_range``, ``j_range``,
            ``extended_j_range``, ``per_qubit_coupling_range``, ``per_group_coupling_range``,
            ``integer_biases``, ``h_noise``, ``j_noise``, ``final_temperature`` and
            ``problem_timing_data``. ``None`` takes a limit away. A `j_range` given alone also
            takes the place of the extended one.

    Raises:
        ValueError: The kind or the dynamics are unknown, or the limits are impossible.

    Examples:
        >>> from ringembed import EmbeddingComposite, SimulatedMachine
        >>> machine = SimulatedMachine("advantage", size=3, dead_fraction=0)
        >>> machine
        <SimulatedMachine: simulated advantage, 128 qubits, thermal>
        >>> triangle = {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}
        >>> sampleset = EmbeddingComposite(machine).sample_ising({}, triangle, num_reads=10, seed=1)
        >>> print(sampleset.first.energy, "qpu_access_time" in sampleset.info["timing"])
        -1.0 True
    """

    nodelist: list[Hashable] = None  # type: ignore[assignment]
    """The working qubits: D-Wave's numbers, or ``(row, column)`` on a King's graph."""

    edgelist: list[Edge] = None  # type: ignore[assignment]
    """The working couplers."""

    _retired_couplers: Sequence[Edge] = ()
    """Dead couplers that the preset listed in version 0.1.0. Saved embeddings may use them, so
    they still work, with a warning. Machines that it pickled get this default."""

    _best_read_first = True

    def __init__(
        self,
        kind: str,
        *,
        size: int | None = None,
        dead_fraction: float | None = None,
        seed: int | None = 0,
        dynamics: str = "thermal",
        bits: int | None = None,
        **limits: Any,
    ) -> None:
        if not isinstance(kind, str) or kind not in PRESETS:
            raise ValueError(
                f"unknown machine {kind!r}: choose one of {tuple(PRESETS)}, or copy a sampler "
                "with SimulatedMachine.like"
            )
        preset = PRESETS[kind]
        topology = preset.topology
        if size is not None:
            least = smallest_size(topology.family)
            topology = topology._replace(size=_checks.integer("size", size, least))
        dead = preset.dead_qubits if dead_fraction is None else dead_fraction
        if _checks.non_negative("dead_fraction", dead) >= 1:
            raise ValueError(f"dead_fraction must be below 1, not {dead}")
        seed = _checks.seed(seed)
        m = topology.size
        shape = {"pegasus": [m], "zephyr": [m, 4], "kings": [m, m]}[topology.family]
        stated = {**preset.limits, "topology": {"type": topology.family, "shape": shape}}
        super().__init__(_overridden(Limits.from_properties(stated), bits, limits), dynamics)

        # Pegasus numbers some qubits that it does not have.
        numbered = 24 * m * (m - 1) if topology.family == "pegasus" else topology.num_qubits
        graph = working_graph(topology, float(dead), preset.dead_couplers, seed)
        self._set_graph(kind, numbered, list(graph.qubits), list(graph.couplers))
        self._retired_couplers = list(graph.dead_couplers)
        self._copy_call_limits(preset.call_limits)

    @classmethod
    def like(
        cls,
        sampler: dimod.Sampler,
        *,
        dynamics: str = "thermal",
        bits: int | None = None,
        **limits: Any,
    ) -> Self:
        """Return a machine with the working graph and the limits of `sampler`, which is not called.

        A QPU does not tell its noise or its temperature. They are those of ``"advantage2"`` for a
        Zephyr graph, and otherwise those of ``"advantage"``.

        Args:
            sampler: A ``DWaveSampler`` or another structured sampler, or a composite over one.
            dynamics: As for the constructor.
            bits: As for the constructor.
            **limits: As for the constructor.

        Returns:
            A machine on which to try a program before it is run on `sampler`.

        Examples:
            >>> from dwave.system.testing import MockDWaveSampler  # Stands in for DWaveSampler.
            >>> from ringembed import SimulatedMachine
            >>> qpu = MockDWaveSampler()
            >>> SimulatedMachine.like(qpu).nodelist == qpu.nodelist
            True
        """
        if isinstance(sampler, type):
            raise TypeError(f"like needs a sampler, not the class {sampler.__name__}")
        if (original := Child.of(sampler).machine) is None:
            name = type(sampler).__name__
            raise ValueError(f"like needs a structured sampler, and {name} has no graph")
        child, machine = Child.of(original), cls.__new__(cls)
        NoisyAnnealer.__init__(machine, _overridden(child.limits, bits, limits), dynamics)
        nodes, edges = list(original.nodelist), [(p, q) for p, q in original.edgelist]
        name = str(child.properties.get("chip_id", type(child.samplers[-1]).__name__))
        numbered = child.properties.get("num_qubits", len(nodes))
        machine._set_graph(name.removeprefix("simulated "), numbered, nodes, edges)
        machine._retired_couplers = list(getattr(child.samplers[-1], "_retired_couplers", ()))
        machine._copy_call_limits(child.properties)
        return machine

    def __repr__(self) -> str:
        chip, dynamics = self.properties["chip_id"], self.properties["dynamics"]
        return f"<{type(self).__name__}: {chip}, {len(self.nodelist):,} qubits, {dynamics}>"

    def __getstate__(self) -> dict[str, Any]:
        # dimod keeps the adjacency here. It is large, and quickly made again.
        return {name: value for name, value in vars(self).items() if name != "_adjacency"}

    def sample_ising(self, h: Any, J: Any, **parameters: Any) -> dimod.SampleSet:
        """Sample an Ising model whose variables are the machine's qubits.

        Args:
            h: The fields. As on a QPU, a list may hold zeros for absent qubits.
            J: The couplings.
            **parameters: As for :meth:`sample`.

        Returns:
            What :meth:`sample` returns.
        """
        if isinstance(h, list):
            h = {q: bias for q, bias in enumerate(h) if bias}
        return super().sample_ising(h, J, **parameters)

    def validate_anneal_schedule(self, anneal_schedule: Any) -> None:
        """Raise an error for a schedule that the real machine would refuse.

        This is ``DWaveSampler``'s check. Of a machine that states no ``annealing_time_range``, such
        as ``"cmos"``, it asks only that the schedule can be simulated.

        Args:
            anneal_schedule: A list of pairs (time in µs, s).

        Raises:
            TypeError: The schedule is not a list.
            ValueError: It has the wrong shape, or is too long, too steep or has too many points.
        """
        if self.properties.keys() >= {"annealing_time_range", "max_anneal_schedule_points"}:
            from dwave.system import DWaveSampler  # Slow to load.

            DWaveSampler.validate_anneal_schedule(self, anneal_schedule)
        if anneal_schedule is None:
            raise ValueError("anneal_schedule must be pairs (time, s), not None")
        for fault in schedule_faults(anneal_schedule=anneal_schedule):
            raise ValueError(fault)

    def to_networkx_graph(self) -> nx.Graph:
        """Return the working graph, as ``DWaveSampler`` does.

        Returns:
            A graph with the attributes by which Ocean's tools know its family.
        """
        topology = self.properties.get("topology", {})
        if topology.get("type") not in D_WAVE_FAMILIES:
            return graph_of(self.structure, topology)

        from dwave.system.samplers.dwave_sampler import qpu_graph  # Slow to load.

        return qpu_graph(topology["type"], topology["shape"], self.nodelist, self.edgelist)

    def _set_graph(
        self, name: str, numbered: int, nodes: list[Hashable], edges: list[Edge]
    ) -> None:
        self.nodelist, self.edgelist = nodes, edges
        self.properties |= {
            "chip_id": f"simulated {name}",
            "num_qubits": numbered,
            "qubits": nodes,
            "couplers": edges,
            "supported_problem_types": ["ising", "qubo"],
        }

    def _copy_call_limits(self, properties: Mapping[str, Any]) -> None:
        for name in *CALL_LIMITS, "default_annealing_time":
            if properties.get(name) is not None:
                self.properties[name] = copy.deepcopy(properties[name])

    def _warn_of_qpu_rules(
        self, ising: Model, limits: Limits, call: Mapping[str, Any], access_time: float | None
    ) -> None:
        for objection in objections(self.properties, limits, ising, call, access_time):
            warn(objection)

    def _model_of(self, bqm: dimod.BQM) -> Model:
        """Read `bqm`, which must lie on the working graph."""
        model = super()._model_of(bqm)
        labels, adjacency = model.labels, self.adjacency
        advice = "; an EmbeddingComposite maps a problem to those that it has"
        for q in labels:
            if q not in adjacency:
                raise BinaryQuadraticModelStructureError(f"the machine has no qubit {q!r}{advice}")
        unlisted = [
            model.pair(k)
            for k, (p, q) in enumerate(model.edges.T.tolist())
            if labels[q] not in adjacency[labels[p]]
        ]
        if unlisted:
            retired = set(map(frozenset, self._retired_couplers))
            for pair in unlisted:
                if frozenset(pair) not in retired:
                    raise BinaryQuadraticModelStructureError(
                        f"the machine has no coupler {pair!r}{advice}"
                    )
            warn(
                f"the coupler {unlisted[0]!r} is dead. The preset listed it in version 0.1.0; "
                "find a new embedding to avoid it"
            )
        return model


def _overridden(usual: Limits, bits: int | None, given: Mapping[str, Any]) -> Limits:
    """Return the `usual` limits of a machine, changed by a user's keywords."""
    for name in given:
        if name not in _OVERRIDABLE:
            raise TypeError(f"unknown keyword {name!r}: a machine's limits are {_OVERRIDABLE}")
    stated = usual.properties()
    if bits is not None:
        if _checks.integer("bits", bits, 2) > _MAX_BITS:
            raise ValueError(f"bits must be at most {_MAX_BITS}, not {bits}")
        top = 2 ** (int(bits) - 1) - 1
        for name in DISTURBANCES:  # They stay the same share of the largest coupling.
            stated[name] *= top / usual.coupling_range[1]
        stated |= dict.fromkeys(["extended_j_range", *SUMMED_RANGES])
        stated |= {"h_range": (-top, top), "j_range": (-top, top), "integer_biases": True}
    if "j_range" in given:
        stated["extended_j_range"] = None

    limits = Limits.from_properties(stated | dict(given))
    for name, ends in ("h_range", limits.h_range), ("j_range", limits.coupling_range):
        if not all(map(math.isfinite, ends)):
            raise ValueError(f"a machine needs a finite {name}; give one, or give bits")
    least, most = limits.coupling_range[1] / _MAX_FACTOR, limits.coupling_range[1] * _MAX_FACTOR
    for name in DISTURBANCES:
        if (value := getattr(limits, name)) and not least <= value <= most:
            raise ValueError(f"{name} must be zero, or from {least:g} to {most:g}, not {value:g}")
    if "problem_timing_data" in given:
        limits.access_time(1, {})  # So that a gap in it is named now, and not at the first call.
    if limits.integer_biases and given.get("extended_j_range") is not None:
        raise ValueError("a machine with integer_biases has no extended_j_range; give a j_range")
    if limits.per_group_coupling_range != UNBOUNDED and limits.topology.get("type") != "zephyr":
        raise ValueError("per_group_coupling_range needs a Zephyr graph, as no other has groups")
    return limits
