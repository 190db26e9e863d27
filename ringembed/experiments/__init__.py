"""Comparisons of rules, and the paper's study. Private: import from ``ringembed``."""
