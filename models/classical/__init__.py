"""The classical rivals of the time-indexed models, one a file. ``choices.CLASSICAL`` lists them."""
