"""The second instance: the jobs that are still to do, with what the past demands of them as rules.

Most jobs that have started are not in it. They close their machine until it is free, delay their
successors, and give each machine its first changeovers and separations. Their cost is a constant.
Some are *held* in it at a fixed start, where a constant would not do or would be slower.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUALS, tracks_progress
from thetasched.instances.fields.closed_times import (
    closed_times,
    hours_of,
    is_open,
    machines_with_own_closed_times,
)
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.families import (
    has_changeovers,
    has_pair_rules,
    machines_with_own_times,
)
from thetasched.instances.fields.instance_data import refined, with_ticks
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.opening_hours import ALWAYS
from thetasched.instances.fields.periods import as_rows, joined, outside, union
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.machine_assignment import machines_differ
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.windows import lags_of, ordered_pairs
from thetasched.instances.schedules.changeovers import sequences_of
from thetasched.instances.schedules.job_figures import job_costs
from thetasched.replanning.first_gaps import Begun, begun_changeovers, first_gaps
from thetasched.replanning.freezing import Frozen, frozen_jobs
from thetasched.replanning.past import Past
from thetasched.replanning.places import Places, nowhere

_MOST_MACHINES = 10_000


@dataclass(frozen=True, eq=False)
class Rest:
    """``rows`` has each job's row in the user's instance. The places are by job of this one."""

    instance: Instance
    rows: Ints
    held: Places
    frozen: Frozen
    begun: tuple[Begun, ...]

    def refined(self, factor: int) -> "Rest":
        return replace(
            self,
            instance=refined(self.instance, factor),
            held=self.held.on_clock(factor),
            frozen=self.frozen._replace(places=self.frozen.places.on_clock(factor)),
            begun=tuple(
                one._replace(spent=one.spent * factor, left=one.left * factor) for one in self.begun
            ),
        )


def rest_of(past: Past, ranks: Sequence[Objective], *, extended: bool = False) -> Rest:
    """If it is ``extended``, added rows may ask for any job's start and machine."""
    tidy = _as_the_table_has_them(past)
    held = _held(past, tidy, ranks, extended=extended)
    reshaped = held.runs & (~tidy | held.differs_from(past.ran))
    rows, begun = np.flatnonzero(past.to_do | held.runs), tuple(begun_changeovers(past))
    changes = _job_columns(past, held, reshaped) | _machine_time(past, held, reshaped)
    changes |= first_gaps(past, begun) | dict.fromkeys(ACTUALS)
    rest, held = with_jobs(with_ticks(past.instance, **changes), rows), held.of(rows)
    frozen = frozen_jobs(past, rest, rows)
    return Rest(_with_fixed(rest, held, frozen.places, extended), rows, held, frozen, begun)


def links_without_cancelled(past: Past) -> dict[str, Any]:
    """The instance's arguments. A cancelled job's successors follow its predecessors instead."""
    if not (past.instance.predecessors and past.cancelled.any()):
        return {}
    return _as_links(past.instance, _lags_by_job(past))


def _lags_by_job(past: Past) -> dict[int, dict[int, int]]:
    pairs, before = ordered_pairs(past.instance), dict[int, dict[int, int]]()
    for (first, job), lag in zip(
        pairs.tolist(), lags_of(past.instance, pairs).tolist(), strict=True
    ):
        before.setdefault(job, {})[first] = lag
    for job in TopologicalSorter(before).static_order():
        own = before.get(job, {})
        for dropped in [first for first in own if past.cancelled[first]]:
            del own[dropped]
            for first, lag in before.get(dropped, {}).items():
                own[first] = max(lag, own.get(first, 0))
    return before


def _as_links(instance: Instance, before: dict[int, dict[int, int]]) -> dict[str, Any]:
    names = instance.jobs
    lags = [(names[i], names[j], lag) for j, own in before.items() for i, lag in own.items()]
    return {"predecessors": None, "lags": lags}


