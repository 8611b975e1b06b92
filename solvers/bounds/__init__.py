"""Bounds for problems that are too large to prove: prices for machine time, and relaxations."""
