"""Choose a rule and its scale by pilot runs."""

from collections.abc import Sequence

from ringembed.chain_strength._fitting import thermal_floors
from ringembed.chain_strength._resolve import DEFAULT, OCEAN_RULES, resolve
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.tuning._pilots import Pilots
from ringembed.tuning._race import Setting, race_settings

TUNED_UNIFORM = "tuned_uniform"

_UNIFORM, _SCALED = OCEAN_RULES

SETTINGS = [
    *(Setting("bond_torque", factor) for factor in (1, 1.5, 0.67, 2.2, 1.22, 0.82)),
    Setting(_UNIFORM, 1),
    Setting("bond_torque", 0.45),
    Setting(DEFAULT, 1),
    Setting(_SCALED, 1),
    *(Setting("bond_torque", factor) for factor in (3.3, 0.3, 1.82, 0.55, 2.7, 0.37)),
]
"""Our best rule in steps of 22%, and the untuned rules. The first few already span the range."""

UNIFORM_SETTINGS = [
    Setting(_UNIFORM, round(1.25**k, 2))
    for k in (-1, -3, 1, -5, 3, -7, -2, 0, -4, 2, -6, -9, 4, -8)
]
"""One strength for all chains, in steps of 25% around Ocean's."""


def tune(
    places: Sequence[Chains], pilots: Pilots, settings: Sequence[Setting]
) -> tuple[Setting, list[int]]:
    """Return the best of `settings`, and the disjoint `places` from best to worst."""

    def strengths_of(setting: Setting, place: int) -> Strengths:
        return strengths_at(setting, places[place], pilots)

    settings = holding(settings, places[0], pilots) or settings
    return race_settings(settings, strengths_of, len(places), pilots, pilots.left)


def strengths_at(setting: Setting, chains: Chains, pilots: Pilots) -> Strengths:
    """Return what a named rule times a factor gives on `chains`."""
    problem, scaling = pilots.problem, pilots.call.scaling
    discards = problem.unembedding.discards
    return resolve(setting.rule, problem.model, [chains], scaling, discards, setting.factor)[0]


def holding(settings: Sequence[Setting], chains: Chains, pilots: Pilots) -> list[Setting]:
    """Leave out those of Ocean's rules whose chains the machine's heat alone would break.

    Pilots would not tell, as such a model is so weak that all its states have much the same energy.
    """

    def holds(setting: Setting) -> bool:
        strengths = strengths_at(setting, chains, pilots)
        floors = thermal_floors(strengths, pilots.call.scaling)[chains.bond_owners]
        return bool((strengths.bonds >= floors).all())

    return [each for each in settings if each.rule not in OCEAN_RULES or holds(each)]
