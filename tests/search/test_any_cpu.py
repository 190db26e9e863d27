"""One seed gives the same chains, whichever code NumPy, BLAS, Numba and the C library choose."""

import contextlib
import io
import platform

import numpy as np
import pytest
from support import python

SEARCHES = """if True:
    import zlib, dwave.graphs as g, networkx as nx
    from ringembed import find_embedding, find_embeddings, kings_graph

    worn = g.pegasus_graph(5)
    worn.remove_nodes_from(list(worn)[::41])
    mixed = nx.disjoint_union_all([nx.complete_graph(6), nx.wheel_graph(9), nx.path_graph(5)])
    for find, source, target in [
        (find_embedding, nx.grid_graph([9, 9]), g.chimera_graph(8)),
        (find_embedding, nx.barabasi_albert_graph(40, 3, seed=1), worn),
        (find_embedding, nx.relabel_nodes(mixed, str), kings_graph(20)),
        (find_embedding, nx.complete_graph(26), g.zephyr_graph(3)),
        (find_embedding, nx.complete_bipartite_graph(14, 16), worn),
        (find_embedding, nx.grid_graph([4, 4, 9]), worn),
        (find_embeddings, nx.gnp_random_graph(14, 0.5, seed=1), worn),
        (find_embeddings, nx.complete_graph(5), nx.grid_graph([3, 7, 7])),
    ]:
        found = find(source, target, random_seed=1)
        print(bool(found), zlib.crc32(repr(found).encode()))
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 features")
def test_the_oldest_cpu_finds_the_same_chains_as_this_one():
    with contextlib.redirect_stdout(io.StringIO()) as here:
        exec(SEARCHES, {})
    features = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    oldest = python(
        SEARCHES,
        NPY_DISABLE_CPU_FEATURES=" ".join(features),
        OPENBLAS_CORETYPE="Nehalem",
        NUMBA_CPU_NAME="generic",
        GLIBC_TUNABLES="glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F",
        PYTHONHASHSEED="1",
    )
    assert "False" not in oldest
    assert oldest.splitlines() == here.getvalue().splitlines()
