"""Dynamic programming over sets of jobs. It checks the other methods, so it has its own code."""
