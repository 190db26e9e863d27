"""The rules' formulas, on Ising models as arrays.

The constants are fitted on the half of ``benchmarks/_suite.py`` that is not reported.
"""

from typing import NamedTuple

import numpy as np

from ringembed.chain_strength._cuts import side_loads
from ringembed.chain_strength._torques import Torques, torques
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains


class _Weights(NamedTuple):
    """How much spread and frustration count, how much of each a field relieves, and their sum."""

    sizes: tuple[float, float]
    reliefs: tuple[float, float]
    add: np.ufunc


# A ring must break in two places. An open chain's field is spread evenly while the couplings that
# oppose it are not, so it relieves less; the bond rule works that imbalance out bond by bond.
_RING = _Weights((0.46, 0.47), (0.55, 0.55), np.hypot)
_CHAIN = _Weights((0.72, 0.28), (0, 0.5), np.add)
_BOND = _Weights((0.68, 0.335), (0.38, 0.68), np.add)

_POWER = 3
"""One J_c is this power mean of what the chains ask for, as too weak is worse than too strong."""

_TAPER, _END, _ON_CYCLE, _IMBALANCE = 0.45, 0.3, 0.8, 1.5


def shape(lengths: np.ndarray) -> np.ndarray:
    """Return the paper's strengths at J_c = 1."""
    return -np.log(np.tanh(0.5 / lengths)) / 2


def are_rings(lengths: np.ndarray, bond_counts: np.ndarray) -> bool:
    """Return whether every chain of several spins has as many bonds."""
    return bool((bond_counts == lengths)[lengths > 1].all())


def uniform_torque_compensation(model: Model) -> float:
    """Return Ocean's default strength, which is 1.414 x the root mean square of the spreads."""
    return float(1.414 * np.hypot.reduce(model.quadratic, initial=0) * np.sqrt(2 / len(model)))


def length_dependent(model: Model, lengths: np.ndarray, closed: bool) -> np.ndarray:
    """Return the paper's strength for each chain, at the J_c that suits their torques."""
    wanted = local_torque(model, lengths, closed) / shape(lengths)
    if not len(wanted):
        return wanted
    weights = lengths - 1 if lengths.max() > 1 else None
    mean = np.average((wanted / wanted.max()) ** _POWER, weights=weights) ** (1 / _POWER)
    return wanted.max() * mean * shape(lengths)


def local_torque(model: Model, lengths: np.ndarray, closed: bool) -> np.ndarray:
    """Return the strength that each chain's own torques ask for."""
    return _demands(model, torques(model), _RING if closed else _CHAIN)


def bond_torque(model: Model, chains: Chains, placed: bool = False) -> np.ndarray:
    """Return the strength of each bond, from how cutting it divides the chain's couplings.

    If the fields are `placed` by load, every cut divides them as it does the couplings.
    """
    owners = chains.bond_owners
    if are_rings(chains.lengths, chains.bond_counts):
        return local_torque(model, chains.lengths, closed=True)[owners]

    def shares(loads: np.ndarray) -> np.ndarray:
        totals = np.bincount(chains.owners, loads)
        return side_loads(chains, loads) / np.where(totals, totals, 1)[owners]

    coupled = shares(chains.loads(chains.coupler_biases(model)))
    spins = coupled if placed else shares(np.ones(len(chains.qubits)))
    measured = torques(model)
    demands = _demands(model, measured, _BOND)[owners]
    taper = np.maximum(np.abs(4 * coupled * (1 - coupled)) ** _TAPER, _END)
    strengths = np.hypot(taper * demands, _IMBALANCE * measured.field[owners] * (coupled - spins))
    return np.where(np.isnan(coupled), _ON_CYCLE * demands, strengths)


def _demands(model: Model, measured: Torques, weights: _Weights) -> np.ndarray:
    """Add up each variable's torques. The result is always above zero."""
    pulls = measured.spread, measured.frustration
    parts = zip(weights.sizes, weights.reliefs, pulls, strict=True)
    demands = weights.add(
        *(size * (1 - relief * measured.balance**2) * torque for size, relief, torque in parts)
    )
    # Nothing pulls at a chain without couplings, but it should still rather be whole.
    pulled = demands[demands > 0]
    least = pulled.min() if len(pulled) else np.abs(model.linear).max(initial=0) or 1
    return np.maximum(demands, least)
