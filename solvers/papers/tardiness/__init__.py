"""Weighted tardiness of equal jobs: exact special cases, and the papers' heuristics."""
