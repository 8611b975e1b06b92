"""A grid of cells as a table: its header, what each column means, and which rows are jobs."""
