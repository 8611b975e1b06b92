"""Experiments with the LP relaxation. Internal."""

CLIMBING_STEPS = 1000  # by default; here, so that the command line can name it without numpy
STEPS_AT_A_SIZE = 10_000
