"""Targets, the search for chains on them, and embedding and unembedding on arrays."""
