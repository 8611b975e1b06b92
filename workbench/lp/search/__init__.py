"""The search for a small instance with a gap, or with another property."""
