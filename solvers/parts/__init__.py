"""Solving the busy periods of a large instance apart, by any exact method and on all cores."""
