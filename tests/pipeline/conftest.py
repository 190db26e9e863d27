import pytest

from ringembed import find_embeddings
from ringembed.pipeline import _finding

PACKINGS = {}


@pytest.fixture(autouse=True)
def shared_packings(monkeypatch):
    """Many tests pack the same source on the same chip with the same seed. Search only once."""

    def remembered(source, target, **options):
        assert options.get("random_seed") is not None, "an unseeded packing must not be shared"
        key = tuple(source), tuple(target), tuple(target.edges), repr(options)
        if key not in PACKINGS:
            PACKINGS[key] = find_embeddings(source, target, **options)
        return PACKINGS[key]

    monkeypatch.setattr(_finding, "find_embeddings", remembered)
