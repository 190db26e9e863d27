"""Choose a rule and its factor by pilot runs."""

from collections.abc import Sequence

from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.strengths._rules import strengths_for
from ringembed.strengths._spec import BOND_TORQUE, DEFAULT, OCEAN_RULES, SCALED, UNIFORM, Rule
from ringembed.strengths.pilots._pilots import Pilots
from ringembed.strengths.pilots._race import race_settings
from ringembed.submission._physical import thermal_floors

SETTINGS = [
    *(Rule(BOND_TORQUE, factor) for factor in (1, 1.5, 0.67, 2.2, 1.22, 0.82)),
    Rule(UNIFORM),
    Rule(BOND_TORQUE, 0.45),
    Rule(DEFAULT),
    Rule(SCALED),
    *(Rule(BOND_TORQUE, factor) for factor in (3.3, 0.3, 1.82, 0.55, 2.7, 0.37)),
]
"""What ``"tune"`` tries: our best rule at factors 22% apart, and the other rules as they are. A
small budget tries only the first few, so those are spread over the range."""

UNIFORM_SETTINGS = [
    Rule(UNIFORM, round(1.25**k, 2)) for k in (-1, -3, 1, -5, 3, -7, -2, 0, -4, 2, -6, -9, 4, -8)
]
"""One strength for all chains, in steps of 25% around Ocean's."""


def tune(
    settings: Sequence[Rule],
    copies: Sequence[Chains],
    pilots: Pilots,
    own: dict[str, Sequence[Strengths]] | None = None,
) -> tuple[Rule, list[Strengths], list[int]]:
    """Find the best of `settings`, each a rule and a factor, by pilots in the disjoint `copies`.

    Args:
        settings: The candidates, as :func:`race_settings` takes them.
        copies: Where they can run.
        pilots: Runs them, with all that is left of its budget.
        own: The strengths in each copy, for any name in `settings` that is not a rule's.

    Returns:
        The best setting, its strengths in each copy, and the copies from best to worst.
    """
    problem, scaling, unscaled = pilots.problem, pilots.call.scaling, dict(own or {})
    for name in {setting.name for setting in settings} - unscaled.keys():
        unscaled[name] = strengths_for(Rule(name), problem, copies, scaling)

    def strengths_of(setting: Rule, copy: int) -> Strengths:
        return unscaled[setting.name][copy].scaled(setting.factor)

    def melts(setting: Rule) -> bool:
        strengths = strengths_of(setting, 0)
        floors = thermal_floors(strengths, scaling)[strengths.chains.bond_owners]
        return bool((strengths.bonds < floors).any())

    # We do not raise Ocean's rules to a thermal floor, so the machine's temperature alone may break
    # their chains. Such settings are left out here. Pilots could not show the fault, because all
    # states of so weak a model have much the same energy.
    sound = [each for each in settings if not (each.name in OCEAN_RULES and melts(each))]
    best, ranking = race_settings(sound or settings, strengths_of, len(copies), pilots, pilots.left)
    return best, [strengths_of(best, k) for k in range(len(copies))], ranking
