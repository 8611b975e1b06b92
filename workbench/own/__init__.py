"""A user's own function as a method: how it travels, is recognized, and is run under limits."""
