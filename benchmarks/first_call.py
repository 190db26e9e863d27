"""Time a whole process that embeds 20 variables on a full chip, against the same with Ocean.

The child is Ocean's mock QPU, so that neither side waits for a machine or compiles its sampler.
"""

import argparse
import os
import subprocess
import sys
import tempfile

import numpy as np
from _shared import header, over_seeds, row, timed

PROGRAM = """
import dimod, networkx as nx
from dwave.system.testing import MockDWaveSampler
from {package} import EmbeddingComposite

bqm = dimod.generators.ran_r(1, nx.gnp_random_graph(20, {density}, seed={seed}), seed={seed})
sampler = EmbeddingComposite(MockDWaveSampler(topology_type="pegasus", topology_shape=[16]))
info = sampler.sample(bqm, num_reads=100, return_embedding=True).info
print(sum(map(len, info["embedding_context"]["embedding"].values())))
"""
DENSITIES = 0.3, 0.5


def process(package, density, seed, cache):
    """Return the seconds that the program takes, and the qubits that it uses."""
    command = [sys.executable, "-c", PROGRAM.format(package=package, density=density, seed=seed)]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    seconds, qubits = timed(subprocess.check_output, command, env=environment)
    return seconds, int(qubits)


def against_ocean(density, seed):
    """Return the ratios of a first process, of a second, and of the qubits."""
    with tempfile.TemporaryDirectory() as cache:
        packages = "dwave.system", "ringembed", "ringembed", "dwave.system"
        before, first, second, after = np.array(
            [process(x, density, seed, cache) for x in packages]
        )
    seconds, qubits = (before + after) / 2
    return first[0] / seconds, second[0] / seconds, second[1] / qubits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    ratios = np.array([[against_ocean(density, seed) for seed in seeds] for density in DENSITIES])
    header("Against Ocean", "Mean (95%)")
    for k, name in enumerate(["Time, nothing compiled yet", "Time, compiled", "Qubits"]):
        row(name, over_seeds(ratios[..., k]))


if __name__ == "__main__":
    main()
