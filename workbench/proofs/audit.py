"""Check a certificate in exact arithmetic. A sceptic has to read only the three audit files.

They share no code with the solvers, and believe nothing in the certificate. The argument:

1. The schedule keeps every rule and costs ``value``, so the optimum is at most that.
2. Some optimal schedule starts its jobs in ``start_times`` and ends by the horizon. This is not
   said of the jobs that are left out (``skip_cost``): they start at infinity, on no machine.
3. Each branch of the tree splits schedules by "this job starts by that time, or after it", or by
   "this job is on one of these machines, or not". So that schedule falls in some leaf.
4. No such schedule in a leaf costs less than ``leaf_bound``, whatever the multipliers are.
5. Their costs lie on a lattice, so each bound may be rounded up to it.
6. The jobs may first be dealt into parts. Any schedule holds one of each part by itself, so the
   parts' bounds add up.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

from thetasched.proofs.audit_jobs import Jobs, least, need, schedule_cost, whole
from thetasched.proofs.audit_times import Openings, open_times
from thetasched.proofs.audit_times import start_times as start_times

OBJECTIVES = ("late-jobs", "tardiness", "completion", "earliness-tardiness")
# Written out, so that a new rule is refused until the argument covers it.
RULES = ("hard_deadline", "fixed_start", "reject_cost", "eligible", "hours", "downtime", "no_due")


class Window(NamedTuple):
    """The start is above ``low`` and at most ``high``, on a machine in ``on`` and not in ``off``.

    None is no limit.
    """

    low: int | None = None
    high: int | None = None
    on: frozenset[int] | None = None
    off: frozenset[int] = frozenset()

    def allows(self, machine: int) -> bool:
        return (self.on is None or machine in self.on) and machine not in self.off

    @property
    def needs_start(self) -> bool:
        return self.high is not None or self.on is not None


Windows = dict[int, Window]
_ANYWHERE = Window()


def audit(jobs: Jobs, certificate: dict[str, Any]) -> tuple[Fraction, Fraction]:
    """The schedule's value and the proved bound; VerificationError unless both are as claimed."""
    need(certificate.get("objective") == jobs.objective, f"it is not for {jobs.objective}")
    value = schedule_cost(jobs, certificate.get("schedule")) * jobs.unit
    need(certificate.get("value") == str(value), f"its schedule costs {value}, not what it claims")
    bound = tree_bound(jobs, certificate.get("tree"), certificate.get("denominator")) * jobs.unit
    need(certificate.get("bound") == str(bound), f"it proves the bound {bound}, not what it claims")
    proves = "optimum" if bound == value else "bound"
    need(certificate.get("proves") == proves, f'"proves" should read "{proves}"')
    return value, bound


def tree_bound(jobs: Jobs, tree: Any, scale: Any) -> int:
    """Step 6."""
    need(whole([scale]) and scale > 0, "the denominator is not a positive whole number")
    if not has_parts(tree):
        return _part_bound(jobs, tree, scale)
    parts, shape = tree["parts"], "a part needs the rows of its jobs and a tree"
    need(type(parts) is list and all(type(part) is dict for part in parts), shape)
    need(all(set(part) == {"jobs", "tree"} and whole(part["jobs"]) for part in parts), shape)
    dealt = sorted(row for part in parts for row in part["jobs"])
    need(dealt == list(range(len(jobs.names))), "every job must be in just one part")
    return sum(_part_bound(jobs.only(part["jobs"]), part["tree"], scale) for part in parts)


def has_parts(tree: Any) -> bool:
    return type(tree) is dict and set(tree) == {"parts"}


def _part_bound(jobs: Jobs, tree: Any, scale: int) -> int:
    """Steps 2 to 5."""
    times, leaves = start_times(jobs), _leaves(jobs, tree)
    return round_up(jobs, min(leaf_bound(jobs, times, windows, u, scale) for windows, u in leaves))


def skip_cost(jobs: Jobs, job: int) -> int | None:
    """What it costs to leave the job out, as rejected or as late. None if it needs a start."""
    return least(jobs.reject_cost[job], jobs.weight[job] if _late_is_out(jobs, job) else None)


def _late_is_out(jobs: Jobs, job: int) -> bool:
    """A late job that may run at any time is in nobody's way. One with a last start may be."""
    return jobs.objective == "late-jobs" and jobs.last_start(job) is None


def sides(jobs: Jobs, split: dict[str, Any], windows: Windows) -> dict[str, Windows]:
    """Step 3, for one split."""
    job, time, machines = split["job"], split.get("time"), split.get("machines")
    need(whole([job]) and 0 <= job < len(jobs.names), "a split needs a job's row")
    low, high, on, off = windows.get(job, _ANYWHERE)
    if "time" in split:
        need(whole([time]), "a split needs a whole time")
        later = split["time"] if low is None else max(low, split["time"])
        parts = {
            "by": Window(low, least(high, time), on, off),
            "after": Window(later, high, on, off),
        }
    else:
        listed = frozenset(split["machines"] if whole(machines) else ())
        need(bool(listed) and listed <= jobs.named, "a split needs machines that a rule names")
        only = listed if on is None else on & listed
        parts = {"on": Window(low, high, only, off), "off": Window(low, high, on, off | listed)}
    return {side: windows | {job: window} for side, window in parts.items()}


