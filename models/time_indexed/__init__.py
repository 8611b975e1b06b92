"""The models with a variable for each job and start, or stretch of starts."""
