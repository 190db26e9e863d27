"""Judge our rules on the problems of recorded runs, by those problems' own scores.

Each is simulated with pair flips, at its recorded annealing time. A rule's position is its mean
bond as a multiple of Ocean's strength, to be set against the strength at which the chip did best.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import _recorded
import dimod
import numpy as np
from _shared import figure, header, row
from dwave.embedding.chain_strength import uniform_torque_compensation

from ringembed import FixedEmbeddingComposite, SimulatedMachine, find_embedding

RULES = "length_and_weight", "length_dependent", "uniform_torque_compensation"
SEEDS, READS = 5, 256


class Case(NamedTuple):
    """One recorded problem on an embedding, with the function that scores its reads."""

    bqm: dimod.BQM
    chains: dict
    annealing_time: float
    scores: Callable


def steiner(run):
    """The score is the share of valid reads. Every seed has the recorded embedding."""

    def is_valid(reads):
        return np.isclose(run.penalty.energies(reads), 0)

    return Case(run.bqm, run.chains, _recorded.STEINER_ANNEALING_TIME, is_valid)


def maxsat(sweep, graph, seed):
    chains = find_embedding(dimod.to_networkx_graph(sweep.bqm), graph, random_seed=seed)
    return Case(sweep.bqm, chains, _recorded.MAXSAT_ANNEALING_TIME, sweep.scores)


def judged(case, rule, machine, seed):
    """Return the rule's mean score and its position, which is NaN if there is no bond."""
    sampler = FixedEmbeddingComposite(machine, case.chains)
    sent = sampler.calibrate(case.bqm, rule)
    reads = sampler.sample(
        case.bqm, sent, num_reads=READS, annealing_time=case.annealing_time, seed=seed
    )
    oceans = uniform_torque_compensation(case.bqm.change_vartype("SPIN", inplace=False))
    bonds = [strength for *_, strength in sent["bonds"]] or [np.nan]
    return case.scores(reads).mean(), np.mean(bonds) / oceans


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recorded", type=Path, help="the folder of recorded runs")
    folder = parser.parse_args().recorded
    machine = SimulatedMachine("advantage", dead_fraction=0, dynamics="pairs")
    graph = machine.to_networkx_graph()

    runs = {run.problem: run for run in _recorded.steiner_runs(folder)}.values()
    groups = {"Steiner": [list(map(steiner, runs))] * SEEDS}
    for sweep in (sweep for sweep in _recorded.maxsat_sweeps(folder) if sweep.size > 5):
        by_seed = groups.setdefault(f"Max-SAT, {sweep.size}", [[] for _ in range(SEEDS)])
        for seed, cases in enumerate(by_seed):
            cases.append(maxsat(sweep, graph, seed))

    header("Problems", "Rule", "Score (95%)", "Position (95%)")
    for name, by_seed in groups.items():
        for rule in RULES:
            found = [
                [judged(case, rule, machine, SEEDS * k + seed) for k, case in enumerate(cases)]
                for seed, cases in enumerate(by_seed)
            ]
            row(name, rule, *map(figure, np.nanmean(found, axis=1).T))


if __name__ == "__main__":
    main()
