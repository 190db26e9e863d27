"""Measure each rule's residual energy as a ratio to that of uniform_torque_compensation."""

import argparse
from pathlib import Path

import numpy as np
from _shared import geometric_mean, header, row, typical
from _suite import suite
from dwave.samplers import PathIntegralAnnealingSampler

from ringembed import EmbeddingComposite, FixedEmbeddingComposite, HeatBathSampler, compare

OCEAN = "uniform_torque_compensation"
RULES = [
    OCEAN,
    "scaled",
    "tuned_uniform",
    "length_dependent",
    "local_torque",
    "bond_torque",
    "tune",
]
TARGETS = ["ring", "pegasus:16", "chimera:16", "kings:64"]
SEARCH = {"tries": 0, "timeout": 15}


class SimulatedQPU(PathIntegralAnnealingSampler):
    """Scales the largest bias to one, and lowers a transverse field at a fixed temperature.

    Left to its defaults the path-integral sampler has no transverse field, and so is classical.
    """

    BETA = 16

    def sample(self, bqm, *, num_sweeps, **parameters):
        scaled, s = bqm.copy(), np.linspace(0, 1, num_sweeps)
        scaled.normalize()
        fields = {"Hp_field": self.BETA * s**2, "Hd_field": self.BETA * (1 - s) ** 2}
        sampleset = super().sample(scaled, beta_schedule_type="custom", **fields, **parameters)
        sampleset.record.energy = bqm.energies(sampleset)
        return sampleset


def best_known(bqm):
    return HeatBathSampler().sample(bqm, num_reads=256, num_sweeps=100_000, seed=0).first.energy


def tuning_cost(bqm, target, options):
    """Return the time of a tuned run as a multiple of a plain one's, on the same embedding."""
    first = EmbeddingComposite(target=target).sample(
        bqm, return_embedding=True, embedding_parameters=SEARCH, **options
    )
    fixed = FixedEmbeddingComposite(embedding=first.info["embedding_context"]["embedding"])
    tuned, plain = (
        typical(3, lambda rule=rule: fixed.sample(bqm, rule, **options).record)[0]
        for rule in ("tune", None)
    )
    return tuned / plain


def measure(problems, target, child, options):
    """Print a row for each problem that fits, and return their ratios."""
    header(target, "Ocean's residual", *RULES[1:], "tune / better of Ocean's")
    ratios = {}
    for name, (bqm, optimum) in problems.items():
        try:
            result = compare(
                bqm,
                RULES,
                child_sampler=child,
                target=target,
                optimum=optimum,
                embedding_parameters=SEARCH,
                **options,
            )
        except ValueError as error:
            if "no embedding found" not in str(error):
                raise
            continue
        residuals = np.array([each.residual for each in result.rows])
        ratios[name] = [*residuals[1:] / residuals[0], residuals[-1] / residuals[:2].min()]
        row(name, f"{residuals[0]:.3f}", *(f"{ratio:.2f}" for ratio in ratios[name]))
    return np.array(list(ratios.values()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="folder of public problem files")
    parser.add_argument("--half", choices=["fit", "report"], default="report")
    parser.add_argument("--targets", nargs="+", default=TARGETS)
    parser.add_argument("--num-reads", type=int, default=256)
    parser.add_argument("--path-integral", action="store_true", help="simulate quantum annealing")
    arguments = parser.parse_args()
    found = suite(arguments.half, arguments.instances)
    problems = {name: (bqm, best_known(bqm)) for name, bqm in found.items()}
    child = SimulatedQPU() if arguments.path_integral else None
    options = {"num_reads": arguments.num_reads, "num_sweeps": 1000, "seed": 1}

    results = {target: measure(problems, target, child, options) for target in arguments.targets}
    header("geometric mean (worst)", *(f"{t}, {len(r)} problems" for t, r in results.items()))
    for k, rule in enumerate([*RULES[1:], "tune / better of Ocean's"]):
        columns = (ratios[:, k] for ratios in results.values())
        row(rule, *(f"{geometric_mean(column):.2f} ({column.max():.2f})" for column in columns))
    for target in () if child else arguments.targets[:2]:
        costs = [tuning_cost(bqm, target, options) for bqm, _ in problems.values()]
        mean, most = geometric_mean(costs), max(costs)
        print(f"\nA tuned run on {target} takes {mean:.1f}x a plain one, at most {most:.1f}x.")


if __name__ == "__main__":
    main()
