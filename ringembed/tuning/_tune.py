"""Choose a rule and its scale by pilot runs."""

from ringembed.chain_strength import _strengths
from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.tuning._pilots import Pilots
from ringembed.tuning._race import race

DEFAULT_BUDGET = 5.0
TUNED_UNIFORM = "tuned_uniform"

_BOND, _LOCAL, _PAPER = "bond_torque", "local_torque", _strengths.DEFAULT
_UNIFORM, _SCALED = _strengths.OCEAN_RULES
# In the order in which a small budget is spent on them.
_CANDIDATES = [
    (rule, factor)
    for rule, factors in [
        (_BOND, (1, 1.22, 0.84)),
        (_UNIFORM, (1,)),
        (_SCALED, (1,)),
        (_PAPER, (1,)),
        (_BOND, (1.5, 0.7, 2, 0.5, 2.7, 0.3)),
    ]
    for factor in factors
]
_UNIFORM_CANDIDATES = [
    (_UNIFORM, round(1.25**k, 2)) for k in sorted(range(-9, 5), key=lambda k: abs(k + 1))
]
_WIDTHS = 6, 3


def tune(model: Model, chains: Chains, pilots: Pilots, uniform: bool = False) -> str:
    """Return the best ``chain_strength`` that the budget of `pilots` finds.

    If `uniform`, only strengths that are the same for all chains are tried.
    """
    candidates = _UNIFORM_CANDIDATES if uniform else _CANDIDATES
    shapes = {rule: _strengths.resolve(rule, model, chains) for rule in dict(candidates)}
    designs = {f"{rule}*{factor:.3g}": shapes[rule].scaled(factor) for rule, factor in candidates}
    return race(designs, pilots, pilots.left if chains.bonds.size else 0, _WIDTHS)[0]
