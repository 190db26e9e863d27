"""Twelve families of constrained problems, each small for a chip and large for a CPU."""

from itertools import combinations, product

import dimod
import networkx as nx
import numpy as np
from dimod import quicksum
from scipy import optimize, sparse


def binaries(*shape, name="x"):
    labels = ["_".join([name, *map(str, index)]) for index in np.ndindex(*shape)]
    variables = np.empty(len(labels), dtype=object)
    for k, label in enumerate(labels):
        variables[k] = dimod.Binary(label)
    return variables.reshape(shape)


def dot(coefficients, variables):
    pairs = zip(np.ravel(coefficients), variables.ravel(), strict=True)
    return quicksum(float(a) * x for a, x in pairs)


def model(objective, constraints):
    cqm = dimod.CQM()
    cqm.set_objective(objective)
    for k, constraint in enumerate(constraints):
        cqm.add_constraint(constraint, label=f"c{k}")
    return cqm


def one_each(rows):
    return [quicksum(row) == 1 for row in rows]


def knapsack(rng, large, capacities=1):
    x = binaries(100 if large else 20)
    weights = rng.integers(1, 31, (capacities, len(x)))
    limits = [dot(row, x) <= int(0.4 * row.sum()) for row in weights]
    return model(dot(-rng.integers(1, 51, len(x)), x), limits)


def three_knapsacks(rng, large):
    return knapsack(rng, large, 3)


def assignment(rng, large):
    x = binaries(*[10 if large else 6] * 2)
    return model(dot(rng.integers(1, 51, x.shape), x), one_each(x) + one_each(x.T))


def generalised_assignment(rng, large):
    x = binaries(*((20, 5) if large else (8, 3)))
    loads = rng.integers(5, 26, x.shape)
    limits = (0.95 * loads.sum(axis=0) / x.shape[1]).astype(int).tolist()
    capacities = [dot(a, row) <= b for a, row, b in zip(loads.T, x.T, limits, strict=True)]
    return model(dot(rng.integers(10, 51, x.shape), x), one_each(x) + capacities)


def portfolio(rng, large):
    """Choose five of twenty assets, for high returns and low covariance."""
    x = binaries(20)
    factors = rng.normal(size=(len(x), 4))
    risk = quicksum(
        float(factors[i] @ factors[j]) / 4 * x[i] * x[j] for i, j in np.ndindex(len(x), len(x))
    )
    return model(risk - dot(rng.uniform(0, 2, len(x)), x), [quicksum(x) == 5])


def set_cover(rng, large):
    x = binaries(100 if large else 24)
    sizes = rng.integers(*((3, 9, 80) if large else (2, 6, 16)))
    covers = [quicksum(x[rng.choice(len(x), size, replace=False)]) >= 1 for size in sizes]
    return model(dot(rng.integers(1, 21, len(x)), x), covers)


def random_graph(rng, nodes, degree):
    return nx.gnm_random_graph(nodes, int(nodes * degree / 2), seed=int(rng.integers(2**31)))


def independent_set(rng, large):
    x = binaries(100 if large else 30)
    apart = [x[u] + x[v] <= 1 for u, v in random_graph(rng, len(x), 5).edges]
    return model(dot(-rng.integers(1, 11, len(x)), x), apart)


