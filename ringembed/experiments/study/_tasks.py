"""The units of work. A task's fields fix its seed, and so its result, wherever it runs."""

import hashlib
from dataclasses import dataclass
from functools import partial

import dimod
import numpy as np

from ringembed import metrics, problems, schedules
from ringembed.chain_strength import length_dependent
from ringembed.composites._embedding import EmbeddingComposite
from ringembed.experiments.study._protocol import Cell


def seed_of(*parts: object) -> int:
    """Return a seed that is the same in every process."""
    digest = hashlib.sha256("/".join(map(str, parts)).encode()).digest()
    return int.from_bytes(digest[:8], "little")


@dataclass(frozen=True)
class Instance:
    """One problem. Run as a task, it finds the ground energy.

    Attributes:
        graph: The index of its random graph.
        draw: The index of its random biases on that graph.
    """

    seed: int
    family: str
    size: int
    graph: int
    draw: int

    @property
    def key(self) -> str:
        """The task's name in the file of results."""
        return f"{self.family}/N={self.size}/graph={self.graph}/draw={self.draw}"

    def bqm(self) -> dimod.BQM:
        """Generate the problem."""
        kind, biases = self.family.split("-")
        graph_seed = seed_of(self.seed, self.family, self.size, self.graph)
        generate = getattr(problems, kind)
        return generate(self.size, biases, seed=seed_of(self.seed, self.key), graph_seed=graph_seed)

    def run(self) -> dict[str, float]:
        """Return the exact ground energy."""
        return {"ground_energy": metrics.ground_energy(self.bqm())}


@dataclass(frozen=True)
class Anneal:
    """One instance's reads at one J_c.

    Attributes:
        tenths: J_c x 10.
        purpose: Such as ``"choose"`` or ``"report"``. It enters the seed, so the reads that are
            reported are independent of those that chose J_c.
    """

    instance: Instance
    cell: Cell
    tenths: int
    purpose: str
    reads: int
    sweeps: int
    ground_energy: float | None

    @property
    def key(self) -> str:
        """The task's name in the file of results."""
        how = f"ME={self.cell.embedding}/{self.cell.schedule}/Jc={self.tenths / 10}"
        return f"{self.instance.key}/{how}/{self.purpose}"

    def run(self) -> dict[str, float]:
        """Return the energy density, its standard error and, where known, the success rate."""
        jc, embedding = self.tenths / 10, self.cell.embedding
        schedule = schedules.geometric if self.cell.schedule == "geometric" else schedules.linear
        composite = EmbeddingComposite(target="ring:uniform" if embedding == "i" else "ring")
        sampleset = composite.sample(
            self.instance.bqm(),
            chain_strength=partial(length_dependent, jc=jc) if embedding == "iii" else jc,
            seed=seed_of(self.instance.seed, self.key),
            num_reads=self.reads,
            beta_schedule_type="custom",
            beta_schedule=schedule(self.sweeps),
            randomize_order=True,
            num_threads=1,  # The executor decides how many cores are used.
        )
        error = sampleset.record.energy.std(ddof=1) / np.sqrt(self.reads) / self.instance.size
        result = {"energy_density": metrics.energy_density(sampleset), "error": float(error)}
        if self.ground_energy is not None:
            result["success_rate"] = metrics.success_rate(sampleset, self.ground_energy)
        return result


Task = Instance | Anneal


def perform(task: Task) -> dict[str, float]:
    """Run a task. This is the function that is sent to the executor."""
    return task.run()
