"""The near future of the old plan, which stays as far as the facts allow."""

from typing import NamedTuple

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.columns import stated_value
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.given_plans.earliest_times import MachineGaps, first_fit
from thetasched.instances.instance import Instance
from thetasched.instances.problem.windows import lags_of, ordered_pairs, predecessors_by_job
from thetasched.replanning.past import Past
from thetasched.replanning.places import Places, nowhere


class Frozen(NamedTuple):
    """By job of the second instance. ``notes`` name the jobs that could not stay as they were."""

    places: Places
    notes: tuple[str, ...] = ()
    pushed: frozenset[str] = frozenset()
    """Those that are frozen at a later start."""


def frozen_jobs(past: Past, rest: Instance, rows: Ints) -> Frozen:
    """In the old order, each takes the first start on its old machine that is not before its old.

    One that this leaves no place is planned like any other job.
    """
    places, notes, shown = nowhere(len(rest)), [], rest.units.shown
    if past.old is None or past.frozen_until is None:
        return Frozen(places)
    old = past.old.only(past.to_do & (past.old.start < past.frozen_until)).of(rows)
    pairs, pushed = ordered_pairs(rest), set[str]()
    before, gaps = predecessors_by_job(pairs, lags_of(rest, pairs)), MachineGaps(rest)
    last_end: dict[int, int] = {}
    for job in old.in_order().tolist():
        name, machine, planned = rest.jobs[job], int(old.machine[job]), int(old.start[job])
        lags, found, fixed = before.get(job, {}), None, stated_value(rest.fixed_start, job)
        why = "may no longer run on its machine"
        if name in past.thawed:
            why = f"cannot start at {shown(planned)}, and later would leave another job no place"
        elif waiting := [first for first in lags if not places.runs[first]]:
            why = f"waits for job {rest.jobs[waiting[0]]}, which is not frozen before it"
        elif machine in ((rest.eligible and rest.eligible[job]) or range(rest.machines + 1)):
            free = last_end.get(machine) or past.free_from(machine)
            after = (int(places.end[first]) + lag for first, lag in lags.items())
            since = max(planned, int(rest.release[job]), fixed or 0, *after)
            found = _next_on(rest, gaps, job, machine, free, since)
            why = _why_not(rest, job, found)
        if why or found is None:
            notes.append(f"job {name} is not frozen, since it {why}")
            continue
        gaps.place(job, machine, found[0])
        last_end[machine] = found[1]
        places.machine[job], (places.start[job], places.end[job]) = machine, found
        if found[0] > planned:
            pushed.add(name)
            notes.append(
                f"job {name} is frozen, but cannot start at {shown(planned)}; it keeps its "
                f"machine and its turn, at {shown(found[0])}"
            )
    return Frozen(places, tuple(notes), frozenset(pushed))


def _why_not(rest: Instance, job: int, found: tuple[int, int] | None) -> str:
    if found is None:
        return "finds no open time on its machine"
    if stated_value(rest.fixed_start, job) not in (None, found[0]):
        return "has another fixed start"
    deadline = stated_value(rest.hard_deadline, job)
    return "would miss its hard deadline" * (deadline is not None and found[1] > deadline)


def _next_on(
    rest: Instance, gaps: MachineGaps, job: int, machine: int, free: int, since: int
) -> tuple[int, int] | None:
    """Its start and end, on a machine that is ``free`` for its changeover from then on."""
    (needed, separated), pauses = gaps.before(job, machine), bool(pausing(rest)[job])
    if not (changeover := first_fit(rest, machine, free, needed, pauses)):
        return None
    length = int(length_on(rest, job, machine))
    return first_fit(rest, machine, max(since, changeover[1], separated), length, pauses)
