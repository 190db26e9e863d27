"""Penalties as plain data, by the user's labels and in the user's units."""

import json
import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ringembed.core._labels import as_key
from ringembed.penalties._constraints import Constraints
from ringembed.penalties._encoded import Encoded, Penalties

Plain = Mapping[Hashable, Mapping[str, Any]]

_TERMS = {"weight", "tilt", "slack"}


def to_plain(penalties: Penalties, encoded: Encoded) -> Plain:
    """Return each constraint's ``weight``, ``tilt`` and ``slack``, for the excess lhs - rhs."""
    constraints = encoded.constraints
    terms = {
        label: {
            "weight": float(penalties.weights[k] * scale**2),
            "tilt": float(penalties.tilts[k] * scale),
            "slack": [float(worth / scale) for worth in penalties.slacks.get(k, ())],
        }
        for k, (label, scale) in enumerate(zip(constraints.labels, constraints.scales, strict=True))
    }
    return {as_key(label): terms[label] for label in encoded.cqm.constraints}


def from_plain(plain: Plain, constraints: Constraints) -> Penalties:
    """Check what :func:`to_plain` gave, or a user wrote. It may have been through JSON."""
    if not isinstance(plain, Mapping):
        raise TypeError(f"penalties must be a mapping like info['penalties'], not {plain!r}")
    keys = [_key(label, plain) for label in constraints.labels]
    for key in plain.keys() - set(keys):
        raise ValueError(f"penalties has {key!r}, which is no constraint of this model")
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise ValueError(f"in penalties, {twice!r} could stand for two constraints")

    terms = [_checked(key, plain[key]) for key in keys]
    scales = constraints.scales
    return Penalties(
        [weight for weight, _, _ in terms] / scales**2,
        [tilt for _, tilt, _ in terms] / scales,
        {k: np.multiply(slack, scales[k]) for k, (_, _, slack) in enumerate(terms) if slack},
    )


def _key(label: Hashable, plain: Plain) -> Hashable:
    """Return the key for `label` in `plain`: itself, or the string that JSON makes of it."""
    if label in plain:
        return label
    (spelt,) = json.loads(json.dumps({as_key(label): None}))
    if spelt not in plain:
        raise ValueError(f"penalties has nothing for the constraint {label!r}")
    return spelt


def _checked(key: Hashable, terms: Any) -> tuple[float, float, list[float]]:
    if isinstance(terms, Mapping) and "weight" in terms and terms.keys() <= _TERMS:
        weight, tilt, slack = terms["weight"], terms.get("tilt", 0), terms.get("slack", [])
        numbers = [weight, tilt, *slack] if isinstance(slack, list | tuple) else [None]
        if all(isinstance(x, Real) and math.isfinite(x) for x in numbers) and weight >= 0:
            return weight, tilt, list(slack)
    raise ValueError(
        f"the penalty of {key!r} must have a 'weight' of at least zero, and may have a 'tilt' and "
        f"a list 'slack', all finite numbers; it is {terms!r}"
    )
