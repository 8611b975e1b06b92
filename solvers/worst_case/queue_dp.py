"""The most late weight of equal-length jobs, by dynamic programming over the jobs left waiting.

Jobs are added one position at a time. Released jobs all start at the same time, so exchanging two
of them changes no other start. That gives Properties 15 to 17 of Gafarov and Werner, repaired:

- If a released job is *ripe*, late even if it runs now, no other released job need be tried.
- Otherwise a released job need not be tried if another is due no sooner and is no heavier.

The other moves wait for a release, as long as no job fits in the gap. The same exchange lets a
label beat one that has run other jobs, which keeps the labels few. Passes that keep only the
most promising labels come first, for a good schedule under a time limit; the first pass that drops
none proves the optimum.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_lengths
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.runtime.resources import memory_refusal

WIDENING = 8


@dataclass(frozen=True, slots=True)
class _Label:
    """An active way to begin. ``left`` has a bit for each job that has not run."""

    end: int
    late: int
    left: int
    parent: _Label | None


@dataclass(frozen=True)
class _Jobs:
    """Numbered by due date, the heavier first on ties."""

    p: int
    release: list[int]
    due: list[int]
    weight: list[int]
    by_release: list[int]
    dates: list[int]
    released: list[int]
    """The first so many of ``by_release``, as bits."""
    columns: tuple[Ints, Ints]
    """``due`` and ``weight`` as arrays."""


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, np.argsort(problem.release, kind="stable"))))
    order = np.lexsort((-problem.weight, problem.due))
    jobs = _jobs(problem.p, problem.release[order], problem.due[order], problem.weight[order])
    width = WIDENING
    while True:
        best, states, complete = _search(jobs, width, run)
        plan = plan_from_order(problem, order[_sequence(best)])
        if complete:
            return Outcome(plan, best.late, details={"states": states})
        run.report(Outcome(plan))
        width *= WIDENING


def _jobs(p: int, release: Ints, due: Ints, weight: Ints) -> _Jobs:
    by_release = np.argsort(release, kind="stable").tolist()
    released = list(accumulate((1 << job for job in by_release), initial=0))
    lists = release.tolist(), due.tolist(), weight.tolist()
    return _Jobs(p, *lists, by_release, release[by_release].tolist(), released, (due, weight))


def _search(jobs: _Jobs, width: int, run: Run) -> tuple[_Label, int, bool]:
    """The best full label, how many labels there were, and whether the width held them all."""
    labels, states, complete = [_Label(0, 0, jobs.released[-1], None)], 1, True
    n = len(jobs.due)
    for _ in range(n):
        longer: list[_Label] = []
        for label in labels:
            run.checkpoint()
            longer += _extended(jobs, label)
        if reason := memory_refusal(_bytes(n, states) + 5.0 * n * len(longer)):
            raise NotApplicableError(f"{METHOD.name} {reason}")
        labels = _unbeaten(jobs, longer, run)
        complete &= len(labels) <= width
        del labels[width:]
        states += len(labels)
    return max(labels, key=lambda label: label.late), states, complete


def _sequence(label: _Label) -> list[int]:
    backwards = []
    while label.parent is not None:
        backwards.append((label.parent.left ^ label.left).bit_length() - 1)
        label = label.parent
    return backwards[::-1]


def _extended(jobs: _Jobs, label: _Label) -> Iterator[_Label]:
    known = bisect_right(jobs.dates, label.end)
    waiting = label.left & jobs.released[known]
    # Without a waiting job, none that has run was released after the end.
    soonest = label.end if waiting else jobs.dates[known]
    coming = jobs.by_release[known : bisect_left(jobs.dates, soonest + jobs.p)]
    for job in _worth_trying(jobs, waiting, label.end) + coming:
        end = max(label.end, jobs.release[job]) + jobs.p
        late = label.late + jobs.weight[job] * (end > jobs.due[job])
        yield _Label(end, late, label.left ^ 1 << job, label)


def _worth_trying(jobs: _Jobs, waiting: int, time: int) -> list[int]:
    ascending = list(_members(waiting))
    if ascending and jobs.due[ascending[0]] < time + jobs.p:
        return ascending[:1]
    lighter: list[int] = []
    for job in reversed(ascending):
        if not lighter or jobs.weight[job] < jobs.weight[lighter[-1]]:
            lighter.append(job)
    return lighter


def _unbeaten(jobs: _Jobs, labels: list[_Label], run: Run) -> list[_Label]:
    """Those that no other beats, the most promising first: by their late and ripe weight."""
    size = len(jobs.due) // 8 + 1
    packed = np.frombuffer(b"".join(each.left.to_bytes(size, "little") for each in labels), "u1")
    left = np.unpackbits(packed.reshape(-1, size), axis=1, count=len(jobs.due), bitorder="little")
    end, late = np.array([(each.end, each.late) for each in labels], dtype=np.int64).T
    due, weight = jobs.columns
    unripe = left & (due >= end[:, None] + jobs.p)
    ripe_weight, unripe_weight, unripe_ranks = (
        np.einsum("ij,j->i", rows, values)
        for rows, values in (
            (left ^ unripe, weight),
            (unripe, weight),
            (unripe, np.arange(len(due))),
        )
    )
    # In this order a label comes before those that it beats.
    order = np.lexsort((unripe_ranks, -unripe_weight, -end, -late - ripe_weight))
    differ = left.min(axis=0) != left.max(axis=0)
    table = np.ascontiguousarray(left[order][:, differ], dtype=bool)
    kept = _filter(end[order], late[order], table, due[differ] - jobs.p, weight[differ], run.stop)
    run.checkpoint()
    return [labels[index] for index in order[kept].tolist()]


@kernel
def _filter(
    end: Ints, late: Ints, left: Bools, latest_start: Ints, weight: Ints, stop: StopFlag
) -> Ints:
    """The rows that no earlier row beats."""
    kept, scratch = np.empty_like(end), np.empty_like(weight)
    count = 0
    for row in range(len(end)):
        if stop[0]:
            break
        for index in range(count):
            rival = kept[index]
            if end[rival] >= end[row] and _beats(
                late[rival] - late[row],
                end[rival],
                left[rival],
                left[row],
                latest_start,
                weight,
                scratch,
            ):
                break
        else:
            kept[count] = row
            count += 1
    return kept[:count]


@kernel
def _beats(
    lead: int,
    end: int,
    left: Bools,
    other_left: Bools,
    latest_start: Ints,
    weight: Ints,
    stand_ins: Ints,
) -> bool:
    """Whether a label can copy whatever one that ends no later does, and lose nothing.

    A job that only one of them has left is released by the later end, so any of the one's can
    stand in for any of the other's. Count the ripe ones as late. A job of the other that is not
    ripe counts as late too, unless its stand-in is due no later and is no lighter.
    """
    spare = 0
    for job in range(len(left)):
        if left[job] == other_left[job]:
            continue
        if latest_start[job] < end:
            lead += weight[job] if left[job] else -weight[job]
        elif lead < 0:
            return False
        elif left[job]:
            stand_ins[spare] = weight[job]
            spare += 1
        else:
            lightest = -1
            for each in range(spare):
                fits = stand_ins[each] >= weight[job]
                if fits and (lightest < 0 or stand_ins[each] < stand_ins[lightest]):
                    lightest = each
            if lightest < 0:
                lead -= weight[job]
            else:
                spare -= 1
                stand_ins[lightest] = stand_ins[spare]
    return lead >= 0


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def _bytes(n: int, labels: int) -> float:
    return labels * (200 + n / 7)


METHOD = Method(
    name="worst-queue-dp",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_LATE_JOBS,),
    notation="1 | r_j, p_j = p, active | max ΣwU",
    source="Dynamic programming on Properties 15-17 of Gafarov and Werner (2018), repaired",
    complexity="exponential at worst",
    practical_size="200 jobs, or 70 with weights",
    requires=(equal_lengths,),
    # The labels are checked against the limit as they come.
    memory=lambda problem, _: _bytes(problem.n, 2 * problem.n),
    effort=lambda problem: 1e-2 + 1e-5 * problem.n**2,
)