def bisection(rng, large):
    x = binaries(24)
    cut = quicksum((x[u] - x[v]) ** 2 for u, v in random_graph(rng, len(x), 4).edges)
    return model(cut, [quicksum(x) == len(x) // 2])


def facility_location(rng, large):
    x = binaries(*((14, 7) if large else (6, 4)))
    opened = binaries(x.shape[1], name="open")
    cost = dot(rng.integers(1, 31, x.shape), x) + dot(rng.integers(15, 46, len(opened)), opened)
    return model(cost, one_each(x) + [x[i, j] - opened[j] <= 0 for i, j in np.ndindex(x.shape)])


def tour(rng, large):
    x = binaries(6, 6)  # By stop and city.
    places = rng.uniform(0, 100, (len(x), 2))
    length = quicksum(
        round(np.linalg.norm(places[u] - places[v])) * x[stop - 1, u] * x[stop, v]
        for stop, u, v in np.ndindex(6, 6, 6)
        if u != v
    )
    return model(length, one_each(x) + one_each(x.T))


def colouring(rng, large):
    """Colour a graph that can be coloured, where each colour has a price at each node."""
    x = binaries(*((25, 4) if large else (10, 3)))
    nodes, colours = x.shape
    edges = [(u, v) for u, v in random_graph(rng, nodes, 4.5).edges if (u - v) % colours]
    differ = [x[u, c] + x[v, c] <= 1 for (u, v), c in product(edges, range(colours))]
    return model(dot(rng.integers(1, 11, x.shape), x), one_each(x) + differ)


def job_shop(rng, large):
    """Start each job's steps in order, on machines that do one at a time, and finish early."""
    jobs, steps, slots = x_shape = (4, 3, 9) if large else (3, 2, 6)
    x = binaries(*x_shape)
    machine = [rng.permutation(steps) for _ in range(jobs)]
    lasts = rng.integers(1, 3, (jobs, steps))
    constraints = one_each(x.reshape(-1, slots))
    for job, step, t in np.ndindex(jobs, steps - 1, slots):
        too_early = x[job, step + 1, : t + lasts[job, step]]
        constraints.append(x[job, step, t] + quicksum(too_early) <= 1)
    for m, t in np.ndindex(steps, slots):
        busy = [
            x[job, step, start]
            for job, step, start in np.ndindex(x_shape)
            if machine[job][step] == m and start <= t < start + lasts[job, step]
        ]
        constraints.append(quicksum(busy) <= 1)
    return model(dot(np.outer(rng.integers(1, 6, jobs), range(slots)), x[:, -1]), constraints)


QUADRATIC = [portfolio, bisection, tour]
LINEAR = [
    knapsack,
    three_knapsacks,
    assignment,
    generalised_assignment,
    set_cover,
    independent_set,
    facility_location,
    colouring,
    job_shop,
]


def instance(family, seed, large=False):
    """Return the family's first feasible problem for this seed, and its optimum."""
    rng = np.random.default_rng(seed)
    while True:
        cqm = family(rng, large)
        if (least := optimum(cqm)) is not None:
            return cqm, least


def optimum(cqm):
    """Solve a model of binary variables exactly, with a further variable for each product."""
    index, products = cqm.variables.index, list(cqm.objective.iter_quadratic())
    size = len(cqm.variables)
    costs = np.array([0.0] * size + [bias for *_, bias in products])
    for v, bias in cqm.objective.iter_linear():
        costs[index(v)] = bias
    rows = []
    for constraint in cqm.constraints.values():
        sense, rhs = constraint.sense.value, constraint.rhs - constraint.lhs.offset
        terms = {index(v): a for v, a in constraint.lhs.iter_linear()}
        rows.append((terms, -np.inf if sense == "<=" else rhs, np.inf if sense == ">=" else rhs))
    for k, (u, v, bias) in enumerate(products, size):
        if bias > 0:
            rows.append(({index(u): 1, index(v): 1, k: -1}, -np.inf, 1))
        else:
            rows += [({k: 1, index(w): -1}, -np.inf, 0) for w in (u, v)]
    matrix = sparse.lil_array((len(rows), len(costs)))
    for k, (terms, _, _) in enumerate(rows):
        matrix[k, list(terms)] = list(terms.values())
    result = optimize.milp(
        costs,
        constraints=optimize.LinearConstraint(matrix, *np.array([row[1:] for row in rows]).T),
        integrality=np.arange(len(costs)) < size,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    if not result.success:
        return None
    return cqm.objective.energy(dict(zip(cqm.variables, result.x.round(), strict=False)))


def as_bqm(expression):
    """Return an objective or a left side, all of whose variables are 0 or 1."""
    return dimod.BQM(expression.linear, expression.quadratic, expression.offset, "BINARY")


def textbook(cqm, weight):
    """Convert as dimod does, but without slack where a product of two bits is penalty enough."""
    rest, products = dimod.CQM(), dimod.BQM("BINARY")
    rest.set_objective(as_bqm(cqm.objective))
    for label, constraint in cqm.constraints.items():
        sign = -1 if constraint.sense.value == ">=" else 1
        terms = [(v, sign * a) for v, a in constraint.lhs.iter_linear()]
        room = sign * (constraint.rhs - constraint.lhs.offset) - sum(min(a, 0) for _, a in terms)
        if constraint.sense.value == "==" or room != 1 or any(abs(a) != 1 for _, a in terms):
            rest.add_constraint(as_bqm(constraint.lhs), constraint.sense, constraint.rhs, label)
            continue
        # At most one of these literals may be true.
        literals = [dimod.Binary(v) if a > 0 else 1 - dimod.Binary(v) for v, a in terms]
        products.update(quicksum(u * v for u, v in combinations(literals, 2)))
    bqm, _ = dimod.cqm_to_bqm(rest, weight)
    return bqm + weight * products
