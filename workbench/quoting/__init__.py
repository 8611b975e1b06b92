"""``quote``: each end that a new job can be promised, and what that costs the others."""
