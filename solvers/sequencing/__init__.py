"""Unequal lengths: Lagrangian paths through ever tighter graphs, and a search over sets."""
