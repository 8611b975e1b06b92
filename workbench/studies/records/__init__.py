"""What a study keeps: a row for each run, in a folder that can be resumed."""
