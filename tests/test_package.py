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
        "ComparisonSet",
        "EmbeddingComposite",
        "FixedEmbeddingComposite",
        "HeatBathSampler",
        "LazyFixedEmbeddingComposite",
        "ParallelEmbeddingComposite",
        "PenaltyComposite",
        "SimulatedMachine",
        "chain_strength",
        "compare",
        "compare_many",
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


def sources():
    return {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "ringembed").rglob("*.py")}


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for tree in sources().values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert [name for name in names if names.count(name) > 1] == []


def test_only_the_pipeline_knows_its_steps():
    steps = "ringembed.pipeline.", "ringembed.submission._physical", "ringembed.submission._submit"
    for path, tree in sources().items():
        if path.relative_to(ROOT).parts[1] in LAYERS[: LAYERS.index("pipeline")]:
            modules = [n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
            assert not any(module.startswith(steps) for module in modules), path


def test_imports_point_down_the_layers():
    for path, tree in sources().items():
        layer = path.relative_to(ROOT).parts[1].removesuffix(".py")
        if layer in ("__init__", "__main__"):
            continue
        above = LAYERS[: LAYERS.index(layer)] if layer in LAYERS else LAYERS[:-1]
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ringembed"):
                imported = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert set(imported).isdisjoint(above), path