def _as_the_table_has_them(past: Past) -> Bools:
    """The started jobs that have their own length, in open time, and overlap no other."""
    instance, ran = past.instance, past.ran
    schedule, tidy = ran.schedule(instance), np.zeros(len(instance), dtype=bool)
    for machine, pieces in sequences_of(schedule):
        job, start, end = schedule.job[pieces], schedule.start[pieces], schedule.end[pieces]
        closed = closed_times(instance, machine, int(start[0]), int(end.max()) + 1)
        fits = is_open(closed, start, np.where(pausing(instance)[job], start + 1, end))
        fits &= end == job_ends(instance, job, schedule.machine[pieces], start)
        fits[1:] &= start[1:] >= np.maximum.accumulate(end)[:-1]
        fits[:-1] &= end[:-1] <= start[1:]
        tidy[job] = fits
    return tidy


def _held(past: Past, tidy: Bools, ranks: Sequence[Objective], *, extended: bool) -> Places:
    """Each has its true end, and so its true share of a peak, but starts later if it overlaps."""
    instance, ran = past.instance, past.ran
    wanted = np.full(len(instance), extended)
    if not has_pair_rules(instance):
        # Machines that are alike stay so, which is much faster. But odd times in the past slow all.
        wanted |= tidy & ((ran.end > past.now) | (not tracks_progress(instance)))
    counts, shares = past.started & ~past.cancelled & (ran.end > 0), []
    for peak in (rank for rank in ranks if rank.peak and counts.any()):
        costs = np.array(job_costs(ran.schedule(instance), peak)[0], dtype=object)
        wanted[np.where(counts, costs, -1).argmax()] = True
        shares.append(costs)
    held, free = nowhere(len(instance)), dict[int, int]()
    # Of two that end together on a machine, one is enough: that with the larger share.
    for job in sorted(
        np.flatnonzero(wanted & counts).tolist(),
        key=lambda job: (ran.end[job], [-costs[job] for costs in shares]),
    ):
        machine, end = int(ran.machine[job]), int(ran.end[job])
        if end > free.get(machine, 0):
            held.machine[job], held.end[job] = machine, end
            held.start[job] = max(min(ran.start[job], end - 1), free.get(machine, 0))
            free[machine] = end
    return held


def _job_columns(past: Past, held: Places, reshaped: Bools) -> dict[str, Any]:
    """No rule of its own binds a job that is not to do. A ``reshaped`` one fills its place."""
    instance, n, to_do = past.instance, len(past.instance), past.to_do
    release = np.where(to_do, instance.release.clip(past.now), instance.release.clip(0, held.start))
    changes: dict[str, Any] = {"release": release}
    if instance.predecessors:
        before = {job: own for job, own in _lags_by_job(past).items() if to_do[job]}
        for job, own in before.items():
            for first in [first for first in own if past.started[first]]:
                release[job] = max(release[job], past.ran.end[first] + own.pop(first))
        changes |= _as_links(instance, before)
    binding = {
        "hard_deadline": to_do,
        "reject_cost": to_do,
        "fixed_start": to_do & ~past.missed_start,
    }
    for key, jobs in binding.items():
        column = getattr(instance, key)
        changes[key] = np.ma.masked_array(filled(column, n, 0), ~(jobs & is_stated(column, n)))
    if instance.eligible:
        free = held.runs.tolist()
        changes["eligible"] = [() if free[j] else own for j, own in enumerate(instance.eligible)]
    length = length_on(instance, np.arange(n), held.machine.clip(1))
    length = np.where(reshaped, held.end - held.start, np.where(held.runs, length, 1))
    if instance.lengths is None:
        changes["processing"] = np.where(to_do, instance.processing, length)
    else:
        changes["lengths"] = instance.lengths.copy()
        changes["lengths"][~to_do] = length[~to_do, None]
    return changes | {"may_pause": pausing(instance) & ~reshaped}


