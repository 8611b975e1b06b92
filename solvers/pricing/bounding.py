"""The LP bound of a subproblem, taken only as far as the search has a use for it."""

from collections.abc import Iterator

from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.lp.master import Master
from thetasched.solvers.pricing.lp.restricted import Restricted
from thetasched.solvers.pricing.plans import rounded

_TOLERANCE = 0.02  # of the LP value; the bound is rounded up anyway
_NEARLY_FEASIBLE = 0.02
_GOLDEN = 0.6180339887  # its multiples spread the phases of the roundings evenly


def rounds(master: Master, record: Record, share: float, patience: int) -> Iterator[Restricted]:
    """Price until the bound rules the subproblem out, or could close only ``share`` of the gap.

    Also ends after ``patience`` rounds with no better bound. Each point is rounded to a schedule.
    """
    waited, phase = 0, 0.5
    while waited <= patience:
        before = master.best.bound
        solved = master.round(record.plan, _TOLERANCE, record.cost)
        bound = master.best.bound
        if solved.shortfall < 0.5 and not record.rules_out(bound):
            record.offer(rounded(master.network, solved, phase, master.best, master.run))
            phase = (phase + _GOLDEN) % 1
        yield solved
        enough = max(5 * _TOLERANCE, share * (record.cost - 1 - solved.value))
        converged = solved.violation < _NEARLY_FEASIBLE and abs(solved.value - bound) < enough
        if converged or record.rules_out(bound):
            return
        waited = 0 if bound - before > enough / 100 else waited + 1
