"""Read runs that other people made on D-Wave Advantage chips. docs/machines.md credits them.

Each file is a JSON list, compressed with xz. A model in it has a ``vartype``, an ``offset``,
``linear`` as ``[v, bias]`` and ``quadratic`` as ``[u, v, bias]``.
"""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path

import dimod
import numpy as np

STEINER_ANNEALING_TIME = 200  # Microseconds, as recorded.
MAXSAT_ANNEALING_TIME = 20


@dataclass(frozen=True, eq=False)
class SteinerRun:
    """One call of 1000 reads on a Steiner-tree QUBO.

    Attributes:
        problem: The name that runs of the same problem share.
        penalty: The constraints alone. A read is valid if this model's energy is zero.
        chains: The embedding, on Pegasus 16.
        times_oceans: `chain_strength` as a multiple of ``uniform_torque_compensation``.
        valid_share: The share of the chip's reads that were valid after a majority vote.
    """

    problem: str
    bqm: dimod.BQM
    penalty: dimod.BQM
    chains: dict[int, list[int]]
    chain_strength: float
    times_oceans: float
    valid_share: float


@dataclass(frozen=True, eq=False)
class MaxSatSweep:
    """One Max-SAT formula at many chain strengths, each a mean over 10 unpublished embeddings.

    Attributes:
        size: The formula's variables, which are 1 to `size` in `bqm`. The others are auxiliary.
        clauses: Lists of literals, with a minus sign for a negation.
        fewest, most: The clauses that the worst and the best assignment satisfy.
        extra_qubits: The mean number of qubits beyond one for each variable of `bqm`.
        chain_strengths: In the units of `bqm`. The next three have a value for each.
        score: The mean of (satisfied - `fewest`) / (`most` - `fewest`).
        success: The share of reads that satisfy `most`.
        breaks: Broken chains in a read.
    """

    size: int
    clauses: list[list[int]]
    fewest: int
    most: int
    bqm: dimod.BQM
    extra_qubits: float
    chain_strengths: np.ndarray
    score: np.ndarray
    success: np.ndarray
    breaks: np.ndarray

    def scores(self, sampleset):
        """Return the score of each row of `sampleset`."""
        columns = [sampleset.variables.index(v) for v in range(1, self.size + 1)]
        true = sampleset.record.sample[:, columns] > 0
        satisfied = sum(
            (true[:, np.abs(clause) - 1] == (np.array(clause) > 0)).any(axis=1)
            for clause in self.clauses
        )
        return (satisfied - self.fewest) / (self.most - self.fewest)


def steiner_runs(folder):
    return [
        SteinerRun(
            run["problem"],
            _bqm(run["bqm"]),
            _bqm(run["penalty"]),
            dict(run["chains"]),
            run["chain_strength"],
            run["times_oceans"],
            run["valid_share"],
        )
        for run in _read(folder, "steiner")
    ]


def maxsat_sweeps(folder):
    sweeps = []
    for sweep in _read(folder, "maxsat"):
        bqm = _bqm(sweep["bqm"])
        largest_bias = max(map(abs, [*bqm.linear.values(), *bqm.quadratic.values()]))
        sweeps.append(
            MaxSatSweep(
                *(sweep[name] for name in ("n", "clauses", "fewest", "most")),
                bqm,
                sweep["extra_qubits"],
                largest_bias * np.array(sweep["relative_strength"]),
                *(np.array(sweep[name], dtype=float) for name in ("score", "success", "breaks")),
            )
        )
    return sweeps


def advantage2(folder):
    """Return a sampler with a real Advantage2's limits and working graph, not to be called."""
    solver = _read(folder, "Advantage2_system1.5")
    properties = solver.get("properties", solver)
    sampler = dimod.StructureComposite(
        dimod.NullSampler(), properties["qubits"], list(map(tuple, properties["couplers"]))
    )
    sampler.child.properties.update(properties)
    return sampler


def _read(folder, name):
    with lzma.open(Path(folder) / f"{name}.json.xz") as file:
        return json.load(file)


def _bqm(model):
    bqm = dimod.BQM(dict(model["linear"]), {}, model["offset"], model["vartype"])
    bqm.add_quadratic_from(map(tuple, model["quadratic"]))
    return bqm
