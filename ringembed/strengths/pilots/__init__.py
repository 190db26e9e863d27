"""Pilots: trial anneals of candidate strengths, and the race that finds the best of them."""
