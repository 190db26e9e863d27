"""The problems on which filling a chip with copies is judged."""

import _suite
import dimod
import networkx as nx
import numpy as np

from ringembed import problems


def copy_problems():
    """Return ten problems of 20 to 100 variables by name, in Ising form without stored zeros."""
    rng = np.random.default_rng(0)
    found = {
        "spin glass K24": dimod.generators.ran_r(1, 24, seed=0),
        "Max-Cut G(50, 0.2)": _suite.max_cut(_suite.random_graph(50, 0.2, rng)),
        "Max-Cut 3-regular 100": _suite.max_cut(nx.random_regular_graph(3, 100, 0)),
        "binomial 32": problems.binomial(32, "gaussian", seed=0),
        "scale-free 60": problems.scale_free(60, "bimodal", seed=0),
        "independent set 40": _suite.independent_set(40, 0.15, rng),
        "three colours 48": _suite.colouring(16, 3, rng),
        "Max-2-SAT 45": _suite.max_2_sat(45, rng),
        "TSP 25": _suite.travelling_salesman(5, rng),
        "densest subgraph 20": _suite.densest_subgraph(20, 5, 1, rng),
    }
    found = {name: bqm.change_vartype("SPIN", inplace=False) for name, bqm in found.items()}
    for bqm in found.values():
        bqm.remove_interactions_from([edge for edge, bias in bqm.quadratic.items() if not bias])
    return found
