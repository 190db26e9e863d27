"""Ocean's ``EmbeddedStructure``: quick to build, fit to pickle, and with clearer errors."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import dimod
from dimod.exceptions import BinaryQuadraticModelStructureError
from dwave.embedding import EmbeddedStructure, exceptions
from networkx.utils import UnionFind

from ringembed.core._model import Model
from ringembed.embedding._index import Index
from ringembed.targets._names import Edge

_FEW = 20
"""If the chains hold fewer than one in this many of the target's qubits, it is quicker to find
their edges from their neighbours than to scan all edges of the target."""


class Sent(NamedTuple):
    """A record of one call: the `logical` model, its `chain_strength` and the `physical` model."""

    chain_strength: Any
    logical: Model
    physical: Model


class Embedding(EmbeddedStructure):
    """An ``EmbeddedStructure`` that survives ``pickle``, and can tell what was sent on it.

    Users' pickles name this class and call it with these arguments, so neither may change.

    Attributes:
        target_edges: The target's edges between the qubits of the chains.
        index: The same as arrays.
        sent: For the embedding in a sample set's ``info``, the call that it reports on.
    """

    chain_strength: Any = None
    """The strengths of the last model that was embedded, as in Ocean."""

    def __init__(
        self,
        target_edges: Iterable[Edge],
        embedding: Mapping[Hashable, Iterable[Hashable]],
        chain_strength: Any = None,
        sent: tuple[Any, Model, Model] | None = None,
    ) -> None:
        dict.__init__(self, zip(embedding, map(tuple, embedding.values()), strict=True))
        if not all(self.values()):
            raise exceptions.MissingChainError(next(v for v in self if not self[v]))
        inside = filter({q for chain in self.values() for q in chain}.issuperset, target_edges)
        self.target_edges: list[Any] = [tuple(e) for e in inside if e[0] != e[1]]
        self.index = Index.of(self, self.target_edges)
        for v in self.index.disconnected():
            raise exceptions.DisconnectedChainError(v)
        self.chain_strength, self.sent = chain_strength, sent and Sent(*sent)

    @classmethod
    def of(cls, structure: EmbeddedStructure, model: Model) -> Self:
        """Return Ocean's `structure` as this type, with the edges that `model` can use."""
        if isinstance(structure, cls):
            return structure
        edges = [edge for v in structure for edge in structure.chain_edges(v)]
        for u, v in map(model.pair, range(len(model.quadratic))):
            if u in structure and v in structure:
                edges += structure.interaction_edges(u, v)
        return cls(edges, structure)

    @cached_property
    def _oceans(self) -> EmbeddedStructure:
        return EmbeddedStructure(self.target_edges, dict(self))

    def __getattr__(self, name: str) -> Any:
        # The inherited methods read Ocean's private tables, which are slow to build. They are built
        # on first use, in a plain EmbeddedStructure, and looked up there.
        if name.startswith("__") or "target_edges" not in vars(self):
            raise AttributeError(name)
        return getattr(self._oceans, name)

    def __reduce__(self) -> tuple[Any, ...]:
        sent = self.sent and tuple(self.sent)
        return type(self), (self.target_edges, dict(self), self.chain_strength, sent)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """Read pickles of version 0.1.0, which kept `sent` in their state as ``"_sent"``."""
        if sent := state.get("_sent"):
            self.sent = Sent(*sent)

    def __copy__(self) -> Self:
        twin = dict.__new__(type(self))
        dict.update(twin, self)
        twin.__dict__ = dict(vars(self))
        return twin

    copy = __copy__

    def with_strength(self, chain_strength: Any, sent: Sent | None = None) -> Self:
        """Return a copy that tells `chain_strength`, and whose ``embed_bqm`` repeats any `sent`."""
        twin = self.copy()
        twin.chain_strength, twin.sent = chain_strength, sent or self.sent
        return twin

    def embed_bqm(
        self, source_bqm: dimod.BQM, chain_strength: Any = None, smear_vartype: Any = None
    ) -> dimod.BQM:
        """Embed as Ocean does, but also take strengths by bond.

        Given the problem and the ``chain_strength`` of its own ``embedding_context``, this returns
        exactly the model that was sent, including its scaling, rounding and division of fields
        among qubits.
        """
        if smear_vartype in (None, dimod.SPIN):
            sent = self._as_sent(source_bqm, chain_strength)
            if sent is not None:
                return sent
        if callable(chain_strength) and self.max_chain_length != 1:
            seen = source_bqm.change_vartype(smear_vartype or source_bqm.vartype, inplace=False)
            chain_strength = chain_strength(seen, self)

        entries = chain_strength.items() if isinstance(chain_strength, Mapping) else ()
        listed = {v: bonds for v, bonds in entries if isinstance(bonds, list | tuple)}
        by_chain = {**chain_strength, **dict.fromkeys(listed, 0)} if listed else chain_strength
        physical = self._oceans.embed_bqm(source_bqm, by_chain, smear_vartype)
        for v in listed.keys() & source_bqm.variables:
            for p, q, strength in listed[v]:
                physical.spin.add_quadratic(p, q, -strength)
                physical.spin.offset += strength
        self.chain_strength = chain_strength if listed else self._oceans.chain_strength
        return physical

    def _as_sent(self, bqm: dimod.BQM, chain_strength: Any) -> dimod.BQM | None:
        if self.sent is None or not isinstance(chain_strength, dict | int | float | None):
            return None
        strengths, logical, physical = self.sent
        if chain_strength != strengths or logical.difference(model := Model.from_bqm(bqm)):
            return None
        sent = physical.to_bqm()
        sent.offset += model.to_spin().offset - logical.to_spin().offset
        return sent if bqm.vartype is logical.vartype else sent.change_vartype(bqm.vartype)


