"""Models of the problems that the time-indexed ones cannot state."""
