"""A frozen job that the facts have pushed later gives way, if it leaves the others no schedule."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, objective_named
from thetasched.one_solve import Starts, solve_once
from thetasched.replanning.past import Past
from thetasched.replanning.rest import Rest, rest_of
from thetasched.result import Interrupted
from thetasched.solvers.run import Run, Settings

_SECONDS = 5  # in all. A job that is not proved to be in the way by then stays frozen


def rest_with_room(past: Past, ranks: Sequence[Objective], *, extended: bool) -> Rest:
    instance, run = past.instance, Run(Settings(_SECONDS))
    rest = rest_of(past, ranks, extended=extended)
    if instance.fixed_start is None and instance.hard_deadline is None and not instance.open:
        return rest  # any other job can wait
    while rest.frozen.pushed and (jobs := _conflict(rest.instance, run) & rest.frozen.pushed):
        past = replace(past, thawed=past.thawed | jobs)
        rest = rest_of(past, ranks, extended=extended)
    return rest


def _conflict(instance: Instance, run: Run) -> frozenset[str]:
    """Jobs that are proved to have no schedule together. With no costs, any schedule will do."""
    if (seconds := run.seconds_left) <= 0:
        return frozenset()
    rejections = None if instance.reject_cost is None else instance.reject_cost * 0
    free = with_ticks(instance, weight=0, reject_cost=rejections)
    with suppress(NotApplicableError, SolverError):
        try:
            settings = Settings(seconds, "auto")
            result = solve_once(
                free, objective_named("completion"), "auto", settings, Starts(), None
            )
        except Interrupted:  # its result is none of the user's
            raise KeyboardInterrupt from None
        if result.status == "infeasible":
            return frozenset(result.conflict or instance.jobs)
    return frozenset()
