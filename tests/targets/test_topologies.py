import networkx as nx
import pytest
from minorminer.utils import verify_embedding

from ringembed import find_embedding, kings_graph
from ringembed.core import _checks
from ringembed.targets._names import Growing
from ringembed.targets._topologies import FAMILIES, Topology, smallest_size

families = pytest.mark.parametrize("family", FAMILIES)


def test_kings_graph_is_a_strong_product_of_paths():
    assert nx.utils.edges_equal(
        kings_graph(3, 5).edges, nx.strong_product(nx.path_graph(3), nx.path_graph(5)).edges
    )


@families
def test_each_size_has_the_qubits_and_holds_the_clique_that_it_claims(family):
    for size in range(smallest_size(family), 5):
        topology = Topology(family, size)
        source, target = nx.complete_graph(topology.clique_size), topology.graph()
        assert len(target) == topology.num_qubits
        found = find_embedding(source, target, random_seed=1, tries=0, chainlength_patience=0)
        assert verify_embedding(found, source, target)


@families
@pytest.mark.parametrize("order", [0, 1, 12, 100, 100_000, 400_000])
def test_growth_stays_within_the_limit_and_reaches_it_if_it_must(family, order):
    sizes = list(Growing(family).sizes(order, 2 * order))
    assert sizes == sorted(set(sizes))
    assert sizes[-1].num_qubits <= _checks.MAX_TARGET_QUBITS
    following = sizes[-1]._replace(size=sizes[-1].size + 1)
    assert sizes[-1].clique_size >= order or following.num_qubits > _checks.MAX_TARGET_QUBITS
