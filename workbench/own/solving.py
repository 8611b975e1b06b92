"""What ``solve`` does with a user's own method: every setting is passed on or refused."""

from dataclasses import replace
from typing import Any

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import NotApplicableError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.instances.schedules.costing import check_compatible
from thetasched.own.claims import refutes
from thetasched.own.methods import OwnMethod
from thetasched.own.running import run_own
from thetasched.result import Result
from thetasched.solvers.run import Settings
from thetasched.warm_starts import feasible_start


def solve_own(
    method: OwnMethod,
    instance: Instance,
    objective: AnyObjective,
    settings: Settings,
    warm_start: Any,
) -> Result:
    goal = objective_named(objective)
    check_compatible(instance, goal)
    keywords = dict(settings.options)
    if settings.threads is not None:
        keywords["threads"] = settings.threads
    if warm_start is not None and (start := feasible_start(warm_start, instance, goal)) is not None:
        keywords["warm_start"] = start.to_frame()
    result = run_own(method, instance, objective, replace(settings, options=keywords))
    claim = result.details.get("claimed_bound")
    if result.value is not None and refutes(result.value, claim, goal.maximize):
        raise VerificationError(
            f"{method.name} claims that no schedule beats {claim}, "
            f"but its own has the value {result.value}"
        )
    return result


def refuse_model_settings(method: OwnMethod, formulation: str = "auto", **given: object) -> None:
    """In ``given``, None stands for a setting that was left out."""
    given["formulation"] = None if formulation == "auto" else formulation
    if stated := [option_name(name) for name, value in given.items() if value is not None]:
        raise NotApplicableError(
            f"{method.name} gets no model from thetasched, so it takes no {' or '.join(stated)}"
        )
