"""Check a certificate in exact arithmetic. This file is all that a sceptic has to read.

It shares no code with the solvers, and believes nothing in the certificate. The argument:

1. The schedule is feasible and costs ``value``, so the optimum is at most that.
2. Some optimal schedule starts its jobs in ``start_times``. For late jobs this is said of the
   jobs on time; the others are left out, and count as starting at infinity.
3. Each branch of the tree splits schedules by "this job starts by that time, or after it",
   so that schedule falls in some leaf.
4. No such schedule in a leaf costs less than ``leaf_bound``, whatever the multipliers are.
5. Their costs lie on a lattice, so each bound may be rounded up to it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import gcd
from typing import Any

from thetasched.instances.errors import NotApplicableError, VerificationError

OBJECTIVES = ("late-jobs", "tardiness", "completion", "earliness-tardiness")
MOST_TIMES = 10_000_000
LARGEST = 10**100  # far above any honest number; it keeps the arithmetic quick

# For some jobs (low, high): the start is above low and at most high. None is no limit.
Windows = dict[int, tuple[int | None, int | None]]


@dataclass(frozen=True)
class Jobs:
    """The instance in whole ticks. For completion time ``due`` is 0, which makes it tardiness."""

    objective: str
    machines: int
    names: list[str]
    length: list[int]
    release: list[int]
    due: list[int]
    weight: list[int]
    earliness_weight: list[int]
    unit: Fraction  # what a cost of 1 is in the user's units

    def cost(self, job: int, start: int) -> int:
        delay = start + self.length[job] - self.due[job]
        if delay > 0:
            return self.weight[job] * (1 if self.objective == "late-jobs" else delay)
        return -delay * self.earliness_weight[job] if self.objective == "earliness-tardiness" else 0


def audit(jobs: Jobs, certificate: dict[str, Any]) -> tuple[Fraction, Fraction]:
    """The schedule's value and the proved bound; VerificationError unless both are as claimed."""
    _need(certificate.get("objective") == jobs.objective, f"it is not for {jobs.objective}")
    value = schedule_cost(jobs, certificate.get("schedule")) * jobs.unit
    _need(certificate.get("value") == str(value), f"its schedule costs {value}, not what it claims")
    bound = tree_bound(jobs, certificate.get("tree"), certificate.get("denominator")) * jobs.unit
    _need(
        certificate.get("bound") == str(bound), f"it proves the bound {bound}, not what it claims"
    )
    proves = "optimum" if bound == value else "bound"
    _need(certificate.get("proves") == proves, f'"proves" should read "{proves}"')
    return value, bound


def tree_bound(jobs: Jobs, tree: Any, scale: Any) -> int:
    """Steps 2 to 5."""
    _need(_whole([scale]) and scale > 0, "the denominator is not a positive whole number")
    times, leaves = start_times(jobs), _leaves(tree, len(jobs.names))
    return round_up(jobs, min(leaf_bound(jobs, times, windows, u, scale) for windows, u in leaves))


def schedule_cost(jobs: Jobs, rows: Any) -> int:
    """Step 1."""
    _need(type(rows) is list and all(type(row) is dict for row in rows), "it has no schedule")
    unseen = {name: job for job, name in enumerate(jobs.names)}
    busy, total = [], 0
    for row in rows:
        name, machine, start, end = map(row.get, ("job", "machine", "start", "end"))
        _need(type(name) is str and name in unseen, "a job is unknown or scheduled twice")
        job = unseen.pop(name)
        _need(_whole([machine, start, end]), f"job {name} lacks a whole machine, start or end")
        _need(1 <= machine <= jobs.machines, f"job {name} is on a machine that does not exist")
        _need(start >= jobs.release[job], f"job {name} starts before its release")
        _need(end == start + jobs.length[job], f"job {name} does not run for its own length")
        busy.append((machine, start, end, name))
        total += jobs.cost(job, start)
    _need(not unseen, f"job {next(iter(unseen), '')} is missing from the schedule")
    for (machine, _, end, name), (other_machine, start, _, other) in pairwise(sorted(busy)):
        _need(machine != other_machine or end <= start, f"job {other} overlaps job {name}")
    return total


