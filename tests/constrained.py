"""Small constrained models, and what enumeration says of them."""

import dimod
import numpy as np

LABELS = ["x", 7, ("t", 1), "slack_0_0", 2.5]


def random_cqm(seed, size=None, soft=True):
    """Mix every kind of variable and constraint, all of which one hidden state meets."""
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    labels, hidden = LABELS[: rng.integers(1, 6) if size is None else size], {}
    for v in labels:
        kind, low = rng.choice(["BINARY", "SPIN", "INTEGER"]), int(rng.integers(-2, 3))
        if kind == "INTEGER":
            high = low + int(rng.integers(0, 4))
            cqm.add_variable(kind, v, lower_bound=low, upper_bound=high)
            hidden[v] = int(rng.integers(low, high + 1))
        else:
            cqm.add_variable(kind, v)
            hidden[v] = int(rng.choice(sorted(dimod.Vartype[kind].value)))
    terms = [(v, rng.normal()) for v in labels] + [(3.0,)]
    terms += [(u, v, rng.normal()) for k, u in enumerate(labels) for v in labels[:k]]
    terms += [(v, v, rng.normal()) for v in labels if cqm.vartype(v) is dimod.INTEGER]
    cqm.set_objective(terms)
    for label in ["a", 1, ("row", 2)][: rng.integers(0, 4)]:
        unit, sense = rng.choice([1, 0.1, 3e-4, 7e8]), str(rng.choice(["==", "<=", ">="]))
        row = [(v, unit * rng.integers(-3, 4)) for v in labels]
        room = {"==": 0, "<=": 1, ">=": -1}[sense] * unit * rng.choice([0, 0.5, 2])
        rhs = sum(a * hidden[v] for v, a in row) + unit + room
        weight = rng.uniform(0.2, 3) / unit if soft and rng.random() < 0.3 else None
        cqm.add_constraint_from_iterable([*row, (unit,)], sense, rhs, label=label, weight=weight)
    return cqm


def knapsack(size=14, seed=0):
    rng, cqm = np.random.default_rng(seed), dimod.CQM()
    cqm.add_variables("BINARY", size)
    cqm.set_objective(enumerate(-rng.integers(1, 50, size)))
    weights = rng.integers(1, 30, size)
    cqm.add_constraint(enumerate(weights), "<=", int(0.4 * weights.sum()), label="capacity")
    return cqm


def feasible(sampleset):
    """Return the objectives of the feasible reads."""
    record = sampleset.record[sampleset.record.is_feasible]
    return record.energy.repeat(record.num_occurrences)


def optimum(cqm):
    return feasible(dimod.ExactCQMSolver().sample_cqm(cqm)).min()
