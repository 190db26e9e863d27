"""The rules' formulas, on Ising models as arrays.

The constants are fitted on the half of ``benchmarks/_suite.py`` that is not reported. Those for
open chains also saw more dense Max-Cut and choose-k problems, and those of the recorded runs.
"""

from typing import NamedTuple

import numpy as np

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._rings import ring_strengths
from ringembed.embedding._strengths import Fitting, Strengths
from ringembed.strengths._cuts import side_loads
from ringembed.strengths._spec import BOND_TORQUE, DEFAULT
from ringembed.strengths._torques import Torques, resistance, torques


class _Weights(NamedTuple):
    """How much each torque counts, and the share of it that is relieved at a balance of one."""

    spread: float
    frustration: float
    spread_relief: float
    frustration_relief: float

    def parts(self, measured: Torques) -> tuple[np.ndarray, np.ndarray]:
        """Return the weighted spread and frustration of each variable."""
        held = measured.balance**2
        return (
            self.spread * (1 - self.spread_relief * held) * measured.spread,
            self.frustration * (1 - self.frustration_relief * held) * measured.frustration,
        )


_RING = _Weights(0.46, 0.47, 0.55, 0.55)
"""For a ring, which must break in two places and so needs less."""

_CHAIN = _Weights(0.95, 0.31, 0, 0.6)
"""For an open chain, whose field is spread evenly while the couplings that oppose it are not, and
so relieves less. The first figure is at the strong end of what fits, as recorded runs show that a
chip punishes weak chains more than the simulation does."""

_BOND = _Weights(0.76, 0.42, 0.38, 0.68)
"""For a bond, whose rule works that imbalance out by itself. It leans the same way."""

_YIELDING = 0.5
"""An open chain's demand goes with this power of its neighbours' resistance."""

_YIELDING_TO_A_FIELD = 7
"""And this much more at a balance of one, as a hub that its field holds sets first."""

_POWER = 3
"""One J_c is this power mean of what the chains ask for, as too weak is worse than too strong."""

_TAPER = 0.45
"""A bond that parts a share x of the couplings gets (4 x (1 - x)) to this power of the demand."""

_AT_AN_END = 0.3
"""But at least this share of it."""

_ON_A_CYCLE = 0.8
"""The share for a bond on a cycle, which cannot part the chain alone."""

_IMBALANCE = 1.5
"""The weight of a field that lies on one side of a bond while its couplings lie on the other."""


def shape(name: str, model: Model, chains: Chains) -> Strengths:
    """Return what the formula of one of our rules gives, before its scale is chosen."""
    ising = model.to_spin()
    if name == BOND_TORQUE:
        return Strengths(model, chains, bond_torque(ising, chains), fitting=Fitting.FULL)
    formula = length_dependent if name == DEFAULT else local_torque
    by_chain = formula(ising, chains.lengths, chains.are_rings)
    return Strengths(model, chains, by_chain[chains.bond_owners], by_chain, fitting=Fitting.FULL)


def uniform_torque_compensation(model: Model) -> float:
    """Return Ocean's default strength: its own 1.414 x the root mean square of the spreads."""
    return float(1.414 * np.hypot.reduce(model.quadratic, initial=0) * np.sqrt(2 / len(model)))


def length_dependent(model: Model, lengths: np.ndarray, closed: bool) -> np.ndarray:
    """Return the paper's strength for each chain, at the J_c that suits their torques."""
    wanted = local_torque(model, lengths, closed) / ring_strengths(lengths)
    if not len(wanted):
        return wanted
    weights = lengths - 1 if lengths.max() > 1 else None
    mean = np.average((wanted / wanted.max()) ** _POWER, weights=weights) ** (1 / _POWER)
    return wanted.max() * mean * ring_strengths(lengths)


def local_torque(model: Model, lengths: np.ndarray, closed: bool) -> np.ndarray:
    """Return the strength that each chain's own torques ask for."""
    measured = torques(model)
    if closed:
        return _positive(np.hypot(*_RING.parts(measured)), model)
    demands = _open_demands(_CHAIN, measured, lengths)
    power = _YIELDING + _YIELDING_TO_A_FIELD * measured.balance
    return _positive(demands * resistance(model, measured.spread) ** power, model)


def bond_torque(model: Model, chains: Chains, placed: bool = False) -> np.ndarray:
    """Return the strength of each bond, from how cutting it divides the chain's couplings.

    If the fields are `placed` by load, every cut divides them as it does the couplings.
    """
    owners = chains.bond_owners
    if chains.are_rings:
        return local_torque(model, chains.lengths, closed=True)[owners]

    def shares(loads: np.ndarray) -> np.ndarray:
        totals = np.bincount(chains.owners, loads)
        return side_loads(chains, loads) / np.where(totals, totals, 1)[owners]

    coupled = shares(chains.loads(chains.coupler_biases(model)))
    spins = coupled if placed else shares(np.ones(len(chains.qubits)))
    measured = torques(model)
    demands = _positive(_open_demands(_BOND, measured, chains.lengths), model)[owners]
    taper = np.maximum(np.abs(4 * coupled * (1 - coupled)) ** _TAPER, _AT_AN_END)
    strengths = np.hypot(taper * demands, _IMBALANCE * measured.field[owners] * (coupled - spins))
    return np.where(np.isnan(coupled), _ON_A_CYCLE * demands, strengths)


def _open_demands(weights: _Weights, measured: Torques, lengths: np.ndarray) -> np.ndarray:
    spread, frustration = weights.parts(measured)
    # All chains gain by breaking together only if their halves part the couplings, as long ones do.
    return spread + frustration * (1 - 1 / np.maximum(lengths, 2))


def _positive(demands: np.ndarray, model: Model) -> np.ndarray:
    """Give a chain at which nothing pulls the least demand of any other, to keep it whole."""
    pulled = demands[demands > 0]
    least = pulled.min() if len(pulled) else np.abs(model.linear).max(initial=0) or 1
    return np.maximum(demands, least)