def start_times(jobs: Jobs) -> list[int]:
    """Step 2. Of the optimal schedules, take one with the least sum of starts.

    No run of back-to-back jobs in it can move left for free. So one job of each run starts at
    an anchor: its release or, if earliness counts, the start that meets its due date. (If none
    did, the cost would be linear in a small shift either way, and so constant at an optimum.)
    The others are the length of some, never all, jobs away. If earliness does not count, the
    run's first job is at its release. No run begins after the last date.
    """
    two_sided = jobs.objective == "earliness-tardiness"
    anchors, dates = set(jobs.release), jobs.release
    if two_sided:
        anchors |= {due - length for due, length in zip(jobs.due, jobs.length, strict=True)}
        dates = dates + jobs.due
    sums = {0}
    for length in jobs.length:
        sums |= {earlier + length for earlier in sums}
        if len(anchors) * len(sums) > MOST_TIMES:
            raise NotApplicableError("there are too many start times for a certificate")
    total = sum(jobs.length)
    offsets = [sign * s for s in sums - {total} for sign in ((1, -1) if two_sided else (1,))]
    first = min(jobs.release, default=0)
    last = max(dates, default=0) + total - min(jobs.length, default=0)
    return sorted({a + s for a in anchors for s in offsets if first <= a + s <= last})


def leaf_bound(
    jobs: Jobs, times: list[int], windows: Windows, u: list[int], scale: int
) -> Fraction:
    """Step 4, with the multipliers ``u / scale``.

    A schedule runs each job once, so it costs Σ u_j - Σ (u_j - cost of job j). Call the terms
    of the second sum gains. No machine gains more than the best sequence of non-overlapping
    jobs, repeats allowed; and a job that is left out gains u_j - w_j.
    """
    two_sided = jobs.objective == "earliness-tardiness"
    horizon = max(jobs.release + (jobs.due if two_sided else []), default=0) + sum(jobs.length)
    gains = {length: [0] * len(times) for length in set(jobs.length)}  # the best at each time
    bound = sum(u)
    for job, length in enumerate(jobs.length):
        low, high = windows.get(job, (None, None))
        first = jobs.release[job] if low is None else max(jobs.release[job], low + 1)
        last = horizon - length if high is None else min(horizon - length, high)
        if jobs.objective == "late-jobs":
            last = min(last, jobs.due[job] - length)
            if high is None:
                bound -= max(0, u[job] - scale * jobs.weight[job])
        best = gains[length]
        for k in range(bisect_left(times, first), bisect_right(times, last)):
            gain = u[job] - scale * jobs.cost(job, times[k])
            if gain > best[k]:
                best[k] = gain
            elif gain <= 0 and times[k] + length >= jobs.due[job]:
                break  # past the due date the cost never falls
    onward = [0] * (len(times) + 1)  # the most that one machine gains from times[k] on
    for k in reversed(range(len(times))):
        onward[k] = onward[k + 1]
        for length, best in gains.items():
            if best[k]:
                onward[k] = max(onward[k], best[k] + onward[bisect_left(times, times[k] + length)])
    return Fraction(bound - min(jobs.machines, len(jobs.names)) * onward[0], scale)


def round_up(jobs: Jobs, bound: Fraction) -> int:
    """Step 5. Moving a job between multiples of a tick changes its cost by a multiple of step."""
    origin = min(jobs.release, default=0)
    dates = jobs.release + ([] if jobs.objective == "completion" else jobs.due)
    tick = gcd(*jobs.length, *(date - origin for date in dates))
    weights = jobs.weight + (
        jobs.earliness_weight if jobs.objective == "earliness-tardiness" else []
    )
    step = gcd(*weights) * (1 if jobs.objective == "late-jobs" else tick) or 1
    base = sum(jobs.cost(job, origin) for job in range(len(jobs.names)))
    return base - (base - max(bound, Fraction(0))) // step * step  # no cost is negative


def _leaves(tree: Any, count: int) -> Iterator[tuple[Windows, list[int]]]:
    """Step 3."""
    stack: list[tuple[Any, Windows]] = [(tree, {})]
    while stack:
        node, windows = stack.pop()
        _need(type(node) is dict, "a branch of the tree is missing")
        if set(node) == {"multipliers"}:
            u = node["multipliers"]
            _need(_whole(u) and len(u) == count, "a leaf needs one whole multiplier for each job")
            yield windows, u
            continue
        _need(set(node) == {"job", "time", "by", "after"}, "a node is neither a leaf nor a split")
        job, time = node["job"], node["time"]
        _need(
            _whole([job, time]) and 0 <= job < count, "a split needs a job's row and a whole time"
        )
        low, high = windows.get(job, (None, None))
        by = low, time if high is None else min(high, time)
        after = time if low is None else max(low, time), high
        stack += [(node["by"], windows | {job: by}), (node["after"], windows | {job: after})]


def _whole(values: Any) -> bool:
    return type(values) is list and all(type(v) is int and abs(v) < LARGEST for v in values)


def _need(holds: bool, otherwise: str) -> None:
    if not holds:
        raise VerificationError(f"the certificate is wrong: {otherwise}")
