"""Find the best exponent p in strength ~ length^p, under thermal and under quantum dynamics."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations_with_replacement, product
from pathlib import Path

import networkx as nx
import numpy as np
from _shared import gaussian, header, row
from _trials import GRAPHS, Trials, child_named

from ringembed import FixedEmbeddingComposite, HeatBathSampler, chain_strength, problems
from ringembed.machines._child import Child
from ringembed.machines._noisy_annealer import NoisyAnnealer

READS = {"ideal": 64, "thermal": 64, "rotor": 16, "path_integral": 3}
EXPONENTS = np.linspace(-0.4, 1.2, 5)
OCTAVES = np.linspace(-1, 1, 5)
"""Scales, as powers of two times the typical strength under the default rule."""

FINE_EXPONENTS, FINE_OCTAVES = (np.linspace(x[0], x[-1], 161) for x in (EXPONENTS, OCTAVES))
RESAMPLES = 1000


def on_rings(bqm, lengths):
    """Return rings of these `lengths`, along which each variable's couplings are spread evenly."""
    chains = {v: [(v, k) for k in range(lengths[v])] for v in bqm.variables}
    edges = [(chain[k - 1], chain[k]) for chain in chains.values() for k in range(len(chain))]

    def spin(v, u):
        return v, sorted(bqm.adj[v]).index(u) * lengths[v] // bqm.degree(v)

    edges += [(spin(u, v), spin(v, u)) for u, v in bqm.quadratic]
    return bqm, chains, nx.Graph(edges)


def rings(trials, seed):
    bqm = problems.scale_free(40, "gaussian", seed=seed)
    return on_rings(bqm, bqm.degrees())


def pegasus(trials, seed):
    bqm = problems.scale_free(100, "gaussian", seed=seed)
    return bqm, trials.embedding(bqm, "advantage"), GRAPHS["pegasus"]()


def padded_rings(trials, seed):
    """Return rings that differ in length but not in how many couplings they carry."""
    bqm = gaussian(nx.random_regular_graph(3, 30, seed), seed)
    return on_rings(bqm, np.random.default_rng(seed).choice([3, 6, 12], len(bqm)).tolist())


CASES = {"rings": rings, "Pegasus": pegasus, "rings of equal load": padded_rings}


def residuals(trials, case, dynamics, seed):
    """Return one problem's mean residual for each of `EXPONENTS` and `OCTAVES`."""
    bqm, chains, graph = CASES[case](trials, seed)
    limits = Child.of(child_named("advantage")).limits
    child = HeatBathSampler() if dynamics == "ideal" else NoisyAnnealer(limits, dynamics)
    sampler = FixedEmbeddingComposite(child, chains, target=graph)
    embedding = sampler.embedding
    usual = chain_strength.length_dependent(bqm, embedding)
    logs = np.log([(len(embedding[v]), usual[v]) for v in bqm.variables])
    length, strength = np.exp(np.average(logs, axis=0, weights=np.expm1(logs[:, 0])))
    found = []
    for k, (p, octave) in enumerate(product(EXPONENTS, OCTAVES)):
        rule = {v: 2**octave * strength * (len(embedding[v]) / length) ** p for v in bqm.variables}
        reads = sampler.sample(bqm, rule, num_reads=READS[dynamics], seed=1000 * seed + k)
        found.append(trials.residual(bqm, reads))
    return found


def monomials(exponents, octaves):
    factors = 1, *np.meshgrid(exponents, octaves, indexing="ij")
    terms = np.broadcast_arrays(
        *(a * b * c for a, b, c in combinations_with_replacement(factors, 3))
    )
    return np.stack(terms, axis=-1)


def profiles(means):
    """Fit a cubic surface to each row's logarithm; return its least value at each exponent."""
    known = monomials(EXPONENTS, OCTAVES).reshape(means.shape[1], -1)
    weights = np.linalg.lstsq(known, np.log(means).T)[0]
    return np.exp(
        np.array([each @ weights for each in monomials(FINE_EXPONENTS, FINE_OCTAVES)]).min(1).T
    )


def estimate(table):
    """Return the profile against p = 0, and the best exponent with its 95% bootstrap interval."""
    picks = np.random.default_rng(0).integers(len(table), size=(RESAMPLES, len(table)))
    whole, *resampled = profiles(np.vstack([table.mean(axis=0), table[picks].mean(axis=1)]))
    low, high = np.quantile(FINE_EXPONENTS[np.argmin(resampled, axis=1)], [0.025, 0.975])
    return whole / np.interp(0, FINE_EXPONENTS, whole), FINE_EXPONENTS[whole.argmin()], low, high


def plot(estimates, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    panels = dict(zip(CASES, figure.subplots(1, len(CASES), sharey=True), strict=True))
    for (case, dynamics), (profile, best, low, high) in estimates.items():
        axes = panels[case]
        (line,) = axes.plot(FINE_EXPONENTS, profile, label=dynamics.replace("_", " "))
        reach = [[max(best - low, 0)], [max(high - best, 0)]]
        axes.errorbar(best, profile.min(), xerr=reach, fmt="o", capsize=3, color=line.get_color())
        axes.set(title=case, xlabel="p in strength ~ length$^p$", ylim=(0.4, 1.6))
        axes.grid(visible=True, alpha=0.3)
    panels["rings"].set_ylabel("residual at the best scale, against p = 0")
    panels["rings"].legend()
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20, help="for each case")
    parser.add_argument("--plot", type=Path, help="where to save a picture")
    parser.add_argument("--jobs", type=int, default=1, help="problems to run at once")
    arguments = parser.parse_args()

    estimates = {}
    header("case", "dynamics", "best p (95%)", "residual against p = 0")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(arguments.jobs) as pool:
        for key in product(CASES, READS):
            run = partial(residuals, Trials(Path(folder)), *key)
            table = np.array(list(pool.map(run, range(arguments.problems))))
            profile, best, low, high = estimates[key] = estimate(table)
            row(*key, f"{best:.2f} ({low:.2f} to {high:.2f})", f"{profile.min():.2f}")
    if arguments.plot:
        plot(estimates, arguments.plot)


if __name__ == "__main__":
    main()
