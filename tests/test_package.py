import ast

from support import ROOT, python

import ringembed

LAYERS = [
    "cli",
    "experiments",
    "formats",
    "penalties",
    "composites",
    "pipeline",
    "chain_strength",
    "strengths",
    "submission",
    "machines",
    "search",
    "embedding",
    "targets",
    "annealing",
    "core",
]


def test_the_public_names():
    assert sorted(ringembed.__all__) == [
        "AutoEmbeddingComposite",
        "Calibration",
        "Comparison",
        "ComparisonRow",
        "EmbeddingComposite",
        "FixedEmbeddingComposite",
        "HeatBathSampler",
        "LazyFixedEmbeddingComposite",
        "ParallelEmbeddingComposite",
        "PenaltyComposite",
        "SimulatedMachine",
        "chain_strength",
        "compare",
        "embed_sampleset",
        "find_embedding",
        "find_embeddings",
        "kings_graph",
        "majority_vote_random_ties",
        "metrics",
        "problems",
        "read_problem",
        "reproduce",
        "schedules",
    ]


def test_importing_everything_gives_no_warning_and_leaves_out_what_is_slow():
    code = """if True:
        import sys, warnings
        with warnings.catch_warnings(record=True) as caught:
            from ringembed import *
            EmbeddingComposite(target="pegasus").sample(problems.binomial(9, seed=1)).resolve()
        # Ocean's files give SyntaxWarnings wherever the installer has not byte-compiled them.
        ours = sys.modules["ringembed"].__path__[0]
        caught = [w for w in caught if w.category is not SyntaxWarning or ours in w.filename]
        print(caught, sys.modules.keys() & {"dwave.system", "matplotlib", "distributed"})
    """
    assert python(code) == "[] set()"


def test_imports_point_down_the_layers():
    for path in (ROOT / "ringembed").rglob("*.py"):
        layer = path.relative_to(ROOT).parts[1].removesuffix(".py")
        if layer in ("__init__", "__main__"):
            continue
        above = LAYERS[: LAYERS.index(layer)] if layer in LAYERS else LAYERS[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ringembed"):
                imported = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert set(imported).isdisjoint(above), path
