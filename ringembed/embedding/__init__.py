"""Targets, the search for chains, and embedding and unembedding on arrays. Private: import from ``ringembed``."""
