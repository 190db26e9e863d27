"""Our embedding beside Ocean's ``EmbeddedStructure``."""

import networkx as nx
import numpy as np
import pytest
from dwave.embedding import EmbeddedStructure, exceptions
from support import assert_same_model, on_graph

from ringembed.core._model import Model
from ringembed.embedding._chains import Chains
from ringembed.embedding._strengths import Strengths
from ringembed.embedding._structure import Embedding


@pytest.mark.parametrize("seed", range(60))
def test_random_chains_are_refused_or_embedded_as_in_ocean(seed):
    rng = np.random.default_rng(seed)
    target = nx.gnp_random_graph(seed // 3, rng.uniform(0.2, 0.9), seed)
    chains = {}
    for q in rng.permutation(len(target)).tolist():
        chains.setdefault((int(rng.integers(4)), "v"), []).append(q)
    try:
        theirs = EmbeddedStructure(target.edges, chains)
    except exceptions.DisconnectedChainError as error:
        with pytest.raises(exceptions.DisconnectedChainError) as caught:
            Embedding(target.edges, chains)
        assert str(caught.value) == str(error)  # noqa: PT017
        return
    ours = Embedding(target.edges, chains)
    source = nx.empty_graph(chains)
    source.add_edges_from(ours.index.touching())
    assert all(
        source.has_edge(*e) == any(theirs.interaction_edges(*e)) for e in nx.non_edges(source)
    )
    bqm = on_graph(source.subgraph(list(chains)[seed % 2 :]))
    model = Model.from_bqm(bqm)
    for structure in ours, theirs:
        laid = Chains.from_structure(structure, model)
        physical = Strengths(model, laid, np.full(laid.bonds.shape[1], 2.0)).embedded().to_bqm()
        assert_same_model(physical, theirs.embed_bqm(bqm, 2.0))
