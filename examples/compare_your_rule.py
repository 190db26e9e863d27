"""Compare a chain-strength rule of your own with the built-in ones."""

import math

import ringembed


def square_root(bqm, embedding):
    """Make each chain's strength the square root of its length."""
    return {v: math.sqrt(len(chain)) for v, chain in embedding.items()}


bqm = ringembed.problems.binomial(24, "gaussian", seed=1)
rules = [square_root, "uniform_torque_compensation", "tuned_uniform", "bond_torque"]
optimum = ringembed.metrics.ground_energy(bqm)
print(ringembed.compare(bqm, rules, target="chimera", optimum=optimum, seed=1))
