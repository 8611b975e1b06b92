"""A run's progress over time, and what is read from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from thetasched.instances.units import Number


@dataclass(frozen=True)
class Step:
    """The best value and bound that a run had from ``seconds`` on, in the user's units.

    Within a solver's search they are its own word: neither verified nor proved.
    """

    seconds: float
    value: Number | None
    bound: Number | None


Trace = tuple[Step, ...]
"""In the order of time. It is empty if the run found nothing."""


def primal_gap(value: Number | None, best: Number) -> float:
    """From 0 to 1, after Berthold (2013), "Measuring the impact of primal heuristics"."""
    if value is None or value * best < 0:
        return 1.0
    return 0.0 if value == best else abs(value - best) / max(abs(value), abs(best))


def primal_gaps(trace: Sequence[Step], best: Number) -> list[tuple[float, float]]:
    """Seconds, and the gap from then on. The first pair is that of the start."""
    gaps = {0.0: 1.0} | {step.seconds: primal_gap(step.value, best) for step in trace}
    return list(gaps.items())


def primal_integral(trace: Sequence[Step], best: Number, until: float) -> float:
    """The area under the primal gap, in seconds. A run that ends early keeps its last gap."""
    gaps = [pair for pair in primal_gaps(trace, best) if pair[0] < until]
    return sum(gap * (end - start) for (start, gap), (end, _) in pairwise([*gaps, (until, 0.0)]))
