"""Column generation: the restricted LP, its solver, and the columns that enter it."""
