"""Embed boxes of the cubic lattice under shuffled labels, alone and as copies.

If dwave-hybrid is installed, its own embeddings are measured beside ours.
"""

import argparse
import random
from types import SimpleNamespace

import _graphs
import networkx as nx
import numpy as np
from _shared import figure, header, row, timed
from minorminer.utils import verify_embedding

import ringembed

# The sides, the chip, whether the last side is periodic, and the share of dead qubits.
BOXES = [
    ((15, 15, 12), "Pegasus 16", False, 0),
    ((12, 12, 12), "Pegasus 16", False, 0),
    ((12, 12, 16), "Zephyr 12", False, 0),
    ((8, 8, 8), "Chimera 16", False, 0),
    ((15, 15, 12), "Pegasus 16", True, 0),
    ((12, 12, 16), "Zephyr 12", True, 0),
    ((8, 8, 8), "Chimera 16", True, 0),
    ((11, 11, 10), "Pegasus 16", False, 0.005),
    ((10, 10, 10), "Pegasus 16", False, 0.025),
    ((11, 11, 12), "Zephyr 12", False, 0.025),
]
COPIED = [
    ((4, 4, 4), "Pegasus 16", False, 0),
    ((7, 7, 6), "Pegasus 16", False, 0),
    ((6, 6, 4), "Zephyr 12", False, 0),
    ((4, 4, 4), "Chimera 16", False, 0),
    ((4, 4, 4), "Pegasus 16", False, 0.025),
]


def attempts(search, sides, name, periodic, dead, seeds):
    """Return each seed's seconds, copies, qubits for a variable and longest chain."""
    source = _graphs.shuffled(nx.grid_graph(sides, periodic=[False, False, periodic]))
    results = []
    for seed in range(1, seeds + 1):
        chip = _graphs.target(name).copy()
        chip.remove_nodes_from(random.Random(seed).sample(list(chip), round(dead * len(chip))))
        _graphs.forget_targets()
        seconds, found = timed(search, source, chip, random_seed=seed)
        found = found if isinstance(found, list) else [found]
        for embedding in found:
            own = [q for chain in embedding.values() for q in chain]
            verify_embedding(embedding, source, nx.Graph(chip.subgraph(own)))
        lengths = [len(chain) for embedding in found for chain in embedding.values()]
        results.append((seconds, len(found), np.mean(lengths), max(lengths)))
    return np.transpose(results)


def oceans(name):
    """Return the seconds and longest chain of Ocean's lattice for a flawless chip."""
    try:
        from hybrid.decomposers import make_origin_embeddings
    except ImportError:
        return "", ""
    chip, (family, size) = _graphs.target(name), name.lower().split()
    shape = {"chimera": [int(size)] * 2 + [4], "pegasus": [int(size)], "zephyr": [int(size), 4]}
    properties = {"topology": {"type": family, "shape": shape[family]}}
    sampler = SimpleNamespace(properties=properties, edgelist=list(chip.edges))
    seconds, embeddings = timed(make_origin_embeddings, sampler, "cubic")
    return f"{seconds:.2f}", max(map(len, embeddings[0].values()))


def label(sides, name, periodic, dead):
    return " x ".join(map(str, sides)) + ", periodic" * periodic, name, f"{dead:.1%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5, help="runs of each case, at least two")
    seeds = parser.parse_args().seeds
    _graphs.warm_up()

    print("Means and half their 95% intervals. Each seed has its own dead qubits.")
    chains = "qubits a variable", "worst", "longest chain"
    header("box", "chip", "dead", "s", "worst", *chains, "Ocean, s", "Ocean's chain")
    for case in BOXES:
        seconds, _, qubits, longest = attempts(ringembed.find_embedding, *case, seeds)
        figures = figure(seconds), f"{max(seconds):.2f}", figure(qubits), f"{max(qubits):.2f}"
        row(*label(*case), *figures, int(max(longest)), *(("", "") if case[3] else oceans(case[1])))

    header("box", "chip", "dead", "s", "copies", "fewest", *chains)
    for case in COPIED:
        seconds, copies, qubits, longest = attempts(ringembed.find_embeddings, *case, seeds)
        figures = figure(seconds), figure(copies), int(min(copies)), figure(qubits)
        row(*label(*case), *figures, f"{max(qubits):.2f}", int(max(longest)))


if __name__ == "__main__":
    main()
