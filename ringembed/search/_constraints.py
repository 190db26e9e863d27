"""minorminer's constraints on chains, which name one problem's variables, for several copies.

Each maps a variable to qubits. Its chain must hold those of ``fixed_chains``, keep to those of
``restrict_chains``, and touch each list in ``suspend_chains``. ``initial_chains`` is a hint.
"""

from collections.abc import Callable, Collection, Container, Hashable, Mapping
from typing import Any

import networkx as nx

CONSTRAINTS = ("fixed_chains", "initial_chains", "restrict_chains", "suspend_chains")
"""The parameters that only minorminer can honour."""

_ATTEMPTS = 5
"""minorminer sometimes returns a chain that breaks ``restrict_chains``, so it gets this many
seeds."""

_NO_START = "Failed during initialization"
"""What minorminer raises, in place of returning no chains, if the constraints leave little room."""

_Parameters = Mapping[str, Any]


def is_constrained(parameters: _Parameters) -> bool:
    """Return whether the parameters of a search hold any constraint."""
    return any(parameters.get(name) for name in CONSTRAINTS)


def keeps_within(parameters: _Parameters, chains: Mapping[Hashable, Any]) -> bool:
    """Return whether `chains` keep to their ``restrict_chains``."""
    restricted = dict(parameters.get("restrict_chains") or {})
    return all(
        set(chains.get(v, ())) <= set(qubits) for v, qubits in restricted.items() if len(qubits)
    )


def check_room(parameters: _Parameters, copies: int | None) -> None:
    """Raise if the constraints leave too few qubits for `copies`. None counts as two copies."""
    for name, v, entry in _entries(parameters):
        if name == "initial_chains":
            continue
        choices = entry if name == "suspend_chains" else [entry]
        room = 1 if name == "fixed_chains" else min(len(set(qubits)) for qubits in choices)
        if room < (copies or 2):
            raise ValueError(
                f"{name} can hold for only {room} of the copies of {v!r}, as copies share no "
                "qubit: ask for fewer copies, or allow each chain more qubits in restrict_chains"
            )


def check_variables(parameters: _Parameters, problems: Collection[Container[Hashable]]) -> None:
    """Refuse a constraint on a variable that none of `problems` has."""
    for name, v, _ in _entries(parameters):
        if problems and not any(v in variables for variables in problems):
            raise ValueError(f"{name} has qubits for {v!r}, which is a variable of no model")


def check_fixed_qubits(parameters: _Parameters, qubits: Container[Hashable]) -> None:
    """Refuse a fixed chain that holds anything but these `qubits`."""
    for name, v, entry in _entries(parameters):
        if name == "fixed_chains" and (missing := [q for q in entry if q not in qubits]):
            raise ValueError(f"fixed_chains gives {v!r} qubits that the target lacks: {missing}")


def narrowed_to(
    parameters: _Parameters, variables: Container[Hashable], free: Container[Hashable]
) -> dict[str, Any] | None:
    """Return the parameters for one more copy on the `free` qubits, or None if it has no room."""
    narrowed = _emptied(parameters)
    for name, v, entry in _entries(parameters):
        if v not in variables:
            continue
        lists = entry if name == "suspend_chains" else [entry]
        left = [[q for q in qubits if q in free] for qubits in lists]
        divisible = name in ("restrict_chains", "suspend_chains")
        if all(left) if divisible else len(left[0]) == len(entry):
            narrowed[name][v] = left if name == "suspend_chains" else left[0]
        elif name != "initial_chains":
            return None
    return narrowed


def on_free_qubits(
    embed: Callable[[list[Any], _Parameters, int], Any],
    parameters: _Parameters,
    variables: Container[Hashable],
    free: nx.Graph,
) -> Any:
    """Return chains in `free` that meet the constraints, or else an empty mapping.

    Args:
        embed: Returns chains, given a target's edges, the parameters, and the attempt's number.
        parameters: Those of the search, whose constraints may name qubits that are not free.
        variables: Those of the source.
        free: The part of the target that may be used.
    """
    # minorminer refuses constraints that name a qubit outside the one component it searches.
    for part in sorted(nx.connected_components(free), key=len, reverse=True):
        narrowed = narrowed_to(parameters, variables, part)
        if narrowed is None or len(part) == 1:
            continue
        edges = list(free.edges(q for q in free if q in part))  # A set's order is not repeatable.
        for attempt in range(_ATTEMPTS):
            try:
                chains = embed(edges, narrowed, attempt)
            except RuntimeError as error:
                if _NO_START not in str(error):
                    raise
                continue
            if not chains:
                break
            if keeps_within(narrowed, chains):
                return chains
    return {}


def for_union(parameters: _Parameters, problems: Mapping[int, Any]) -> dict[str, Any]:
    """Return the parameters for one source in which ``(k, v)`` is variable v of problem k."""
    check_variables(parameters, problems.values())
    renamed = _emptied(parameters)
    for name, v, entry in _entries(parameters):
        holders = [k for k, variables in problems.items() if v in variables]
        check_room({name: {v: entry}}, len(holders) or 1)
        renamed[name] |= {(k, v): entry for k in holders[: 1 if name == "initial_chains" else None]}
    return renamed


def _emptied(parameters: _Parameters) -> dict[str, Any]:
    return {name: {} if name in CONSTRAINTS else value for name, value in parameters.items()}


def _entries(parameters: _Parameters) -> list[tuple[str, Hashable, Any]]:
    """Return the name, variable and qubits of each constraint. An empty one constrains nothing."""
    given = ((name, dict(parameters.get(name) or {})) for name in CONSTRAINTS)
    return [(name, v, entry) for name, each in given for v, entry in each.items() if len(entry)]
