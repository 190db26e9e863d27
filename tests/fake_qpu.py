"""The real ``DWaveSampler`` and ``StructuredSolver``, over a client that answers in this process.

Only the cloud client is replaced, so Ocean's own checks, encoding, ``Future`` and failover are
under test. The client opens no socket and starts no thread. Its rules are written from D-Wave's
documentation, and share no code with ``ringembed.machines._qpu_rules``, so each tests the other.
"""

import base64
import threading
from functools import cached_property
from types import SimpleNamespace
from unittest import mock

import dimod
import numpy as np
import orjson
from dwave.cloud import Client
from dwave.cloud.exceptions import PollingTimeout, RequestTimeout, SolverError, SolverFailureError
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.system import DWaveSampler, qpu_graph
from dwave.system.coupling_groups import coupling_groups
from dwave.system.testing import MockDWaveSampler

from ringembed.machines._child import with_usual_errors
from ringembed.machines._limits import Limits
from ringembed.machines._noisy_annealer import NoisyAnnealer

SHAPES = {"chimera": [4, 4, 4], "pegasus": [4], "zephyr": [2, 4]}
TIMING = qpu_problem_timing_data("advantage")
ROUND_OFF = 1e-9
SIMULATED = ("num_reads", "annealing_time", "anneal_schedule", "initial_state", "flux_biases")
# These end the wait for an answer. The solver still runs the problem, and charges for it.
AFTER_PAYING = (PollingTimeout, RequestTimeout, KeyboardInterrupt)


def http(status):
    """Return what makes the client's error for a request that got this `status`."""
    return lambda message: SolverError(error_msg=message, error_code=status)


class FakeQPU(DWaveSampler):
    """A QPU that answers when its sample set is read, and fails on demand.

    A call that Ocean rejects (off the graph, an unknown parameter, a value that is not JSON) raises
    at once. One that the solver refuses raises ``SolverFailureError`` when it is read, without a
    status or an id. Any other is paid for, whether it is read or not.

    Args:
        topology_type, topology_shape, **chip: As for `chip_properties`.
        seed: Fixes the samples of each call, in whatever order the calls are read.
        fail_on: The numbers of calls that fail, from 0, or a function of (number, bqm, parameters).
        fail_with: Makes their error from a message. After a ``KeyboardInterrupt`` the answer can
            still be read. Only a call that fails with that, with a timeout or with an HTTP status
            is paid for.
        fail_when: ``"read"``; ``"submitted"`` for an error at once; or ``"posted"`` for one that
            is read, but came before the call had an id. The last two cost nothing.
        failover: As for ``DWaveSampler``.
        dynamics, noise: How it anneals. `noise` may set ``h_noise``, ``j_noise`` and
            ``final_temperature``, which its properties do not tell.

    Attributes:
        calls: The (bqm, parameters) of each call, decoded from what Ocean sent.
        events: ("submit", k) and ("read", k), in the order in which they happened to call k.
        charges: The microseconds of access time of each call that was paid for.
        refused: The solver's reason for each call that it refused.
    """

    def __init__(
        self,
        topology_type="pegasus",
        topology_shape=None,
        *,
        seed=0,
        fail_on=(),
        fail_with=SolverFailureError,
        fail_when="read",
        failover=False,
        dynamics="thermal",
        noise=None,
        **chip,
    ):
        assert fail_when in ("read", "submitted", "posted")
        self.seed, self.dynamics, self.noise = seed, dynamics, noise or {}
        self.fail_on, self.fail_with, self.fail_when = fail_on, fail_with, fail_when
        self.calls, self.events, self.charges, self.refused = [], [], [], []
        self._chip = {"topology_type": topology_type, "topology_shape": topology_shape, **chip}
        client = InProcessClient(self, chip_properties(**self._chip))
        with mock.patch.object(Client, "from_config", return_value=client):
            super().__init__(failover)

    @property
    def paid(self):
        """The microseconds of access time so far."""
        return sum(self.charges)

    def fail_over_to(self, **changes):
        """Offer another solver, with these `changes` to the first chip, and switch to it."""
        self.client.offer(chip_properties(**self._chip | changes))
        self.trigger_failover()


