"""A user's own cost function: what it is given, how it is called, and its table of values."""
