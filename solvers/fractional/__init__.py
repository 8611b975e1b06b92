"""Fractional points of the time-indexed LP, for the LP experiments and for certificates."""
