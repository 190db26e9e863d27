"""Ocean's composite interface. Private: import from ``ringembed``."""
