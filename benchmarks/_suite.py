"""The problems on which chain strengths are judged, in two halves.

The rules' constants are fitted on the half called "fit". Only the other half is reported. Each half
has "even" problems, whose couplings are mostly of one size, and "uneven" ones.
"""

from itertools import combinations, permutations, product

import dimod
import networkx as nx
import numpy as np

from ringembed import problems, read_problem

FILES = {
    "fit": ["g05_60.0", "pw01_100.0", "t3g5_5555", "bqp50-1.sparse", "dolphins.csv", "G11.txt"],
    "report": [
        "pm1s_80.0",
        "w01_100.0",
        "ising2.5-100_5555",
        "bqp100-1.sparse",
        "be100.1.sparse",
        "polbooks.csv",
    ],
}


def read_instance(path):
    if path.suffix == ".csv":
        return read_problem(path, "coo", "SPIN")
    return read_problem(path, "biqmac" if path.suffix == ".sparse" else "maxcut")


def exactly_one(bqm, variables, penalty):
    bqm.add_linear_equality_constraint([(v, 1) for v in variables], penalty, -1)


def travelling_salesman(size, rng):
    cities = rng.random((size, 2))
    distances = np.linalg.norm(cities[:, None] - cities, axis=2)
    bqm = dimod.BQM("BINARY")
    for k in range(size):
        exactly_one(bqm, [(k, step) for step in range(size)], distances.max())
        exactly_one(bqm, [(city, k) for city in range(size)], distances.max())
    for (a, b), step in product(permutations(range(size), 2), range(size)):
        bqm.add_quadratic((a, step), (b, (step + 1) % size), distances[a, b])
    return bqm


def colouring(size, colours, rng):
    graph = nx.gnm_random_graph(size, (colours - 1) * size, int(rng.integers(2**31)))
    bqm = dimod.BQM("BINARY")
    for node in graph:
        exactly_one(bqm, [(node, colour) for colour in range(colours)], 1)
    bqm.add_quadratic_from(((u, c), (v, c), 1) for u, v in graph.edges for c in range(colours))
    return bqm


def independent_set(size, density, rng):
    graph = nx.gnp_random_graph(size, density, int(rng.integers(2**31)))
    return dimod.BQM(dict.fromkeys(graph, -1), dict.fromkeys(graph.edges, 2), 0, "BINARY")


