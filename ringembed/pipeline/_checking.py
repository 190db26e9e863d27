"""The first step: reject bad arguments before any time or money is spent."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from typing import Any, Self

import dimod
import numpy as np

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._calibration import with_copies
from ringembed.embedding._chains import Chains
from ringembed.embedding._documents import copies_in
from ringembed.embedding._unembedding import Unembedding
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.strengths._spec import Piloted, Spec, Stored
from ringembed.submission._controls import LISTED, as_child_takes, is_by_variable, is_unset
from ringembed.submission._problem import Call, Problem


@dataclass(frozen=True)
class CopyCount:
    """How many copies of a problem a call asks for: a `count`, or None for all that fit."""

    count: int | None = 1

    @classmethod
    def parse(cls, copies: Any) -> Self:
        """Read the argument ``copies``."""
        if not isinstance(copies, str | bool):
            return cls(_checks.integer("copies", copies))
        if copies != "max":
            raise ValueError(f"copies must be a whole number or 'max', not {copies!r}")
        return cls(None)

    @property
    def lone(self) -> bool:
        """Whether one copy was asked for. The samples and ``info`` then mention no copies."""
        return self.count == 1

    @property
    def fill(self) -> bool:
        """Whether the copies fill the target."""
        return self.count is None

    def __str__(self) -> str:
        return f"copies={self.count or 'max'!r}"


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of ``EmbeddingComposite.sample``, except the BQM and ``chain_strength``.

    Attributes:
        call: The child, and those of its parameters that apply to a whole programming.
        controls: The child's parameters that have a value for each variable, such as
            ``initial_state``. They are spread over the chains once those are known.
        saves_warnings: Ocean's warnings are to be put in ``info``.
    """

    call: Call
    controls: Mapping[str, Any]
    chain_break_method: Any
    chain_break_fraction: bool
    embedding_parameters: Mapping[str, Any]
    return_embedding: bool
    return_physical: bool
    saves_warnings: bool
    seed: int | None
    copies: CopyCount
    tune_budget: float | None
    tune_on_child: bool
    progress: bool

    @classmethod
    def of(
        cls,
        child: Child,
        arguments: Mapping[str, Any],
        scale_aware: bool = False,
        default_warnings: Any = None,
    ) -> Self:
        """Check `arguments`. Those that are not the composite's own are for the child."""
        rest = dict(arguments)
        action, budget = rest.pop("warnings", None), rest.pop("tune_budget", None)
        own = {
            "chain_break_method": rest.pop("chain_break_method", None),
            "chain_break_fraction": rest.pop("chain_break_fraction", True),
            "embedding_parameters": rest.pop("embedding_parameters", None) or {},
            "return_embedding": rest.pop("return_embedding", False),
            "return_physical": rest.pop("return_physical", False),
            "saves_warnings": _saves(default_warnings if action is None else action),
            "seed": _checks.seed(rest.pop("seed", None)),
            "copies": CopyCount.parse(rest.pop("copies", 1)),
            "tune_budget": None if budget is None else _checks.non_negative("tune_budget", budget),
            "tune_on_child": rest.pop("tune_on_child", False),
            "progress": rest.pop("progress", False),
        }
        rest = {name: value for name, value in rest.items() if not is_unset(name, value, child)}
        controls = {name: value for name, value in rest.items() if is_by_variable(name, value)}
        parameters = {name: value for name, value in rest.items() if name not in controls}
        asked = {name: True for name in ("progress", "return_embedding") if own[name]}
        asked |= {} if action is None else {"warnings": action}
        parameters |= {name: value for name, value in asked.items() if child.takes(name)}
        scaling = ChildScaling.of(child, rest, scale_aware)
        return cls(Call(child, scaling, parameters | child.seeded(own["seed"])), controls, **own)


def _saves(action: Any) -> bool:
    """Return whether `action`, a ``WarningAction`` or its name, asks for warnings."""
    if action is None:
        return False

    from dwave.system.warnings import WarningAction, as_action  # Slow to load.

    return as_action(action) is WarningAction.SAVE


@dataclass(frozen=True, eq=False)
class Request:
    """A problem and the strengths that it asks for.

    Attributes:
        copies: The chains of each copy, once it has been placed.
        seconds: What placing it took.
        factor: Multiplies strengths that are not left to pilots.
    """

    problem: Problem
    spec: Spec
    copies: Sequence[Chains] = ()
    seconds: float = 0.0
    factor: float = 1.0

    @property
    def is_piloted(self) -> bool:
        """Whether its strengths are left to pilots."""
        return isinstance(self.spec, Piloted)

    def only(self, numbers: Sequence[int]) -> Self:
        """Return this request for the copies of these `numbers` alone."""
        spec = self.spec
        if isinstance(spec, Stored):
            stored = copies_in(spec.calibration)
            spec = Stored(with_copies(spec.calibration, [stored[k] for k in numbers]))
        return replace(self, spec=spec, copies=[self.copies[k] for k in numbers])


def check(bqm: dimod.BQM, options: Options, **controls: Any) -> Problem:
    """Check `bqm` and return it as a problem. `controls` override those in `options`."""
    model, method, call = Model.from_bqm(bqm), options.chain_break_method, options.call
    unembedding = Unembedding(method, () if method is None else list(bqm.variables), options.seed)
    given = {**options.controls, **controls}
    call.check(len(model) * (options.copies.count or 1), call.outline(given))
    problem = Problem(bqm, model, as_child_takes(given, model.labels, call), unembedding)
    if call.scaling.fast_anneal and call.child.transparent:
        for i in problem.variables_with_fields():
            raise ValueError(
                f"fast_anneal allows no fields, but in Ising form {model.labels[i]!r} has "
                f"{model.to_spin().linear[i]:.10g}"
            )
    return problem


def check_each(bqms: list[dimod.BQM], initial_states: Any, options: Options) -> list[Problem]:
    """Check the problems, and split each control that is a dict among them by its variables."""
    states = for_each("initial_states", initial_states, len(bqms), None)
    if all(state is None or (isinstance(state, Sized) and not len(state)) for state in states):
        states = [None] * len(bqms)  # As in Ocean, empty states are no states.
    if len({state is None for state in states}) > 1:
        raise ValueError("initial_states must have a state for every problem, or for none")
    problems = [
        check(bqm, options, **{} if state is None else {"initial_state": state})
        for bqm, state in zip(bqms, states, strict=True)
    ]
    for name in LISTED:
        if type(control := options.controls.get(name)) is dict:
            for v in (v for v in control if not any(v in bqm.variables for bqm in bqms)):
                raise ValueError(f"{name} has a value for {v!r}, which is a variable of no model")
            problems = [_with_own_entries(problem, name, control) for problem in problems]
    return problems


def _with_own_entries(problem: Problem, name: str, control: Mapping[Any, Any]) -> Problem:
    own = {v: value for v, value in control.items() if v in problem.bqm.variables}
    return replace(problem, controls={**problem.controls, name: own})


def for_each(name: str, given: Any, count: int, default: Any) -> Sequence[Any]:
    """Return an argument as a list with an entry for each problem."""
    if not isinstance(given, list | tuple | np.ndarray):
        return [default if given is None else given] * count
    if len(given) not in (0, count):
        raise ValueError(f"{name} has {len(given)} entries, but there are {count} problems")
    return [default if each is None else each for each in given] or [default] * count