def leaf_bound(
    jobs: Jobs, times: list[int], windows: Windows, u: list[int], scale: int
) -> Fraction:
    """Step 4, with the multipliers ``u / scale``.

    A schedule runs each job once or leaves it out, so it costs Σ u_j - Σ (u_j - cost of job j).
    Call the terms of the second sum gains. No machine gains more than the best sequence of jobs
    that it may run, repeats allowed; and a job that is left out gains u_j less its skip cost.
    """
    every, (horizon, openings) = range(len(jobs.names)), open_times(jobs)
    bound, starts = sum(u), []
    for job in every:
        window, length = windows.get(job, _ANYWHERE), jobs.length[job]
        if (skip := skip_cost(jobs, job)) is not None and not window.needs_start:
            bound -= max(0, u[job] - scale * skip)
        first = jobs.first_start(job)
        first = first if window.low is None else max(first, window.low + 1)
        on_time = jobs.due[job] - length if _late_is_out(jobs, job) else None
        limits = horizon - length, jobs.last_start(job), on_time, window.high
        last = min(limit for limit in limits if limit is not None)
        starts.append(range(bisect_left(times, first), bisect_right(times, last)))
    alike = Counter[tuple[Openings, tuple[int, ...]]]()
    for machine, count in jobs.kinds().items():
        users = (j for j in every if windows.get(j, _ANYWHERE).allows(machine))
        alike[openings[machine], tuple(j for j in users if jobs.may_use(j, machine))] += count
    for (own, users_of_it), count in alike.items():
        most = _most_gain(jobs, times, own, {job: starts[job] for job in users_of_it}, u, scale)
        bound -= min(count, len(jobs.names)) * most
    return Fraction(bound, scale)


def _most_gain(
    jobs: Jobs,
    times: list[int],
    openings: Openings,
    starts: dict[int, range],
    u: list[int],
    scale: int,
) -> int:
    """Of one machine: a longest path. ``starts`` has each job's positions in ``times``."""
    gains = {length: [0] * len(times) for length in set(jobs.length)}  # the best at each time
    for job in sorted(starts, key=lambda job: -u[job]):  # any order will do, and this is quick
        best = gains[jobs.length[job]]
        for k in _while_gaining(jobs, job, times, starts[job], u[job], scale):
            if best[k] < u[job]:  # no cost is negative
                best[k] = max(best[k], u[job] - scale * jobs.cost(job, times[k]))
    total = 0
    for opens, closes in openings:  # no job runs from one into the next
        first, stop = bisect_left(times, opens), bisect_left(times, closes)
        onward = [0] * (stop - first + 1)  # the most that it gains from times[first + k] on
        for k in reversed(range(stop - first)):
            onward[k] = onward[k + 1]
            for length, best in gains.items():
                if best[first + k] and (end := times[first + k] + length) <= closes:
                    rest = onward[bisect_left(times, end) - first]
                    onward[k] = max(onward[k], best[first + k] + rest)
        total += onward[0]
    return total


def _while_gaining(
    jobs: Jobs, job: int, times: list[int], positions: range, u: int, scale: int
) -> range:
    """Past the due date the cost never falls, so once it has reached u there is no more gain."""

    def is_over(k: int) -> bool:
        is_due = times[k] + jobs.length[job] >= jobs.due[job]
        return is_due and scale * jobs.cost(job, times[k]) >= u

    return positions[: bisect_left(positions, True, key=is_over)] if u > 0 else range(0)


def round_up(jobs: Jobs, bound: Fraction) -> int:
    """Step 5. All of ``start_times`` are a whole number of ticks from the origin.

    To move a job from the origin to one of them, or to reject it, costs a multiple of step.
    """
    every, origin = range(len(jobs.names)), min(jobs.release, default=0)
    horizon, openings = open_times(jobs)
    dates = jobs.release + ([] if jobs.objective == "completion" else jobs.due)
    dates += [date for date in jobs.deadline + jobs.fixed_start if date is not None]
    dates += [date for own in openings.values() for span in own for date in span if date < horizon]
    tick = gcd(*jobs.length, *(date - origin for date in dates))
    weights = jobs.weight + jobs.earliness_weight * (jobs.objective == "earliness-tardiness")
    costs = [jobs.cost(job, origin) for job in every]
    rejecting = [r - c for r, c in zip(jobs.reject_cost, costs, strict=True) if r is not None]
    step = gcd(gcd(*weights) * (1 if jobs.objective == "late-jobs" else tick), *rejecting) or 1
    base = sum(costs)
    return base - (base - max(bound, Fraction(0))) // step * step  # no cost is negative


def _leaves(jobs: Jobs, tree: Any) -> Iterator[tuple[Windows, list[int]]]:
    """Step 3."""
    stack: list[tuple[Any, Windows]] = [(tree, {})]
    while stack:
        node, windows = stack.pop()
        need(type(node) is dict, "a branch of the tree is missing")
        if set(node) == {"multipliers"}:
            u = node["multipliers"]
            one_each = whole(u) and len(u) == len(jobs.names)
            need(one_each, "a leaf needs one whole multiplier for each job")
            yield windows, u
            continue
        shapes = {"job", "time", "by", "after"}, {"job", "machines", "on", "off"}
        need(set(node) in shapes, "a node is neither a leaf nor a split")
        stack += [(node[side], part) for side, part in sides(jobs, node, windows).items()]
