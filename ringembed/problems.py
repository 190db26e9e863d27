"""The four problem families of Shirai, Tanaka and Togawa.

Each is an Ising model on a connected random graph, with the variables ``0`` to ``N - 1``. Its
fields and couplings are ``"bimodal"`` (-1 or +1) or ``"gaussian"`` (standard normal).
"""

import dimod
import networkx as nx
import numpy as np

from ringembed.core import _checks

__all__ = ["binomial", "scale_free"]

_MAX_COUPLINGS = 100_000_000
"""The most couplings expected of `binomial`: N = 20,000. Our choice, to bound its memory."""

_EDGES_PER_NODE = 3
"""The edges that each new node of a scale-free graph brings: m = m_0 = 3 in the paper."""


def binomial(
    num_variables: int,
    biases: str = "bimodal",
    *,
    seed: int | None = None,
    graph_seed: int | None = None,
) -> dimod.BQM:
    """Return a problem on G(N, 1/2), in which each pair is coupled with probability one half.

    Args:
        num_variables: N.
        biases: ``"bimodal"`` or ``"gaussian"``.
        seed: Fixes the problem.
        graph_seed: Fixes the graph alone, so that `seed` draws other biases on it.

    Returns:
        An Ising model on a connected graph, in which all degrees are near N / 2.

    Examples:
        >>> from ringembed import problems
        >>> first, second = (problems.binomial(10, seed=seed, graph_seed=1) for seed in (1, 2))
        >>> first.quadratic.keys() == second.quadratic.keys(), first == second
        (True, False)
    """
    from scipy.sparse import coo_array, csgraph

    size = _checks.integer("num_variables", num_variables)
    _checks.within_limit(size * (size - 1) // 4, _MAX_COUPLINGS, "couplings")
    rng = _graph_rng(seed, graph_seed)
    pairs = np.array(np.triu_indices(size, 1))
    while True:  # Draw graphs until one is connected.
        edges = pairs[:, rng.random(pairs.shape[1]) < 0.5]
        matrix = coo_array((np.ones(edges.shape[1]), tuple(edges)), shape=(size, size))
        if csgraph.connected_components(matrix)[0] == 1:
            return _with_biases(size, edges, biases, seed)


def scale_free(
    num_variables: int,
    biases: str = "bimodal",
    *,
    seed: int | None = None,
    graph_seed: int | None = None,
) -> dimod.BQM:
    """Return a problem on a Barabasi-Albert graph, grown from a triangle by three edges a node.

    Args:
        num_variables: N, at least 3.
        biases: ``"bimodal"`` or ``"gaussian"``.
        seed: Fixes the problem.
        graph_seed: As for :func:`binomial`.

    Returns:
        An Ising model with a few hubs, whose chains are much longer than the others.

    Examples:
        >>> from ringembed import problems
        >>> problems.scale_free(100, "gaussian", seed=1).shape
        (100, 294)
    """
    size = _checks.integer("num_variables", num_variables, _EDGES_PER_NODE)
    _checks.within_limit(size, _checks.MAX_VARIABLES, "variables")
    graph = nx.complete_graph(_EDGES_PER_NODE)
    if size > _EDGES_PER_NODE:
        nx_seed = int(_graph_rng(seed, graph_seed).integers(2**63))
        graph = nx.barabasi_albert_graph(size, _EDGES_PER_NODE, nx_seed, initial_graph=graph)
    return _with_biases(size, np.transpose(list(graph.edges)), biases, seed)


def _graph_rng(seed: int | None, graph_seed: int | None) -> np.random.Generator:
    """Return the graph's generator, which is independent of the biases' for the same seed."""
    entropy = _checks.seed(seed if graph_seed is None else graph_seed)
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(1,)))


def _with_biases(size: int, edges: np.ndarray, biases: str, seed: int | None) -> dimod.BQM:
    if biases not in ("bimodal", "gaussian"):
        raise ValueError(f"biases must be 'bimodal' or 'gaussian', not {biases!r}")
    rng = np.random.default_rng(_checks.seed(seed))
    count = size + edges.shape[1]
    values = rng.normal(size=count) if biases == "gaussian" else rng.choice([-1.0, 1.0], count)
    return dimod.BQM.from_numpy_vectors(values[:size], (*edges, values[size:]), 0, dimod.SPIN)
