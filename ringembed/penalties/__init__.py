"""Constrained models: a penalty for each constraint, learnt from pilots."""
