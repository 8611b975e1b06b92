"""Planning again at a time ``now``, given what has happened.

The past becomes rules of a second instance, which any method for rules can solve.
Its schedule is then handed back to the user's own instance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.formats.output.schedule_files import COLUMNS
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, Term
from thetasched.instances.schedules.schedule import Schedule
from thetasched.replanning.arguments import read_arguments
from thetasched.replanning.deviations import deviations
from thetasched.replanning.handing_back import cost_of_past, handed_back, with_started
from thetasched.replanning.past import Past
from thetasched.replanning.rest import Rest, rest_of
from thetasched.replanning.thawing import rest_with_room
from thetasched.replanning.wording import as_rules_in_words, log_what_was_accepted
from thetasched.result import Interrupted, Result
from thetasched.results.given_schedules import given_schedule, on_instance


@dataclass(frozen=True, eq=False)
class Replanning:
    """Whatever solves ``instance`` for ``ranks`` gives its result to ``handed_back``.

    ``instance`` has the jobs that are still to do, under their names but not in their rows.
    """

    past: Past
    goals: tuple[Objective, ...]
    """The ranks for the user's own instance."""
    rest: Rest
    extended: bool

    @property
    def instance(self) -> Instance:
        return self.rest.instance

    @cached_property
    def ranks(self) -> tuple[Objective, ...]:
        """Their waits count from the true releases, which ``instance`` has moved."""
        rest, step = self.instance, self.instance.units.time_step
        true = self.past.instance.release[self.rest.rows]
        # One that began early counts from its start, or a sum would give it a negative wait.
        moved = np.flatnonzero(rest.release > true).tolist()
        since = {rest.jobs[job]: int(true[job]) * step for job in moved}
        return tuple(
            replace(r, waits_from=since) if Term.WAIT in r.terms else r for r in self.goals
        )

    @cached_property
    def deviations(self) -> tuple[str, ...]:
        """All that is otherwise than the table or the frozen plan has it."""
        return (*self.rest.frozen.notes, *deviations(self.past))

    def handed_back(self, result: Result) -> Result:
        """The same result for the user's own instance, and near the old plan."""
        found = result.schedule  # a step or extend may have cut its ticks finer
        own = self.on_ticks_of(found.instance) if found else self
        return handed_back(result, own.past, own.rest, own.ranks, own.deviations)

    def past_cost(self, rank: Objective) -> Fraction:
        """What one of the ``ranks`` charges for the past, beyond what ``instance`` shows of it."""
        return cost_of_past(self.past, self.rest, rank)

    def remaining(self, schedule: Schedule) -> Schedule:
        """A schedule on the ticks of the user's instance as one of ``instance``, with our past."""
        ahead, held = self.past.to_do[schedule.job], self.rest.held.schedule(self.instance)
        rows = replace(schedule, job=np.searchsorted(self.rest.rows, schedule.job))
        columns = (np.append(getattr(held, k), getattr(rows, k)[ahead]) for k in COLUMNS)
        return Schedule(self.instance, *columns)

    def whole(self, schedule: Schedule) -> Schedule:
        """A schedule of ``instance`` as one of the user's, with the jobs that have started."""
        return with_started(self.past, self.rest, schedule)

    def on_ticks_of(self, other: Instance) -> Replanning:
        if (factor := int(self.instance.units.time_step / other.units.time_step)) == 1:
            return self
        return replace(self, past=self.past.refined(factor), rest=self.rest.refined(factor))

    def unfrozen(self) -> Replanning:
        if not self.rest.frozen.places.runs.any():
            return self
        past = replace(self.past, frozen_until=None)
        return replace(self, past=past, rest=rest_of(past, self.goals, extended=self.extended))

    def with_rule(self, add: Callable[[Instance], Instance]) -> Replanning:
        """``add`` binds a job that is still to do, in both instances. What is frozen stays so."""
        past = replace(self.past, instance=add(self.past.instance))
        return replace(self, past=past, rest=replace(self.rest, instance=add(self.instance)))


def replanning(
    instance: Instance,
    goal: Ranked,
    keep: object,
    now: object,
    freeze: object = None,
    *,
    extended: bool = False,
) -> Replanning:
    past, goals = read_arguments(instance, goal, keep, now, freeze)
    again = Replanning(past, goals, rest_with_room(past, goals, extended=extended), extended)
    log_what_was_accepted(again.past, again.deviations)
    return again


def replanned(
    solve: Callable[..., Result], instance: Instance, again: Replanning, warm_start: object = None
) -> Result:
    given = None if warm_start is None else given_schedule(warm_start, instance, "warm_start")
    if given is not None:
        if given.instance.jobs != instance.jobs:
            raise InputError("the warm start is a schedule of other jobs")
        given = on_instance(given, again.past.instance)
        given = again.on_ticks_of(given.instance).remaining(given)
    try:
        result = solve(again.instance, again.ranks, warm_start=given)
    except Interrupted as stop:
        raise Interrupted(again.handed_back(stop.result)) from None
    except NotApplicableError as error:
        lines = [str(error)]
        if set(again.instance.rules) - set(instance.rules):
            lines.append(as_rules_in_words(again.past, again.rest))
        if again.instance.units.time_step != instance.units.time_step:
            lines.append(f"{option_name('now')} or the old plan has finer times than the table.")
        raise NotApplicableError("\n".join(lines)) from None
    except InputError as error:
        if "warm start" not in str(error):
            raise
        raise InputError(f"{error}\n{as_rules_in_words(again.past, again.rest)}") from None
    return again.handed_back(result)