def chip_properties(topology_type, topology_shape=None, properties=None, **dead):
    """Return a solver's properties. `dead` may list ``broken_nodes`` and ``broken_edges``."""
    shape = list(topology_shape or SHAPES[topology_type])
    stated = MockDWaveSampler(topology_type=topology_type, topology_shape=shape, **dead).properties
    working = set(stated["qubits"])
    stated |= {
        "chip_id": "fake",
        "problem_run_duration_range": [0.0, 1e6],
        "problem_timing_data": TIMING,
        "anneal_offset_ranges": [
            [-0.5, 0.5] if q in working else [0.0, 0.0] for q in range(stated["num_qubits"])
        ],
    }
    stated["parameters"] |= {"fast_anneal": "", "max_answers": ""}  # The mock leaves these out.
    if topology_type == "zephyr":
        del stated["per_qubit_coupling_range"]
        stated |= {"h_range": [-6.0, 6.0], "per_group_coupling_range": [-13.0, 10.0]}
    return orjson.loads(orjson.dumps(stated | (properties or {})))


class InProcessClient:
    """The part of ``dwave.cloud.Client`` that a sampler and a solver use."""

    def __init__(self, qpu, properties):
        self.qpu, self.config, self._offered = qpu, SimpleNamespace(solver={}), 0
        self.offer(properties)

    def offer(self, properties):
        self._offered += 1
        identity = {"name": "fake", "version": {"graph_id": f"{self._offered:010}"}}
        data = {"identity": identity, "status": "ONLINE", "description": "", "avg_load": 0}
        self._solver = StructuredSolver(self, data | {"properties": properties})
        self._rules = Rules(properties)

    def get_solvers(self, **filters):
        return [self._solver]

    def close(self):
        pass

    def _submit(self, body, future):
        qpu, request, number = self.qpu, orjson.loads(body.result()), len(self.qpu.calls)
        bqm, sent = _decoded(request, future.solver.properties), request["params"]
        sent |= {"label": request["label"]} if "label" in request else {}
        qpu.calls.append((bqm, sent))
        qpu.events.append(("submit", number))

        error, accepted = None, True
        if qpu.fail_on(number, bqm, sent) if callable(qpu.fail_on) else number in qpu.fail_on:
            error = qpu.fail_with(f"call {number} failed on demand")
            if qpu.fail_when == "submitted":
                raise error
            accepted = qpu.fail_when == "read"
        try:
            self._rules.check(bqm, sent)
        except ValueError as reason:
            qpu.refused.append(str(reason))
            error, accepted = SolverFailureError(str(reason)), False
        in_transit = isinstance(error, AFTER_PAYING) or getattr(error, "error_code", None)
        if accepted and (error is None or in_transit):
            qpu.charges.append(_access_time(TIMING, bqm, sent))

        def arrive():
            nonlocal error
            if isinstance(error, KeyboardInterrupt):
                interrupt, error = error, None
                raise interrupt
            qpu.events.append(("read", number))
            if error:
                future._set_exception(error)
            else:
                answer = self._answer(number, bqm, sent, future.solver.properties)
                future._set_message({"type": request["type"], "answer": answer})

        if accepted:
            future.id, future.label = f"problem-{number}", request.get("label")
        future._results_ready_event = _SetOnWait(arrive)

    def _answer(self, number, bqm, sent, stated):
        """Anneal, and encode the reads as the solver does."""
        limits = with_usual_errors(Limits.from_properties(stated), stated).properties()
        annealer = NoisyAnnealer(Limits.from_properties(limits | self.qpu.noise), self.qpu.dynamics)
        given = {name: sent[name] for name in (*SIMULATED, "reinitialize_state") if name in sent}
        if sent.get("fast_anneal"):
            given["num_sweeps"] = 10
        seed = int(np.random.default_rng([self.qpu.seed, number]).integers(2**63))
        mode = sent.get("answer_mode", "raw" if "initial_state" in sent else "histogram")
        reads = annealer.sample(
            bqm, auto_scale=_scales(sent), answer_mode=mode, seed=seed, num_threads=1, **given
        )
        return {
            "format": "qp",
            "num_variables": stated["num_qubits"],
            "active_variables": _packed(list(reads.variables), "<i4"),
            "solutions": _packed(np.packbits(reads.record.sample > 0, axis=1), "u1"),
            "energies": _packed(reads.record.energy - bqm.offset, "<f8"),
            "num_occurrences": _packed(reads.record.num_occurrences, "<i4"),
            "timing": {"qpu_access_time": _access_time(TIMING, bqm, sent)},
        }


class _SetOnWait(threading.Event):
    """Stands for the client's threads: an answer arrives at the moment that it is waited for."""

    def __init__(self, arrive):
        super().__init__()
        self._arrive = arrive

    def wait(self, timeout=None):
        if not self.is_set():
            self._arrive()
        return True


