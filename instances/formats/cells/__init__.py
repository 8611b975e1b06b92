"""Single cells and columns of them: numbers, dates, lengths of time, names and weights."""
