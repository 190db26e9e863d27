"""Build physical models, and send them to a child in as few calls (programmings) as possible."""
