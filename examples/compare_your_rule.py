"""Compare a chain-strength rule of your own with the built-in ones, over a set of problems."""

import math

import ringembed
from ringembed.chain_strength import auto_scaled


def square_root(bqm, embedding):
    """Make each chain's strength grow as the square root of its length."""
    return {v: math.sqrt(len(chain)) for v, chain in embedding.items()}


bqms = [ringembed.problems.binomial(24, "gaussian", seed=k) for k in range(6)]
rules = [auto_scaled(square_root), "length_and_weight", "bond_torque"]
machine = ringembed.SimulatedMachine("advantage", size=4)
print(ringembed.compare_many(bqms, rules, child_sampler=machine, repeats=2, seed=1))