def _decoded(request, stated):
    """Return the model in a request. It lists only the couplers between qubits that are in use."""
    data = request["data"]
    fields, couplings = (np.frombuffer(base64.b64decode(data[k]), "<f8") for k in ("lin", "quad"))
    linear = {q: h for q, h in zip(stated["qubits"], fields, strict=True) if not np.isnan(h)}
    couplers = [(p, q) for p, q in stated["couplers"] if p in linear and q in linear]
    quadratic = {pair: bias for pair, bias in zip(couplers, couplings, strict=True) if bias}
    vartype = "SPIN" if request["type"] == "ising" else "BINARY"
    return dimod.BQM(linear, quadratic, data["offset"], vartype)


def _packed(values, dtype):
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


def _access_time(timing, bqm, sent):
    solver = SimpleNamespace(properties={"problem_timing_data": timing})
    given = {"reinitialize_state": True} | sent  # The solver's default is not the estimate's.
    return float(StructuredSolver.estimate_qpu_access_time(solver, max(len(bqm), 1), **given))


class Rules:
    """What a solver with these `properties` refuses."""

    def __init__(self, properties):
        self.properties = properties

    def check(self, bqm, sent):
        """Raise a ValueError for a call that the solver refuses."""
        stated = self.properties
        _require(None not in sent.values(), "a parameter is null")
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
        free = {name: 0 for name in TIMING if name.endswith("_delta")}
        free |= {"typical_programming_time": 0, "qpu_delay_time_per_sample": 0}
        self._within("problem_run_duration_range", [_access_time(TIMING | free, bqm, sent)])

    def _check_anneal(self, sent):
        stated, fast = self.properties, sent.get("fast_anneal")
        time_range = "fast_anneal_time_range" if fast else "annealing_time_range"
        time, reverse = sent.get("annealing_time", stated["default_annealing_time"]), False
        _require(isinstance(time, int | float), "annealing_time needs a number")
        digits = 6 if fast else 2  # The solver rounds the times of a standard anneal to 0.01.
        self._within(time_range, [round(time, digits)])
        if (schedule := sent.get("anneal_schedule")) is not None:
            _require("annealing_time" not in sent, "annealing_time excludes anneal_schedule")
            _require(_is_waveform(schedule), "malformed anneal_schedule")
            _require(all(0 <= s <= 1 for _, s in schedule), "anneal_schedule leaves 0 to 1")
            schedule = [[round(t, digits), s] for t, s in schedule]
            time, reverse = schedule[-1][0], schedule[0][1] == 1
            points = 2 if fast else stated["max_anneal_schedule_points"] + reverse
            rules = {
                "annealing_time_range": stated[time_range],
                "max_anneal_schedule_points": points,
            }
            solver = SimpleNamespace(parameters=stated["parameters"], properties=rules)
            DWaveSampler.validate_anneal_schedule(solver, schedule)
        _require(reverse == ("initial_state" in sent), "initial_state goes with a reverse anneal")
        _require(not (fast and reverse), "fast_anneal excludes a reverse anneal")
        if (gains := sent.get("h_gain_schedule")) is not None:
            _require(not fast, "fast_anneal excludes h_gain_schedule")
            _require(_is_waveform(gains), "malformed h_gain_schedule")
            _require(round(gains[-1][0], 2) == round(time, 2), "h_gain_schedule ends elsewhere")
            _require(len(gains) <= stated["max_h_gain_schedule_points"], "long h_gain_schedule")
            self._within("h_gain_schedule_range", [gain for _, gain in gains])

    def _check_biases(self, ising, sent):
        fields = list(ising.linear.values())
        _require(np.isfinite([*fields, *ising.quadratic.values()]).all(), "a bias is not finite")
        if sent.get("fast_anneal"):
            _require(not any(fields), "fast_anneal needs h = 0")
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
        stated, topology = self.properties, self.properties["topology"]
        couplers = list(map(tuple, stated["couplers"]))
        graph = qpu_graph(topology["type"], topology["shape"], stated["qubits"], couplers)
        return list(coupling_groups(graph))

    def _within(self, name, values):
        low, high = self.properties.get(name) or (-np.inf, np.inf)
        for value in values:
            _require(isinstance(value, int | float | np.number), f"{name} needs a number")
            inside = low - ROUND_OFF * abs(low) <= value <= high + ROUND_OFF * abs(high)
            _require(inside, f"{value} is outside {name}, {low} to {high}")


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
