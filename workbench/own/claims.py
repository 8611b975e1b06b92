"""A bound that a user's own method states. Nothing has proved it, so it is only ever a claim."""

import math

from thetasched.instances.units import Number

_NOISE = 1e-9  # a bound from an LP solver is a float, and may be off in its last digits


def refutes(value: Number, claim: Number | None, maximize: bool) -> bool:
    """Whether a schedule of this value beats the claimed bound."""
    if claim is None:
        return False
    if isinstance(claim, float) and math.isclose(value, claim, rel_tol=_NOISE, abs_tol=_NOISE):
        return False
    return value > claim if maximize else value < claim
