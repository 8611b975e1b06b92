"""Seeded random instances, by family."""
