"""The instance as the audit reads it, and step 1 of the audit: the schedule and its cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from thetasched.instances.errors import VerificationError

LARGEST = 10**100  # far above any honest number; it keeps the arithmetic quick
UNNAMED = 0  # stands for the machines that no rule names, which are all alike


@dataclass(frozen=True, eq=False)
class Jobs:
    """In whole ticks. For completion time ``due`` is 0, which makes it tardiness.

    A job with no due date has the weights 0. In the lists of rules, None means no such rule.
    """

    objective: str
    machines: int
    names: list[str]
    length: list[int]
    release: list[int]
    due: list[int]
    weight: list[int]
    earliness_weight: list[int]
    unit: Fraction  # what a cost of 1 is in the user's units
    deadline: list[int | None]
    fixed_start: list[int | None]
    reject_cost: list[int | None]
    eligible: list[tuple[int, ...]]  # empty if the job may use any machine
    named: frozenset[int]  # the machines that ``eligible`` or a downtime names
    closed: Callable[[int, int, int], list[list[int]]]  # when a machine is, between two times

    def cost(self, job: int, start: int) -> int:
        delay = start + self.length[job] - self.due[job]
        if delay > 0:
            return self.weight[job] * (1 if self.objective == "late-jobs" else delay)
        return -delay * self.earliness_weight[job] if self.objective == "earliness-tardiness" else 0

    def first_start(self, job: int) -> int:
        fixed = self.fixed_start[job]
        return self.release[job] if fixed is None else max(self.release[job], fixed)

    def last_start(self, job: int) -> int | None:
        deadline, fixed = self.deadline[job], self.fixed_start[job]
        return least(fixed, None if deadline is None else deadline - self.length[job])

    def may_use(self, job: int, machine: int) -> bool:
        return not self.eligible[job] or machine in self.eligible[job]

    def only(self, rows: list[int]) -> "Jobs":
        """These jobs by themselves, on the same machines. Every list has an entry a job."""
        lists = {key: own for key, own in vars(self).items() if type(own) is list}
        kept: dict[str, Any] = {key: [own[row] for row in rows] for key, own in lists.items()}
        return replace(self, **kept)

    def kinds(self) -> dict[int, int]:
        """Each named machine and ``UNNAMED``, with the number of machines that it stands for."""
        others = self.machines - len(self.named)
        return dict.fromkeys(self.named, 1) | ({UNNAMED: others} if others else {})


def schedule_cost(jobs: Jobs, rows: Any) -> int:
    """Step 1. A job that has no row is rejected."""
    need(type(rows) is list and all(type(row) is dict for row in rows), "it has no schedule")
    unseen = {name: job for job, name in enumerate(jobs.names)}
    busy, total = [], 0
    for row in rows:
        name, machine, start, end = map(row.get, ("job", "machine", "start", "end"))
        need(type(name) is str and name in unseen, "a job is unknown or scheduled twice")
        job = unseen.pop(name)
        need(whole([machine, start, end]), f"job {name} lacks a whole machine, start or end")
        need(1 <= machine <= jobs.machines, f"job {name} is on a machine that does not exist")
        need(start >= jobs.release[job], f"job {name} starts before its release")
        need(end == start + jobs.length[job], f"job {name} does not run for its own length")
        need(jobs.fixed_start[job] in (None, start), f"job {name} misses its fixed start")
        need(end == least(end, jobs.deadline[job]), f"job {name} ends after its hard deadline")
        need(jobs.may_use(job, machine), f"job {name} is not eligible for machine {machine}")
        need(not jobs.closed(machine, start, end), f"job {name} runs when its machine is closed")
        busy.append((machine, start, end, name))
        total += jobs.cost(job, start)
    for name, job in unseen.items():
        need(jobs.reject_cost[job] is not None, f"job {name} is missing from the schedule")
        total += jobs.reject_cost[job] or 0
    for (machine, _, end, name), (other_machine, start, _, other) in pairwise(sorted(busy)):
        need(machine != other_machine or end <= start, f"job {other} overlaps job {name}")
    return total


def least(*limits: int | None) -> int | None:
    """None is no limit."""
    return min((limit for limit in limits if limit is not None), default=None)


def whole(values: Any) -> bool:
    return type(values) is list and all(type(v) is int and abs(v) < LARGEST for v in values)


def need(holds: bool, otherwise: str) -> None:
    if not holds:
        raise VerificationError(f"the certificate is wrong: {otherwise}")
