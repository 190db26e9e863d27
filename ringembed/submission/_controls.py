"""Spread *controls*, the child's parameters that are given by variable, over the chains."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import dimod
import numpy as np

from ringembed.annealing._sampler import read_states
from ringembed.core import _checks
from ringembed.embedding._chains import Chains
from ringembed.embedding._reads import values_of
from ringembed.machines._child import Child
from ringembed.machines._qpu_rules import is_qpu_like
from ringembed.submission._problem import Call, Problem

LISTED = ("anneal_offsets", "flux_biases")
"""The controls that a QPU takes as a list with a number for each qubit."""

STATES = ("initial_state", "initial_states")
"""Where reads start. A QPU takes one state for all reads, and Ocean's annealers one for each."""

_Embedding = Mapping[Hashable, Collection[Hashable]]


def is_by_variable(name: str, value: Any) -> bool:
    """Return whether a parameter for the child is in terms of the problem's variables."""
    if name in LISTED:
        return callable(value) or isinstance(value, Mapping)
    return name in STATES


def is_unset(name: str, value: Any, child: Child) -> bool:
    """Return whether a parameter is a None that must not reach the child.

    Ocean would send it to a QPU as a null. Other samplers may give None a meaning, such as no time
    limit, so for them it is dropped only from initial states, anneal offsets and flux biases.
    """
    if value is not None:
        return False
    for_qpu = is_qpu_like(child.properties) and name in child.samplers[-1].parameters
    return for_qpu or name in (*STATES, *LISTED)


def as_child_takes(
    controls: Mapping[str, Any], labels: Sequence[Hashable], call: Call
) -> Mapping[str, Any]:
    """Turn an ``initial_state`` into one for each read, if the child takes only the plural."""
    child, given = call.child, controls.keys() & STATES
    if given != {"initial_state"} or child.takes("initial_state"):
        return controls
    if not child.takes("initial_states"):
        return controls
    controls = dict(controls)
    state, reads = controls.pop("initial_state"), call.parameters.get("num_reads")
    row, _ = dimod.as_samples([[_value_in(state, v) for v in labels]])
    rows = row.repeat(_checks.integer("num_reads", 1 if reads is None else reads), axis=0)
    return controls | {"initial_states": (rows, list(labels))}


def on_qubits(problem: Problem, chains: Chains, vartype: dimod.Vartype) -> dict[str, Any]:
    """Return the controls of `problem` for the qubits of one copy, which is sent in `vartype`."""
    controls = {}
    for name, given in problem.controls.items():
        if name == "initial_state":
            controls[name] = _state(given, chains, vartype)
        elif name == "initial_states":
            controls[name] = _states(given, chains, vartype)
        else:
            controls[name] = _numbers(name, given, problem.bqm, chains.structure)
    return controls


def joined(copies: Sequence[Mapping[str, Any]], child: Child) -> dict[str, Any]:
    """Return the controls of all `copies` in one programming, as `child` takes them."""
    controls = {}
    for name in {name: None for copy in copies for name in copy}:
        parts = [copy[name] for copy in copies if name in copy]
        if len(parts) == 1:
            control = parts[0]
        elif name == "initial_states":
            values, labels = zip(*map(dimod.as_samples, parts), strict=True)
            control = np.hstack(values), [q for qubits in labels for q in qubits]
        elif name == "ignored_interactions":
            control = [bond for part in parts for bond in part]
        elif all(isinstance(part, Mapping) for part in parts):
            control = {q: value for part in parts for q, value in part.items()}
        else:
            raise TypeError(f"for several copies, the function given as {name} must return a dict")
        listed = name in LISTED and isinstance(control, Mapping)
        controls[name] = _as_list(name, control, child) if listed else control
    return controls


def _numbers(name: str, given: Any, bqm: dimod.BQM, embedding: _Embedding) -> Any:
    """Give each qubit its variable's number. A list that a function returns passes unchanged."""
    control = given(bqm, embedding) if callable(given) else given
    if control is None:
        raise TypeError(f"the function given as {name} returned None")
    if not isinstance(control, Mapping):
        return control
    for v in control:
        if v not in embedding:
            raise ValueError(f"{name} has a value for {v!r}, which is not a variable of the model")
    values: dict[Hashable, float] = {}
    for v in bqm.variables:
        try:  # Only a look-up tells what a defaultdict holds.
            value = control[v]
        except KeyError:
            value = 0
        if not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError(f"the value of {v!r} in {name} must be a finite number, not {value!r}")
        values.update(dict.fromkeys(embedding[v], float(value)))
    return values


def _state(state: Any, chains: Chains, vartype: dimod.Vartype) -> dict[Hashable, Any]:
    spread, needed = {}, set(chains.variables)
    for v, chain in chains.structure.items():
        try:
            spread.update(dict.fromkeys(chain, _value_in(state, v)))
        except ValueError:
            if v in needed:
                raise
    if vartype is dimod.SPIN:  # A QUBO may be sent in Ising form.
        return {q: value or -1 for q, value in spread.items()}
    return spread


def _value_in(state: Any, v: Hashable) -> Any:
    try:
        return state[v]
    except (LookupError, TypeError):
        raise ValueError(f"initial_state has no value for the variable {v!r}") from None


def _states(states: Any, chains: Chains, vartype: dimod.Vartype) -> Any:
    values, given = dimod.as_samples(states)
    # States of the physical model are what Ocean's composites take, so they pass unchanged.
    if set(given) == set(chains.qubits) and set(given) != set(chains.variables):
        return states if isinstance(states, dimod.SampleSet) else (values, given)
    up = read_states((values, given), chains.variables)[:, chains.owners]
    return values_of(up, vartype), list(chains.qubits)


def _as_list(name: str, values: Mapping[Any, float], child: Child) -> Any:
    """Return `values` as a list that is indexed by qubit number, as a QPU takes it.

    If a composite below ours embeds the model again, the values follow that embedding first.
    """
    if name == "flux_biases" and child.reverses_spins and any(values.values()):
        raise ValueError(
            "flux_biases by variable cannot pass through a spin-reversal transform, which flips "
            "the qubits but not their flux"
        )
    for sampler in child.samplers:
        if hasattr(sampler, "sample_multiple") and "return_physical" in sampler.parameters:
            # This is one of our composites, which spreads the values over its own chains.
            return values
        if embeddings := _inner_embeddings(name, sampler):
            values = {q: x for chains in embeddings for p, x in values.items() for q in chains[p]}

    qubits = [*values, *getattr(child.samplers[-1], "nodelist", ())]
    for q in qubits:
        if not isinstance(q, Integral) or int(q) < 0:
            raise ValueError(f"{name} by variable needs qubits that are numbered, not {q!r}")
    listed = [0.0] * max(child.properties.get("num_qubits", 0), max(qubits, default=-1) + 1)
    for q, value in values.items():
        listed[q] = value
    return listed


def _inner_embeddings(name: str, sampler: dimod.Sampler) -> Sequence[_Embedding]:
    """Return the embeddings, if any, on which `sampler` itself lays each model."""
    if hasattr(sampler, "embeddings"):  # Ocean's tiling and parallel composites.
        return sampler.embeddings
    if not (hasattr(sampler, "find_embedding") or hasattr(sampler, "largest_clique")):
        return []
    if getattr(sampler, "embedding", None) is None:
        raise ValueError(
            f"{name} by variable cannot pass through {type(sampler).__name__}, whose qubits "
            "are not known in advance; use ringembed's, or a fixed embedding"
        )
    return [sampler.embedding]
