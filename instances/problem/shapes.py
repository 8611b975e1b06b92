"""The parts of the description that a rule may fill. Methods and models declare which they take."""

from collections.abc import Collection
from enum import Enum


class Shape(Enum):
    DEADLINES = "last starts"
    ORDER = "predecessors"
    OPTIONAL_JOBS = "optional jobs"
    ELIGIBILITY = "jobs that only some machines may run"
    CLOSED_TIMES = "closed times"
    LENGTHS_BY_MACHINE = "lengths that differ by machine"
    GAPS = "gaps between jobs"
    PAUSES = "jobs that pause"
    LAGS = "lags"


# What each rule becomes in ``make_problem``. Every method refuses a rule that is not listed.
SHAPE_OF_RULE = {
    "hard_deadline": Shape.DEADLINES,
    "fixed_start": Shape.DEADLINES,
    "predecessors": Shape.ORDER,
    "lags": Shape.LAGS,
    "reject_cost": Shape.OPTIONAL_JOBS,
    "eligible": Shape.ELIGIBILITY,
    "lengths": Shape.LENGTHS_BY_MACHINE,
    "hours": Shape.CLOSED_TIMES,
    "machine_hours": Shape.CLOSED_TIMES,
    "open": Shape.CLOSED_TIMES,  # and deadlines, where a machine closes for good
    "available_from": Shape.CLOSED_TIMES,
    "downtime": Shape.CLOSED_TIMES,
    "may_pause": Shape.PAUSES,
    "changeovers": Shape.GAPS,
    "changeover": Shape.GAPS,
    "separations": Shape.GAPS,
}

# Under these a job has one length, and may follow any other at once. Θ needs that.
ONE_LENGTH_NO_GAPS = frozenset(Shape) - {
    Shape.LENGTHS_BY_MACHINE,
    Shape.PAUSES,
    Shape.GAPS,
    Shape.LAGS,
}
NO_GAPS = frozenset(Shape) - {Shape.GAPS}


def rules_of(shapes: Collection[Shape]) -> tuple[str, ...]:
    return tuple(rule for rule, shape in SHAPE_OF_RULE.items() if shape in shapes)
