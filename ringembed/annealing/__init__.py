"""The heat-bath annealer. Private: import from ``ringembed``."""
