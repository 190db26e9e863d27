"""The fourth step: build the physical models. All that is left is then to send them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from time import perf_counter

from ringembed.core import _progress
from ringembed.pipeline._checking import Options
from ringembed.pipeline._choosing import Choice, choose
from ringembed.pipeline._paid_work import attach_paid_work
from ringembed.pipeline._placing import Placement
from ringembed.strengths._spec import Spec
from ringembed.submission._physical import PhysicalModel, build
from ringembed.submission._problem import Problem

_SLOW_TO_BUILD = 100_000
"""From this many couplings on, building the physical model is slow enough for a progress bar."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A problem's `choice` of strengths, its copies' `models`, and each step's `seconds`."""

    choice: Choice
    models: Sequence[PhysicalModel]
    seconds: Mapping[str, float]


def plan(problem: Problem, spec: Spec, placement: Placement, options: Options) -> Plan:
    """Choose the strengths of a problem that has been placed, and build its models."""
    choice = choose(problem, spec, placement, options)
    try:
        return plan_together([choice], options)[0]
    except BaseException as error:
        attach_paid_work(error, calibration=choice.from_pilots(options))
        raise


def plan_together(choices: Sequence[Choice], options: Options) -> list[Plan]:
    """Build the models of problems that are to be submitted together."""
    copies = [(choice.problem, strengths) for choice in choices for strengths in choice.copies]
    slow = options.progress and sum(len(p.model.quadratic) for p, _ in copies) >= _SLOW_TO_BUILD
    started = perf_counter()
    with _progress.bar("building", 1, slow):
        models = iter(build(copies, options.call))
    building, plans = perf_counter() - started, []
    for choice in choices:
        seconds = {**choice.seconds, "embedding": choice.seconds.get("embedding", 0) + building}
        plans.append(Plan(choice, [next(models) for _ in choice.copies], seconds))
    return plans
