"""A user's own cuts: what the function gets and gives, and why none is trusted."""
