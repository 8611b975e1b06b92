"""A schedule, the checker that it must pass, and what it costs."""
