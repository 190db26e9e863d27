"""Show where our rules stand on the problems of recorded runs, as multiples of Ocean's strength."""

import argparse
from pathlib import Path

import dimod
import numpy as np
from _recorded import maxsat_sweeps, steiner_runs
from _shared import figure, header, row
from dwave.embedding.chain_strength import uniform_torque_compensation

from ringembed import (
    FixedEmbeddingComposite,
    HeatBathSampler,
    SimulatedMachine,
    find_embedding,
)

GROUPS = 5
"""Seeds of the search for Max-SAT, and groups of the Steiner runs, which have their own chains."""


def oceans(bqm):
    return uniform_torque_compensation(bqm.change_vartype("SPIN", inplace=False))


def position(bqm, chains, child):
    """Return the default rule's mean bond over Ocean's, or NaN if there is no bond."""
    bonds = FixedEmbeddingComposite(child, chains).calibrate(bqm, "length_dependent")["bonds"]
    return np.mean([strength for *_, strength in bonds]) / oceans(bqm) if bonds else np.nan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recorded", type=Path, help="the folder of recorded runs")
    folder = parser.parse_args().recorded
    machine = SimulatedMachine("advantage", dead_fraction=0)
    children = machine, dimod.StructureComposite(HeatBathSampler(), *machine.structure[:2])
    graph = machine.to_networkx_graph()

    runs = list({run.problem: run for run in steiner_runs(folder)}.values())
    cases = {"Steiner": [[(run.bqm, run.chains) for run in runs[k::GROUPS]] for k in range(GROUPS)]}
    for sweep in (sweep for sweep in maxsat_sweeps(folder) if sweep.size > 5):
        groups = cases.setdefault(f"Max-SAT, {sweep.size}", [[] for _ in range(GROUPS)])
        source = dimod.to_networkx_graph(sweep.bqm)
        for seed, group in enumerate(groups):
            group.append((sweep.bqm, find_embedding(source, graph, random_seed=seed)))

    header("problems", "on a chip (95%)", "on an ideal annealer")
    for name, groups in cases.items():
        found = (
            [[position(*case, child) for case in group] for group in groups] for child in children
        )
        row(name, *(figure(list(map(np.nanmean, groups))) for groups in found))


if __name__ == "__main__":
    main()
