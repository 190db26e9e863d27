"""Build physical models, and send them to a child in as few programmings as they fit in."""
