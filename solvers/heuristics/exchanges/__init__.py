"""Annealing by exchanges of blocks, where jobs need gaps and the sequences settle all starts."""
