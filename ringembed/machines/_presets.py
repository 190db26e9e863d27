"""The figures of real machines. ``docs/machines.md`` says where each comes from."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ringembed.targets._topologies import Topology


class Preset(NamedTuple):
    """One kind of machine.

    Attributes:
        topology: Its graph, without defects.
        dead_qubits: The share of its qubits that do not work.
        dead_couplers: The share of the couplers between working qubits that do not work.
        limits: The properties that bound and disturb a model: those of ``Limits``.
        call_limits: The properties that bound a call's parameters.
    """

    topology: Topology
    dead_qubits: float
    dead_couplers: float
    limits: Mapping[str, Any]
    call_limits: Mapping[str, Any]


def _timing(
    programming: float,
    delay: float,
    readout: Mapping[float, float],
    reverse_delays: tuple[float, float],
    chained_programming: float,
) -> dict[str, Any]:
    """Return ``problem_timing_data``. All times are in microseconds.

    Args:
        programming: The time to program the chip, without the wait that follows.
        delay: The pause after each read.
        readout: The time to read some numbers of qubits. Others are interpolated.
        reverse_delays: What a reverse anneal adds to `delay`, with and without reinitialising.
        chained_programming: What one without reinitialising adds to `programming`.
    """
    return {
        "version": "1.0.0",
        "typical_programming_time": programming,
        "default_programming_thermalization": 1000.0,
        "default_annealing_time": 20.0,
        "default_readout_thermalization": 0.0,
        "qpu_delay_time_per_sample": delay,
        "readout_time_model": "pwl_log_log",
        "readout_time_model_parameters": [math.log10(x) for x in (*readout, *readout.values())],
        "decorrelation_max_nominal_anneal_time": 2000.0,
        "decorrelation_time_range": [500.0, 10000.0],
        "reverse_annealing_with_reinit_prog_time_delta": 0.0,
        "reverse_annealing_without_reinit_prog_time_delta": chained_programming,
        "reverse_annealing_with_reinit_delay_time_delta": reverse_delays[0],
        "reverse_annealing_without_reinit_delay_time_delta": reverse_delays[1],
    }


_D_WAVE_LIMITS = {
    "j_range": (-1, 1),
    "extended_j_range": (-2, 1),
    "h_noise": 0.02,  # Both noises are assumed, from D-Wave's figures for its older 2X.
    "j_noise": 0.015,
}

# The properties of Advantage_system4.1 and Advantage2_system1.5 agree on these.
_D_WAVE_CALL_LIMITS = {
    "num_reads_range": [1, 10_000],
    "annealing_time_range": [0.5, 2000.0],
    "default_annealing_time": 20.0,
    "max_anneal_schedule_points": 12,
    "max_h_gain_schedule_points": 20,
    "problem_run_duration_range": [0.0, 1e6],  # Since 2022; it was longer before.
}

PRESETS = {
    "advantage": Preset(
        Topology("pegasus", 16),
        # Both shares leave counts between those of Advantage_system4 and Advantage_system6.
        dead_qubits=0.0035,
        dead_couplers=0.002,
        limits={
            **_D_WAVE_LIMITS,
            "h_range": (-4, 4),
            "per_qubit_coupling_range": (-18, 15),
            "final_temperature": 0.2,  # D-Wave's single-qubit temperature for Advantage_system4.
            # Programming, delay and readout follow 582 recorded calls of up to 676 qubits. The
            # longest readout and the times of reverse anneals are Advantage_system4's.
            "problem_timing_data": _timing(
                programming=14880.0,
                delay=20.5,
                readout={1: 27, 676: 122, 5627: 235},
                reverse_delays=(-4.5, -1.5),
                chained_programming=5.55,
            ),
        },
        call_limits={**_D_WAVE_CALL_LIMITS, "h_gain_schedule_range": [-3.0, 3.0]},
    ),
    "advantage2": Preset(
        Topology("zephyr", 12),
        dead_qubits=0.052,  # Between the counts of Advantage2_system1 and Advantage2_system2.
        dead_couplers=0.0065,  # Advantage2_system1.5 lacks 272 of 42,085.
        limits={
            **_D_WAVE_LIMITS,
            "h_range": (-6, 6),
            "per_group_coupling_range": (-13, 10),
            "final_temperature": 0.115,  # Between those two systems' single-qubit temperatures.
            "problem_timing_data": _timing(  # From the properties of Advantage2_system1.5.
                programming=33636.7,
                delay=60.57,
                readout={1: 23.28, 7.229: 44.66, 43.25: 61.05, 337.8: 97.85, 4596: 97.85},
                reverse_delays=(-44.5, -41.5),
                chained_programming=28.18,
            ),
        },
        call_limits={**_D_WAVE_CALL_LIMITS, "h_gain_schedule_range": [-1.0, 1.0]},
    ),
    "cmos": Preset(
        Topology("kings", 384),
        dead_qubits=0,
        dead_couplers=0,
        limits={"h_range": (-7, 7), "j_range": (-7, 7), "integer_biases": True},
        call_limits={},
    ),
}
