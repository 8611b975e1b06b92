"""Dynamic programs for the weighted number of late jobs of equal length."""
