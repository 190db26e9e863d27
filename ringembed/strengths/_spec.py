"""What the user asked for as ``chain_strength``, read once into a typed value."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import Calibration, check_problem, is_calibration
from ringembed.strengths._given import check_given

DEFAULT = LENGTH_AND_WEIGHT = "length_and_weight"
LENGTH_DEPENDENT, LOCAL_TORQUE, BOND_TORQUE = "length_dependent", "local_torque", "bond_torque"
OUR_RULES = LENGTH_AND_WEIGHT, LENGTH_DEPENDENT, LOCAL_TORQUE, BOND_TORQUE
OCEAN_RULES = UNIFORM, SCALED = "uniform_torque_compensation", "scaled"
RULES = (*OUR_RULES, *OCEAN_RULES)


class Rule(NamedTuple):
    """A named rule, times a factor."""

    name: str
    factor: float = 1.0

    def __str__(self) -> str:
        return f"{self.name}*{self.factor:.3g}"


@dataclass(frozen=True)
class Given:
    """The user's own number or mapping, or a function that returns one."""

    value: Any


@dataclass(frozen=True)
class OwnShape:
    """The user's own function, whose result is scaled and fitted as a named rule's shape is."""

    function: Callable[..., Any]


@dataclass(frozen=True)
class Stored:
    """A calibration, which brings its own chains."""

    calibration: Calibration


class Piloted(Enum):
    """A choice that is left to pilots, within a budget."""

    TUNE = "tune"
    CALIBRATE = "calibrate"
    TUNED_UNIFORM = "tuned_uniform"
    """The best single strength for all chains. Only ``compare`` offers it, as a baseline."""


Spec = Rule | Given | OwnShape | Stored | Piloted


def parse(chain_strength: Any, model: Model | None = None) -> Spec:
    """Parse the argument, and raise for any fault that can be seen without an embedding.

    A calibration must be that of `model`, if one is given.
    """
    if chain_strength is None:
        return Rule(DEFAULT)
    if isinstance(chain_strength, Piloted | OwnShape):
        return chain_strength
    if isinstance(chain_strength, str):
        piloted = chain_strength in (Piloted.TUNE.value, Piloted.CALIBRATE.value)
        return Piloted(chain_strength) if piloted else _parse_rule(chain_strength)
    if not is_calibration(chain_strength):
        check_given(chain_strength)
        return Given(chain_strength)
    if not isinstance(chain_strength, Calibration):  # A stored sample set holds a plain mapping.
        chain_strength = Calibration(chain_strength)
    if model is not None:
        check_problem(chain_strength, model)
    return Stored(chain_strength)


def _parse_rule(text: str) -> Rule:
    """Read ``"name"`` or ``"name*factor"``."""
    name, star, factor = (part.strip() for part in text.partition("*"))
    if name not in RULES:
        raise ValueError(
            f"unknown chain_strength {text!r}: choose a number, 'tune', 'calibrate', or one "
            f"of {RULES} with an optional '*factor'"
        )
    try:
        return Rule(name, _checks.non_negative("factor", float(factor) if star else 1))
    except ValueError:
        raise ValueError(f"the factor in {text!r} must be a number, zero or more") from None
