import networkx as nx
import numpy as np
import pytest
from scipy import stats

from ringembed import problems

generators = pytest.mark.parametrize("generate", [problems.binomial, problems.scale_free])


@generators
def test_graphs_are_connected(generate):
    for seed in range(40):
        graph = nx.Graph(list(generate(4, seed=seed).quadratic))
        assert set(graph) == set(range(4))
        assert nx.is_connected(graph)


def test_numbers_of_couplings():
    assert [problems.scale_free(n, seed=1).num_interactions for n in (3, 4, 50)] == [3, 6, 144]
    assert stats.binomtest(problems.binomial(200, seed=1).num_interactions, 19900).pvalue > 1e-4


@generators
def test_biases_have_their_distributions(generate):
    bimodal, gaussian = (generate(300, kind, seed=1) for kind in ("bimodal", "gaussian"))
    for biases in bimodal.linear, bimodal.quadratic:
        values = np.array(list(biases.values()))
        assert set(values) == {-1, 1}
        assert stats.binomtest(int((values > 0).sum()), len(values)).pvalue > 1e-4
    for biases in gaussian.linear, gaussian.quadratic:
        assert stats.kstest(list(biases.values()), "norm").pvalue > 1e-4


@generators
def test_seeds(generate):
    assert generate(20, seed=1) == generate(20, seed=1) != generate(20, seed=2)
    first, second = (generate(20, seed=seed, graph_seed=9) for seed in (1, 2))
    assert first != second
    assert list(first.quadratic) == list(second.quadratic)


@generators
def test_bad_arguments(generate):
    with pytest.raises(ValueError, match="'uniform'"):
        generate(5, "uniform")
    with pytest.raises(ValueError, match="limit"):
        generate(10**12)
