"""Each kind of file, and DataFrames, turned into a grid of cells or straight into an instance."""
