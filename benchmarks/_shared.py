"""What the benchmarks have in common."""

import math
import time

import dimod
import numpy as np


def timed(function, *args, **kwargs):
    """Return the seconds that a call takes, and its result."""
    started = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - started, result


def typical(repeats, function, *args, **kwargs):
    """Return the median of an odd number of timings of a call, and its result."""
    runs = [timed(function, *args, **kwargs) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run[0])[repeats // 2]


def geometric_mean(values):
    return math.exp(np.mean(np.log(list(values))))


def gaussian(graph, seed=0):
    """Return an Ising model with standard normal biases on `graph`, labelled from zero."""
    rng = np.random.default_rng(seed)
    index = {node: i for i, node in enumerate(graph)}
    rows, columns = np.array([(index[u], index[v]) for u, v in graph.edges]).T
    quadratic = rows, columns, rng.normal(size=len(rows))
    return dimod.BQM.from_numpy_vectors(rng.normal(size=len(index)), quadratic, 0, "SPIN")


def row(*cells):
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
