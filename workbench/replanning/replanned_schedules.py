"""``verify`` for a table with actuals: the schedule has the facts, and the rest keeps the rules."""

from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.errors import BrokenRulesError
from thetasched.instances.fields.actuals import CANCELLED, has_status, progress_of, tracks_progress
from thetasched.instances.fields.columns import ACTUAL_DATES, filled, is_stated
from thetasched.instances.fields.machine_names import machines_in
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.checker import broken_rules
from thetasched.instances.schedules.job_figures import unverified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.replanning.actual_runs import known_to_have_started
from thetasched.replanning.past import Past
from thetasched.replanning.places import places_in
from thetasched.replanning.rest import rest_of


def replanned_value(schedule: Schedule, objective: Objective) -> Fraction:
    """``now`` is not known, so it is taken to be the first start of a job that is still to do."""
    instance, places, n = schedule.instance, places_in(schedule), len(schedule.instance)
    started = known_to_have_started(instance)
    stopped = has_status(instance, CANCELLED) & places.runs & ~started
    if not tracks_progress(instance) and stopped.any():  # an old plan had started those
        started |= places.runs & (places.start <= places.start[stopped].max())
    _check_facts(schedule, started)
    facts = [filled(getattr(instance, key), n, 0).max(initial=0) for key in ACTUAL_DATES]
    first = sorted(places.start[places.runs & ~started].tolist())[:1]
    now = int(max(*facts, *first, places.start[started].max(initial=0)))
    now = now if first else max(now, int(places.end.max(initial=0)))
    past = Past(instance, now, places.only(started), places).from_first_start()
    assert past.old is not None
    rest = rest_of(past, [])
    ahead = rest.held.where(rest.held.runs, past.old.of(rest.rows))
    if broken := broken_rules(ahead.schedule(rest.instance), objective):
        after = ", given the jobs that have started"  # which may be what closes or delays it
        raise BrokenRulesError(tuple(rule + after for rule in broken))
    return unverified_value(past.old.schedule(past.instance), objective)


def _check_facts(schedule: Schedule, started: Bools) -> None:
    instance, places, n = schedule.instance, places_in(schedule), len(schedule.instance)
    counts, machines = np.bincount(schedule.job, minlength=n), machines_in(instance)
    stated = [name and machines.find(name) for name in instance.actual_machine or [""] * n]
    elsewhere = [own not in ("", m) for own, m in zip(stated, places.machine.tolist(), strict=True)]
    soonest = job_ends(instance, np.arange(n), places.machine, places.start)
    no_machine = (places.machine < 1) | (places.machine > instance.machines)
    wrong = {
        "appears more than once": counts > 1,
        "has started, but is missing from the schedule": started & (counts == 0),
        f"is on a machine outside 1..{instance.machines}": (counts > 0) & no_machine,
        "is cancelled": has_status(instance, CANCELLED) & ~started & (counts > 0),
        "is not on its actual machine": started & elsewhere,
        "ends before it starts": places.end < places.start,
        "is running, and cannot end so soon": progress_of(instance).running
        & (places.end < soonest),
    }
    for key, times in zip(ACTUAL_DATES, (places.start, places.end), strict=True):
        column = getattr(instance, key)
        differs = is_stated(column, n) & (times != filled(column, n, 0))
        wrong[f"does not have its {key.replace('_', ' ')}"] = differs
    names = instance.jobs
    if broken := [
        f"job {names[j]} {why}" for why, jobs in wrong.items() for j in jobs.nonzero()[0]
    ]:
        raise BrokenRulesError(tuple(broken))
