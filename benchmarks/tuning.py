"""Tune on a chip that secretly wants other strengths, and compare the choice with a full sweep."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import dimod
import numpy as np
from _copy_problems import copy_problems
from _shared import header, over_seeds, row
from _trials import best_known

from ringembed import EmbeddingComposite, FixedEmbeddingComposite, SimulatedMachine

WANTS = 0.6, 1.8
SWEEP = 1.13 ** np.arange(-4, 5)
"""Factors on ``bond_torque``, as multiples of what the chip wants."""


class Secretive(dimod.ComposedSampler):
    """A machine whose bonds are too weak or too strong by a factor that it does not tell.

    It knows bonds by their sign, and so takes only problems whose couplings are all positive.
    """

    children = parameters = properties = None

    def __init__(self, wants):
        self.children, self.wants, self.calls = [SimulatedMachine("advantage")], wants, 0
        self.parameters, self.properties = self.child.parameters, {}

    def sample(self, bqm, **parameters):
        self.calls, bent = self.calls + 1, bqm.copy()
        for u, v, bias in bqm.iter_quadratic():
            if bias < 0:
                bent.set_quadratic(u, v, bias / self.wants)
        return self.child.sample(bent, **parameters)


def measure(problem, wants, seed):
    """Return the residuals of tuned and of untuned strengths over the sweep's, and the calls."""
    chip, (bqm, best) = Secretive(wants), problem
    run = {"num_reads": 500, "seed": seed, "num_threads": 1, "return_embedding": True}
    info = EmbeddingComposite(chip).sample(bqm, "tune", tune_on_child=True, **run).info
    calls, fixed = chip.calls, FixedEmbeddingComposite(chip, info["embedding_context"]["embedding"])

    def residual(rule, first_seed, programmings):
        seeds = range(first_seed, first_seed + programmings)
        runs = (fixed.sample(bqm, rule, num_reads=64, seed=k, num_threads=1) for k in seeds)
        return max(np.mean([each.record.energy.mean() for each in runs]) - best, 1e-9)

    swept = min((f"bond_torque*{wants * x}" for x in SWEEP), key=lambda r: residual(r, 100, 4))
    # On fresh seeds, so that the sweep's luck does not count for it.
    tuned, untuned, least = (residual(r, 200, 8) for r in (info["chain_strength"], None, swept))
    return tuned / least, untuned / least, calls


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    arguments = parser.parse_args()
    problems = [
        (bqm, best_known(bqm)) for bqm in copy_problems().values() if bqm.quadratic.min() > 0
    ]

    print(f"{len(problems)} problems. Residual energy against the sweep's best, on one embedding.")
    header("the chip wants", "tuned", "worst problem", "default rule", "most calls")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for wants in WANTS:
            cases = product(problems, [wants], range(1, arguments.seeds + 1))
            results = np.array(list(pool.map(measure, *zip(*cases, strict=True))))
            tuned, untuned, calls = results.reshape(len(problems), -1, 3).transpose(2, 0, 1)
            worst = np.exp(np.log(tuned).mean(axis=1).max())
            row(wants, over_seeds(tuned), f"{worst:.2f}", over_seeds(untuned), int(calls.max()))


if __name__ == "__main__":
    main()
