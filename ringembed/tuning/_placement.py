"""Decide which spins of a chain carry its field."""

import numpy as np

from ringembed.chain_strength import _rules
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._design import Design


def placed(model: Model, chains: Chains) -> Design:
    """Return a design in which each field lies with the couplings that oppose it."""
    ising = model.to_spin()
    loads = chains.loads(chains.coupler_biases(ising))
    totals = np.bincount(chains.owners, loads)
    loads = np.where(totals[chains.owners] > 0, loads, 1)
    fields = ising.linear[chains.owners] * (
        loads / np.bincount(chains.owners, loads)[chains.owners]
    )
    bonds = _rules.bond_torque(ising, chains, placed=True)
    return Design(model, chains, bonds, fields=fields, adaptable=True)
