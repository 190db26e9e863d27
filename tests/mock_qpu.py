"""A stand-in for ``DWaveSampler`` that keeps D-Wave's documented rules and counts the cost.

Its rules are written from D-Wave's documentation and Ocean's own checks, and share no code with
``ringembed.machines._qpu_rules``, so that each can test the other.
"""

import copy
from functools import cached_property
from types import SimpleNamespace

import dimod
import numpy as np
import orjson
from dwave.cloud.exceptions import SolverFailureError, SolverOfflineError
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.system import DWaveSampler
from dwave.system.coupling_groups import coupling_groups
from dwave.system.testing import MockDWaveSampler

from ringembed.machines._child import Child
from ringembed.machines._limits import Limits
from ringembed.machines._noisy_annealer import NoisyAnnealer

SHAPES = {"chimera": [4, 4, 4], "pegasus": [4], "zephyr": [2, 4]}
ROUND_OFF = 1e-9
SIMULATED = ("num_reads", "annealing_time", "anneal_schedule", "initial_state", "flux_biases")


class MockQPU(MockDWaveSampler):
    """A QPU that answers only when its sample set is read.

    As with a real one, a call that Ocean's client rejects (off the graph, an unknown parameter, a
    value that is not JSON) raises at once. One that the solver refuses raises
    ``SolverFailureError`` when it is read. Any other is paid for, whether it is read or not.

    Args:
        topology_type, topology_shape: By default Pegasus 4, of 264 qubits.
        seed: Fixes the samples of each call, in whatever order the calls are read.
        fail_on: The numbers of calls that fail, from 0, or a function of (number, bqm, parameters).
        fail_when: ``"read"`` for a ``SolverFailureError`` then, or ``"submitted"`` for a
            ``SolverOfflineError`` at once. A call that fails is not paid for.
        properties: In place of the usual ones.
        dynamics, noise: How it anneals. `noise` may set ``h_noise``, ``j_noise`` and
            ``final_temperature``, which its properties do not tell.

    Attributes:
        calls: The (bqm, parameters) of each call that got past the client.
        events: ("submit", k) and ("read", k), in the order in which they happened to call k.
        paid: The microseconds of access time so far.
        refused: The solver's reason for each call that it refused.
    """

    def __init__(
        self,
        topology_type="pegasus",
        topology_shape=None,
        *,
        seed=0,
        fail_on=(),
        fail_when="read",
        properties=None,
        dynamics="thermal",
        noise=None,
        **options,
    ):
        assert fail_when in ("read", "submitted")
        shape = list(topology_shape or SHAPES[topology_type])
        super().__init__(topology_type=topology_type, topology_shape=shape, **options)
        self.properties |= {
            "problem_run_duration_range": [0.0, 1e6],
            "problem_timing_data": qpu_problem_timing_data("advantage"),
            "anneal_offset_ranges": [
                [-0.5, 0.5] if q in self.adjacency else [0.0, 0.0]
                for q in range(self.properties["num_qubits"])
            ],
        }
        if topology_type == "zephyr":
            del self.properties["per_qubit_coupling_range"]
            self.properties |= {"h_range": [-6.0, 6.0], "per_group_coupling_range": [-13.0, 10.0]}
        self.properties |= properties or {}
        self.parameters["max_answers"] = ["parameters"]
        self.seed, self.fail_on, self.fail_when = seed, fail_on, fail_when
        self.dynamics, self.noise = dynamics, noise or {}
        self.calls, self.events, self.paid, self.refused = [], [], 0.0, []

    validate_anneal_schedule = DWaveSampler.validate_anneal_schedule

    @dimod.bqm_structured
    def sample(self, bqm, warnings=None, **parameters):
        for name in parameters.keys() - self.parameters.keys():
            raise KeyError(f"{name} is not a parameter of this solver.")
        sent = StructuredSolver.reformat_parameters(bqm.vartype, parameters, self.properties)
        sent = orjson.loads(orjson.dumps(sent, option=orjson.OPT_SERIALIZE_NUMPY))
        sent = {name: value for name, value in sent.items() if value is not None}

        number, bqm = len(self.calls), bqm.copy()
        self.calls.append((bqm, copy.deepcopy(parameters)))
        self.events.append(("submit", number))
        fail_on, error, time = self.fail_on, None, 0.0
        if fail_on(number, bqm, parameters) if callable(fail_on) else number in fail_on:
            if self.fail_when == "submitted":
                raise SolverOfflineError(f"call {number} failed on demand")
            error = f"call {number} failed on demand"
        else:
            try:
                self._check(bqm, sent)
            except ValueError as refusal:
                error = str(refusal)
                self.refused.append(error)
            else:
                time = self._access_time(bqm, sent)
                self.paid += time

        def answer():
            if ("read", number) not in self.events:
                self.events.append(("read", number))
            if error:
                raise SolverFailureError(error)
            return self._anneal(number, bqm, sent, time)

        return dimod.SampleSet.from_future(_Future(f"problem-{number}", answer))

    def _access_time(self, bqm, sent):
        return float(StructuredSolver.estimate_qpu_access_time(self, max(len(bqm), 1), **sent))

    def _anneal(self, number, bqm, sent, time):
        limits = Child.of(self).limits.properties() | self.noise
        annealer = NoisyAnnealer(Limits.from_properties(limits), self.dynamics)
        given = {name: sent[name] for name in (*SIMULATED, "reinitialize_state") if name in sent}
        if sent.get("fast_anneal"):
            given["num_sweeps"] = 10
        seed = int(np.random.default_rng([self.seed, number]).integers(2**63))
        sampleset = annealer.sample(
            bqm, auto_scale=_scales(sent), answer_mode="raw", seed=seed, num_threads=1, **given
        )
        if sent.get("answer_mode", "raw" if "initial_state" in sent else "histogram") != "raw":
            sampleset = sampleset.aggregate().slice(None)
        sampleset.info.clear()
        sampleset.info.update(timing={"qpu_access_time": time}, problem_id=f"problem-{number}")
        if "label" in sent:
            sampleset.info["problem_label"] = sent["label"]
        return sampleset

    def _check(self, bqm, sent):
        """Raise a ValueError for a call that the solver refuses."""
        stated = self.properties
        _require(isinstance(sent.get("num_reads", 1), int), "num_reads must be an integer")
        for name in "num_reads", "programming_thermalization", "readout_thermalization":
            self._within(f"{name}_range", [sent[name]] if name in sent else [])
        _require(sent.get("answer_mode", "raw") in ("raw", "histogram"), "unknown answer_mode")
        label = sent.get("label", "none")
        _require(isinstance(label, str) and 1 <= len(label) <= 1024, "bad label")
        label.encode("cp1252")
        for name in sent.keys() & {"flux_biases", "anneal_offsets", "initial_state"}:
            fits = isinstance(sent[name], list) and len(sent[name]) == stated["num_qubits"]
            _require(fits, f"{name} needs a value for each qubit")
        for q, offset in enumerate(sent.get("anneal_offsets", ())):
            low, high = stated["anneal_offset_ranges"][q]
            _require(offset is None or low <= offset <= high, "outside anneal_offset_ranges")
        if "initial_state" in sent:
            states = {sent["initial_state"][q] for q in bqm.variables}
            _require(states <= bqm.vartype.value, "initial_state lacks an active qubit")
        self._check_anneal(sent)
        self._check_biases(bqm.change_vartype("SPIN", inplace=False), sent)

        # The limit counts neither the programming itself nor the fixed delay after each read.
        timing = stated["problem_timing_data"]
        free = {name: 0 for name in timing if name.endswith("_delta")}
        free |= {"typical_programming_time": 0, "qpu_delay_time_per_sample": 0}
        counted = SimpleNamespace(properties={"problem_timing_data": timing | free})
        self._within("problem_run_duration_range", [MockQPU._access_time(counted, bqm, sent)])

    def _check_anneal(self, sent):
        stated, fast = self.properties, sent.get("fast_anneal")
        time_range = "fast_anneal_time_range" if fast else "annealing_time_range"
        time, reverse = sent.get("annealing_time", stated["default_annealing_time"]), False
        self._within(time_range, [time])
        if (schedule := sent.get("anneal_schedule")) is not None:
            _require("annealing_time" not in sent, "annealing_time excludes anneal_schedule")
            _require(_is_waveform(schedule), "malformed anneal_schedule")
            _require(all(0 <= s <= 1 for _, s in schedule), "anneal_schedule leaves 0 to 1")
            time, reverse = schedule[-1][0], schedule[0][1] == 1
            points = 2 if fast else stated["max_anneal_schedule_points"] + reverse
            rules = {
                "annealing_time_range": stated[time_range],
                "max_anneal_schedule_points": points,
            }
            solver = SimpleNamespace(parameters=self.parameters, properties=rules)
            DWaveSampler.validate_anneal_schedule(solver, schedule)
        _require(reverse == ("initial_state" in sent), "initial_state goes with a reverse anneal")
        _require(not (fast and reverse), "fast_anneal excludes a reverse anneal")
        if (gains := sent.get("h_gain_schedule")) is not None:
            _require(not fast, "fast_anneal excludes h_gain_schedule")
            _require(_is_waveform(gains) and gains[-1][0] == time, "malformed h_gain_schedule")
            _require(len(gains) <= stated["max_h_gain_schedule_points"], "long h_gain_schedule")
            self._within("h_gain_schedule_range", [gain for _, gain in gains])

    def _check_biases(self, ising, sent):
        fields = list(ising.linear.values())
        _require(np.isfinite([*fields, *ising.quadratic.values()]).all(), "a bias is not finite")
        if sent.get("fast_anneal"):
            _require(all(abs(h) <= ROUND_OFF for h in fields), "fast_anneal needs h = 0")
        if _scales(sent):
            return
        gains = [1, *(gain for _, gain in sent.get("h_gain_schedule", ()))]
        self._within("h_range", [gain * h for gain in gains for h in fields])
        extended = self.properties.get("extended_j_range") is not None
        self._within("extended_j_range" if extended else "j_range", ising.quadratic.values())
        self._within("per_qubit_coupling_range", [sum(ising.adj[q].values()) for q in ising.adj])
        if self.properties.get("per_group_coupling_range") is not None:
            sums = [sum(ising.quadratic.get(edge, 0) for edge in group) for group in self._groups]
            self._within("per_group_coupling_range", sums)

    @cached_property
    def _groups(self):
        return list(coupling_groups(self.to_networkx_graph()))

    def _within(self, name, values):
        low, high = self.properties.get(name) or (-np.inf, np.inf)
        for value in values:
            _require(isinstance(value, int | float | np.number), f"{name} needs a number")
            inside = low - ROUND_OFF * abs(low) <= value <= high + ROUND_OFF * abs(high)
            _require(inside, f"{value} is outside {name}, {low} to {high}")


class _Future:
    """The part of ``dwave.cloud.Future`` that a sample set uses."""

    def __init__(self, problem_id, answer):
        self._id, self._answer, self._read = problem_id, answer, False

    def done(self):
        return self._read

    def wait_id(self, timeout=None):
        return self._id

    def result(self):
        self._read = True
        return self._answer()


def _scales(sent):
    return sent.get("auto_scale", "flux_biases" not in sent)


def _is_waveform(points):
    """Two or more pairs of numbers, of which the first rise from zero."""
    if not isinstance(points, list) or len(points) < 2:
        return False
    if not all(isinstance(p, list) and len(p) == 2 and None not in p for p in points):
        return False
    times = [time for time, _ in points]
    return times[0] == 0 and times == sorted(set(times))


def _require(condition, message):
    if not condition:
        raise ValueError(message)
