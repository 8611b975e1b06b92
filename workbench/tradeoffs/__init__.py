"""``tradeoff``: every best pair of two objectives."""
