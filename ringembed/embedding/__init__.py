"""Where a model lies on a target, and embedding and voting on arrays."""
