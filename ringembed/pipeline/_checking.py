"""The first step: reject bad arguments before any time or money is spent."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import dimod

from ringembed.core import _checks
from ringembed.core._model import Model
from ringembed.embedding._unembedding import Unembedding
from ringembed.machines._child import Child
from ringembed.machines._child_scaling import ChildScaling
from ringembed.pipeline import _warnings
from ringembed.submission._call import Call
from ringembed.submission._controls import as_child_takes, is_by_variable, is_unset
from ringembed.submission._problem import Problem


@dataclass(frozen=True)
class Copies:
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
    copies: Copies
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
            "saves_warnings": _warnings.saves(default_warnings if action is None else action),
            "seed": _checks.seed(rest.pop("seed", None)),
            "copies": Copies.parse(rest.pop("copies", 1)),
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


def check(bqm: dimod.BQM, options: Options, **controls: Any) -> Problem:
    """Check `bqm` and return it as a problem. `controls` override those in `options`."""
    model, method, call = Model.from_bqm(bqm), options.chain_break_method, options.call
    unembedding = Unembedding(method, () if method is None else list(bqm.variables), options.seed)
    given = {**options.controls, **controls}
    call.check(len(model), call.outline(given))
    problem = Problem(bqm, model, as_child_takes(given, model.labels, call), unembedding)
    if call.scaling.fast_anneal and call.child.transparent:
        for i in problem.variables_with_fields():
            raise ValueError(
                f"fast_anneal allows no fields, but in Ising form {model.labels[i]!r} has "
                f"{model.to_spin().linear[i]:.10g}"
            )
    return problem
