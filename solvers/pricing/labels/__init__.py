"""The search over sets of decided jobs, pruned by the LP's multipliers."""
