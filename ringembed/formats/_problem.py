"""What a file states, and the model to minimise that comes of it."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, Self

import dimod
import numpy as np

from ringembed.core._model import Model

# Up to this many variables keep the file's order. That needs relabelling, which for this many takes
# dimod 0.2 s and 40 MB.
_MAX_ORDERED = 100_000


class Sense(Enum):
    """What is sought. The largest cut is the least energy of the Ising model with J = w."""

    MINIMUM = "minimise"
    MAXIMUM = "maximise"
    CUT = "maximise the cut"


class Objective(NamedTuple):
    """A file's own function, with `notes` on whatever the reader chose or left out."""

    terms: Model | dimod.BQM | dimod.CQM
    sense: Sense = Sense.MINIMUM
    notes: tuple[str, ...] = ()

    def scaled(self, scale: float) -> "Objective":
        """Return the function times `scale`, with a note of that."""
        if scale == 1:
            return self
        biases = {
            key: scale * getattr(self.terms, key) for key in ("linear", "quadratic", "offset")
        }
        notes = *self.notes, f"scaled by {scale:.12g}"
        return Objective(replace(self.terms, **biases), self.sense, notes)


@dataclass(frozen=True)
class ProblemFile:
    """A model to minimise, and how it was read.

    Attributes:
        turned: Whether the user asked to maximise, although the file says to minimise.
    """

    model: dimod.BQM | dimod.CQM
    name: str
    format: str
    sense: Sense = Sense.MINIMUM
    notes: tuple[str, ...] = ()
    turned: bool = False

    @property
    def is_constrained(self) -> bool:
        """Whether the `model` is a CQM."""
        return isinstance(self.model, dimod.CQM)

    def __str__(self) -> str:
        model = self.model
        if self.is_constrained:
            counts = {"variable": len(model.variables), "constraint": len(model.constraints)}
            offset = model.objective.offset
        else:
            names = f"{model.vartype.name.lower()} variable", "coupling"
            counts, offset = dict(zip(names, model.shape, strict=True)), model.offset
        facts = [f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items()]
        facts += [f"offset {self.own(offset):.12g}", self.sense.value]
        return "; ".join([f"Read {self.name} as {self.format}: {', '.join(facts)}", *self.notes])

    def own(self, energy: Any) -> Any:
        """Turn the model's `energy` into the value of the file's function, or back."""
        return 0 - energy if self.sense is Sense.MAXIMUM else 0 + energy  # Never -0.0.

    def maximised(self) -> Self:
        """Return the problem of maximising the file's function, unless that is already sought."""
        if self.sense is not Sense.MINIMUM:
            return self
        return replace(
            self, model=negate(copy.deepcopy(self.model)), sense=Sense.MAXIMUM, turned=True
        )

    def cut(self, energy: float) -> float:
        """Return the weight of the cut that has `energy`."""
        return (self._total_weight() - energy) / 2

    def energy(self, cut: float) -> float:
        """Return the energy of a cut of that weight."""
        return self._total_weight() - 2 * cut

    def _total_weight(self) -> float:
        return float(self.model.energy(dict.fromkeys(self.model.variables, 1)))


def negate(model: dimod.BQM | dimod.CQM) -> dimod.BQM | dimod.CQM:
    """Change the sign of the objective in place, and return `model`."""
    if isinstance(model, dimod.CQM):
        (objective := dimod.QM()).update(model.objective)
        model.set_objective(-objective)
    else:
        model.scale(-1)
    return model


def add_up(
    labels: Sequence[Hashable], ends: np.ndarray, biases: np.ndarray, vartype: dimod.Vartype
) -> Model:
    """Return the model in which repeated pairs add up, and a pair ``(i, i)`` is a linear bias."""
    linear = ends[0] == ends[1]
    fields = np.bincount(ends[0, linear], biases[linear], len(labels)).astype(np.float64)
    if linear.any():
        ends, biases = ends.compress(~linear, axis=1), biases[~linear]
    return Model(labels, fields, ends, biases, 0.0, vartype)


def numbered(model: Model) -> tuple[dimod.BQM, dict[int, Hashable]]:
    """Return dimod's form with its variables numbered from 0, and the labels to give them.

    dimod spends 400 bytes and 2 microseconds on each label that differs from its position. So in
    a large model, a variable whose label is a number is put at that position.
    """
    size, labels = len(model), model.labels
    if size <= _MAX_ORDERED or not isinstance(labels[0], int):
        return replace(model, labels=range(size)).to_bqm(), dict(enumerate(labels))
    places = np.arange(labels.start, labels.stop) if isinstance(labels, range) else np.array(labels)
    misplaced = np.flatnonzero((places < 0) | (places >= size))
    free = np.ones(size, dtype=bool)
    free[np.delete(places, misplaced)] = False
    places[misplaced] = np.flatnonzero(free)
    linear = np.empty(size)
    linear[places] = model.linear
    bqm = replace(model, labels=range(size), linear=linear, edges=places[model.edges]).to_bqm()
    return bqm, {int(places[k]): labels[k] for k in misplaced.tolist()}
