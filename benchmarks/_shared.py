"""What the benchmarks have in common."""

import time

import dimod
import numpy as np
from scipy import stats


def timed(function, *args, **kwargs):
    """Return the seconds that a call takes, and its result."""
    started = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - started, result


def over_seeds(ratios):
    """Describe the geometric mean of ratios by case and seed, with a 95% interval over seeds."""
    logs = np.log(ratios).mean(axis=0)
    if len(logs) < 2:
        return f"{np.exp(logs.mean()):.2f}"
    margin = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs)
    return "{:.2f} ({:.2f} to {:.2f})".format(*np.exp(logs.mean() + np.array([0, -margin, margin])))


def figure(values, factor=1):
    """Return the mean of one value for each seed, and half of its 95% interval."""
    values = factor * np.array(values)
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    decimals = max(0, 2 - int(np.floor(np.log10(values.mean()))))
    return f"{values.mean():.{decimals}f} ± {half:.{decimals}f}"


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