def knapsack(size, rng):
    values, weights = rng.integers(1, 30, (2, size))
    bqm = dimod.BQM({f"item{i}": -value for i, value in enumerate(values)}, {}, 0, "BINARY")
    terms = [(f"item{i}", int(weight)) for i, weight in enumerate(weights)]
    bqm.add_linear_inequality_constraint(terms, 1, "room", ub=int(weights.sum() // 2))
    return bqm


def one_hot(groups, choices, rng):
    bqm = dimod.BQM("BINARY")
    for group in range(groups):
        variables = [(group, choice) for choice in range(choices)]
        exactly_one(bqm, variables, 2)
        bqm.add_linear_from(zip(variables, rng.random(choices), strict=True))
    for u, v in combinations(list(bqm.variables), 2):
        if u[0] != v[0] and rng.random() < 0.05:
            bqm.add_quadratic(u, v, rng.random())
    return bqm


def number_partitioning(size, rng):
    numbers = rng.integers(1, 100, size)
    pairs = combinations(range(size), 2)
    return dimod.BQM({}, {(i, j): 2 * numbers[i] * numbers[j] for i, j in pairs}, 0, "SPIN")


def max_cut(graph):
    weights = {(u, v): weight for u, v, weight in graph.edges(data="weight", default=1)}
    return dimod.BQM({}, weights, 0, "SPIN")


def random_graph(size, density, rng):
    return nx.gnp_random_graph(size, density, int(rng.integers(2**31)))


def social_network(size, links, spread, rng):
    """Max-Cut on a graph with hubs and many triangles, whose close friends have heavy ties."""
    graph = nx.powerlaw_cluster_graph(size, links, 0.8, int(rng.integers(2**31)))
    for u, v in graph.edges:
        shared = len(list(nx.common_neighbors(graph, u, v)))
        graph[u][v]["weight"] = np.ceil((1 + shared) ** spread * rng.lognormal(0, spread))
    return max_cut(graph)


def collaborations(size, teams, rng):
    """Max-Cut on overlapping cliques, where a weight counts the teams that two people share."""
    bqm, fame = dimod.BQM("SPIN"), 1 / np.arange(2, size + 2)
    for _ in range(teams):
        team = rng.choice(size, 2 + rng.poisson(1.5), replace=False, p=fame / fame.sum()).tolist()
        bqm.add_quadratic_from((u, v, 1) for u, v in combinations(team, 2))
    return bqm


def choose(bqm, count, penalty):
    bqm.add_linear_equality_constraint([(v, 1) for v in bqm.variables], penalty, -count)
    return bqm


def portfolio(size, count, penalty, rng):
    risks = np.cov(rng.normal(size=(size, 3 * size))) - np.diag(1 + rng.random(size))
    return choose(dimod.BQM(risks, "BINARY"), count, penalty)


def densest_subgraph(size, count, penalty, rng):
    edges = dict.fromkeys(random_graph(size, 0.3, rng).edges, -1)
    return choose(dimod.BQM(dict.fromkeys(range(size), 0), edges, 0, "BINARY"), count, penalty)


def bisection(size, rng):
    bqm = max_cut(random_graph(size, 0.2, rng))
    bqm.scale(-1)
    return choose(bqm, 0, 0.25)


def max_2_sat(size, rng):
    bqm = dimod.BQM("SPIN")
    for _ in range(4 * size):
        (u, v), (a, b) = rng.choice(size, 2, replace=False).tolist(), rng.choice([-1, 1], 2)
        bqm.update(dimod.BQM({u: a, v: b}, {(u, v): a * b}, 0, "SPIN"))
    return bqm


def weighted_cover(size, rng):
    graph = nx.barabasi_albert_graph(size, 2, int(rng.integers(2**31)))
    bqm = dimod.BQM(dict(enumerate(rng.uniform(0.5, 1.5, size))), {}, 0, "BINARY")
    for u, v in graph.edges:
        bqm.update(dimod.BQM({u: -2, v: -2}, {(u, v): 2}, 0, "BINARY"))
    return bqm


def dipoles(size, power, rng):
    """Spins scattered in a plane, all coupled but mostly very weakly."""
    places = (
        np.argwhere(np.ones((size, size)))[rng.choice(size**2, size, replace=False)] / size**0.5
    )
    pairs = list(combinations(range(size), 2))
    reach = np.array([1 + np.linalg.norm(places[u] - places[v]) for u, v in pairs])
    biases = rng.normal(size=len(pairs)) / reach**power
    return dimod.BQM({}, dict(zip(pairs, biases, strict=True)), 0, "SPIN")


def glass(size, density, sizes, rng):
    """A spin glass with couplings of random sign, whose sizes are drawn by ``sizes(count)``."""
    edges = list(random_graph(size, density, rng).edges)
    biases = rng.choice([-1, 1], len(edges)) * sizes(len(edges))
    return dimod.BQM({}, dict(zip(edges, biases, strict=True)), 0, "SPIN")


def strong_ties(size, density, every, factor, rng):
    return glass(size, density, lambda count: np.where(np.arange(count) % every, 1, factor), rng)


def least_squares(unknowns, bits, rng):
    """Minimise |A x - b|² over whole numbers x, each of which is written in `bits`."""
    matrix = rng.normal(size=(2 * unknowns, unknowns))
    wanted = matrix @ rng.uniform(0, 2**bits - 1, unknowns)
    by_bit = np.kron(matrix, 2.0 ** np.arange(bits))
    return dimod.BQM(by_bit.T @ by_bit - 2 * np.diag(wanted @ by_bit), "BINARY")


def hard_edges(size, penalty, rng):
    """A random QUBO, in which some pairs of variables must not both be set."""
    bqm = glass(size, 0.25, lambda count: rng.random(count), rng)
    bqm = dimod.BQM(dict(enumerate(-rng.random(size))), bqm.quadratic, 0, "BINARY")
    bqm.add_quadratic_from((u, v, penalty) for u, v in random_graph(size, 1.5 / size, rng).edges)
    return bqm


def converted(cqm):
    """Return dimod's BQM for `cqm`, without the random names that it gives to slack bits."""
    return dimod.cqm_to_bqm(cqm)[0].relabel_variables_as_integers()[0]


def shared_machines(jobs, machines, rng):
    """Give each job to one machine, at the least cost and within each machine's hours."""
    costs, hours = rng.integers(1, 10, (2, jobs, machines)).tolist()
    given = [[dimod.Binary((j, m)) for m in range(machines)] for j in range(jobs)]
    cqm = dimod.CQM()
    cqm.set_objective(sum(costs[j][m] * given[j][m] for j, m in np.ndindex(jobs, machines)))
    for choices in given:
        cqm.add_constraint(sum(choices) == 1)
    for m in range(machines):
        cqm.add_constraint(sum(hours[j][m] * given[j][m] for j in range(jobs)) <= 15)
    return cqm


def uneven(k, rng):
    """Return half `k` of the problems whose couplings differ in size by orders of magnitude."""
    knapsack = dimod.generators.random_knapsack((14, 18)[k], seed=k)
    return {
        "log-normal glass": glass((36, 40)[k], 0.3, lambda n: rng.lognormal(0, 1.5, n), rng),
        "Pareto glass": glass((50, 60)[k], 0.12, lambda n: 1 + rng.pareto(1, n), rng),
        "ties of 10": strong_ties((44, 36)[k], 0.25, 15, 10, rng),
        "ties of 100": strong_ties((34, 30)[k], 0.3, 20, 100, rng),
        "least squares": least_squares(*((5, 5), (7, 4))[k], rng),
        "hard edges": hard_edges((32, 40)[k], (30, 20)[k], rng),
        "converted knapsack": converted(knapsack),
        "converted assignment": converted(shared_machines(*((6, 3), (7, 4))[k], rng)),
    }


def hard_cases(half, rng):
    """Return the kinds of problem on which a rule most easily loses to Ocean's."""
    if half == "report":
        return {
            "karate club": max_cut(nx.karate_club_graph()),
            "Les Miserables": max_cut(nx.les_miserables_graph()),
            "dense Max-Cut": max_cut(random_graph(44, 0.7, rng)),
            "dense independent set": independent_set(36, 0.35, rng),
            "portfolio": portfolio(28, 7, 1.5, rng),
            "densest subgraph": densest_subgraph(26, 10, 2, rng),
            "bisection": bisection(36, rng),
            "Max-2-SAT": max_2_sat(60, rng),
        }
    return {
        "social, small": social_network(30, 2, 0.5, rng),
        "social, heavy": social_network(60, 3, 0.8, rng),
        "collaborations, few": collaborations(40, 35, rng),
        "collaborations, many": collaborations(70, 90, rng),
        "dense Max-Cut, 24": max_cut(random_graph(24, 0.8, rng)),
        "dense Max-Cut, 36": max_cut(random_graph(36, 0.5, rng)),
        "dense Max-Cut, 50": max_cut(random_graph(50, 0.85, rng)),
        "sparse Max-Cut": max_cut(nx.random_regular_graph(3, 100, 0)),
        "sparse independent set": independent_set(60, 0.06, rng),
        "dense independent set": independent_set(30, 0.5, rng),
        "weighted cover": weighted_cover(60, rng),
        "portfolio, few": portfolio(24, 4, 2, rng),
        "portfolio, half": portfolio(32, 16, 1, rng),
        "densest subgraph": densest_subgraph(30, 8, 3, rng),
        "bisection": bisection(28, rng),
        "Max-2-SAT": max_2_sat(45, rng),
        "three colours": colouring(16, 3, rng),
        "social, tiny": social_network(16, 2, 0.7, rng),
        "social, close": social_network(40, 4, 0.5, rng),
        "portfolio, two": portfolio(20, 2, 4, rng),
        "portfolio, third": portfolio(30, 10, 0.5, rng),
        "densest subgraph, small": densest_subgraph(20, 5, 1, rng),
        "densest independent set": independent_set(40, 0.75, rng),
        "dipoles, few": dipoles(36, 3, rng),
        "dipoles, many": dipoles(64, 5, rng),
    }


def suite(half, folder=None):
    """Return the "even" and the "uneven" problems of one half, each by name.

    They are in Ising form, without offsets or stored zeros.
    """
    k = ("fit", "report").index(half)
    rng = np.random.default_rng(k)
    found = {name: read_instance(folder / name) for name in FILES[half]} if folder else {}
    for biases in "bimodal", "gaussian":
        found[f"scale-free, {biases}"] = problems.scale_free((80, 100)[k], biases, seed=k)
        found[f"binomial, {biases}"] = problems.binomial((32, 40)[k], biases, seed=k)
    found |= {
        "TSP": travelling_salesman((6, 7)[k], rng),
        "colouring": colouring(*((20, 4), (30, 3))[k], rng),
        "independent set": independent_set(*((50, 0.2), (70, 0.1))[k], rng),
        "knapsack": knapsack((16, 22)[k], rng),
        "one-hot": one_hot(*((6, 10), (8, 8))[k], rng),
    }
    partitioning = {"number partitioning": number_partitioning((24, 32)[k], rng)}
    groups = {"even": found | hard_cases(half, rng), "uneven": partitioning | uneven(k, rng)}
    return {group: {name: plain(each[name]) for name in each} for group, each in groups.items()}


def plain(bqm):
    bqm = bqm.change_vartype("SPIN", inplace=False)
    bqm.offset = 0
    bqm.remove_interactions_from([edge for edge, bias in bqm.quadratic.items() if not bias])
    return bqm