# Each of these errors names the true cause. It also inherits from the type that Ocean raises for
# the same mistake, so that handlers written for Ocean still catch it.
class _SharedQubitError(exceptions.ChainOverlapError, exceptions.DisconnectedChainError):
    def __init__(self, qubit: Hashable, u: Hashable, v: Hashable) -> None:
        Exception.__init__(
            self, f"the chains of {u!r} and {v!r} overlap: both hold qubit {qubit!r}"
        )
        self.target_node, self.source_nodes, self.source_node = qubit, (u, v), u


class _AbsentQubitError(exceptions.InvalidNodeError, exceptions.DisconnectedChainError):
    def __init__(self, v: Hashable, qubit: Hashable) -> None:
        Exception.__init__(self, f"the chain of {v!r} holds {qubit!r}, which is not in the target")
        self.source_node, self.target_node = v, qubit


class NoChainError(exceptions.MissingChainError, BinaryQuadraticModelStructureError):
    """The model has a variable that the embedding lacks."""


class NoCouplerError(exceptions.MissingEdgeError, BinaryQuadraticModelStructureError):
    """The model has a coupling between two chains that do not touch."""


def checked_embedding(
    embedding: Mapping[Hashable, Iterable[Hashable]],
    adjacency: Any,
    edges: Iterable[Edge],
    retired: Iterable[Edge] = (),
) -> Embedding:
    """Return `embedding` on a target, or raise the error of Ocean's that says what is wrong.

    The target is given both as each qubit's neighbours and as its edges. `retired` couplers are no
    longer in the target, but a saved embedding may rely on them. One is used only where no other
    coupler would hold a chain together or join two chains.
    """
    chains = {v: tuple(chain) for v, chain in embedding.items()}
    owners: dict[Hashable, Hashable] = {}
    for v, chain in chains.items():
        for qubit in chain:
            if qubit in owners:
                if owners[qubit] is not v:
                    raise _SharedQubitError(qubit, owners[qubit], v)
                chains[v] = tuple(dict.fromkeys(chain))
            elif qubit not in adjacency:
                raise _AbsentQubitError(v, qubit)
            owners[qubit] = v
    if _FEW * len(owners) < len(adjacency):
        qubits, places = list(owners), {q: i for i, q in enumerate(owners)}
        pairs = ((i, places.get(q, -1)) for p, i in places.items() for q in adjacency[p])
        edges = [(qubits[i], qubits[j]) for i, j in sorted(pairs) if i < j]
    if retired := [(p, q) for p, q in retired if p in owners and q in owners]:
        edges = _add_needed_retired(
            retired, [(p, q) for p, q in edges if p in owners and q in owners], owners
        )
    return Embedding(edges, chains)


def _add_needed_retired(
    retired: list[Edge], edges: list[Edge], owners: Mapping[Hashable, Hashable]
) -> list[Edge]:
    pieces, touching, needed = UnionFind(), set(), []
    for k, (p, q) in enumerate(edges + retired):
        pair = frozenset((owners[p], owners[q]))
        if len(pair) == 1:
            new = pieces[p] != pieces[q]
            pieces.union(p, q)
        else:
            new = pair not in touching
            touching.add(pair)
        if new and k >= len(edges):
            needed.append((p, q))
    return edges + needed