def _machine_time(past: Past, held: Places, reshaped: Bools) -> dict[str, Any]:
    """A machine is closed until it is free, but open wherever a job is held.

    A changeover needs only open time, so with those the idle past is closed too.
    """
    instance = past.instance
    closes_from = {m: int(held.end[held.machine == m].max(initial=0)) for m in past.last_end}
    changes: dict[str, Any] = {}
    if not has_changeovers(instance):
        closes_from = {machine: max(time, past.now) for machine, time in closes_from.items()}
    elif instance.changeovers is not None and np.any(instance.changeovers.times[:, -1] > 0):
        changes["machines"] = _enough_machines(past)
        closes_from = dict.fromkeys(range(1, changes["machines"] + 1), 0) | closes_from
    columns = (held.start[reshaped], held.end[reshaped], held.machine[reshaped])
    if spans := list(map(Downtime, *(column.tolist() for column in columns))):
        changes |= _opened(instance, spans, _enough_machines(past))
    idle = (Downtime(time, past.free_from(m), m) for m, time in closes_from.items())
    stated = changes.get("downtime", instance.downtime or ())
    return changes | {"downtime": [*stated, *(one for one in idle if one.start < one.end)]}


def _enough_machines(past: Past) -> int:
    """To be listed one by one. Of those that nothing names, one a job is enough."""
    instance, machines = past.instance, past.instance.machines
    lists = instance.machine_names, instance.lengths, instance.machine_hours
    if all(one_each is None for one_each in (*lists, instance.available_from)):
        named = {
            int(past.old.machine.max(initial=0)) if past.old else 0,
            *past.last_end,
            *machines_with_own_closed_times(instance),
            *machines_with_own_times(instance),
        }
        machines = min(machines, max(named.union(*instance.eligible or ())) + len(instance)) or 1
    if machines > max(_MOST_MACHINES, 2 * len(instance)):
        raise InputError(f"this replanning takes at most {_MOST_MACHINES:,} machines")
    return machines


def _opened(instance: Instance, spans: list[Downtime], machines: int) -> dict[str, Any]:
    """The instance's arguments under which these are open, and nothing else has changed."""
    every, stated = (
        range(1, machines + 1),
        instance.downtime.by_machine if instance.downtime else {},
    )
    late = dict(enumerate(instance.available_from or (), 1))
    downtime = []
    for machine in every:
        closed = [stated[key] for key in (None, machine) if key in stated]
        closed.append(joined(as_rows([(0, late.get(machine) or 0)])))
        own = joined(as_rows([span[:2] for span in spans if span.machine == machine]))
        rows = outside(union([outside(union(closed)), own]))
        downtime += [Downtime(start, end, machine) for start, end in rows.tolist()]
    changes: dict[str, Any] = {"machines": machines, "downtime": downtime, "available_from": None}
    if more := [span for span in spans if instance.open or hours_of(instance, span.machine or 0)]:
        changes["open"] = [*(instance.open or ()), *more]
        if not (instance.open or instance.hours):  # or the others would have only dated openings
            changes["machine_hours"] = [hours_of(instance, machine) or ALWAYS for machine in every]
    return changes


def _with_fixed(rest: Instance, held: Places, frozen: Places, extended: bool) -> Instance:
    """It names a held job's machine only where that matters. ``on_old_machines`` does the rest."""
    fixed, n = held.where(held.runs, frozen), len(rest)
    if not fixed.runs.any():
        return rest
    start = np.where(fixed.runs, fixed.start, filled(rest.fixed_start, n, 0))
    required = fixed.runs | ~is_stated(rest.reject_cost, n)
    changes: dict[str, Any] = {
        "fixed_start": np.ma.masked_array(start, ~fixed.runs & ~is_stated(rest.fixed_start, n)),
        "reject_cost": np.ma.masked_array(filled(rest.reject_cost, n, 0), required),
    }
    matters = extended or frozen.runs.any() or has_pair_rules(rest) or machines_differ(rest)
    if matters and rest.machines > 1:
        own = zip(fixed.machine.tolist(), rest.eligible or [()] * n, strict=True)
        changes["eligible"] = [(machine,) if machine else others for machine, others in own]
    return with_ticks(rest, **changes)
