"""Published algorithms for special cases with equal lengths."""
