"""``certify``: write a proof of a result that needs no trust in a solver."""

import json
import logging
from numbers import Real
from typing import Any

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.formats.atomic import FilePath, atomic_path, check_output
from thetasched.instances.instance import Instance, fingerprint
from thetasched.instances.objectives import built_in
from thetasched.instances.problem import Problem, make_problem
from thetasched.instances.schedule import COLUMNS, Schedule
from thetasched.instances.units import plain_number
from thetasched.proofs import audit
from thetasched.proofs.audit_jobs import schedule_cost
from thetasched.proofs.branching import Tree, grow, written
from thetasched.proofs.leaves import root_leaf
from thetasched.proofs.ticks import FORMAT, jobs_of, version_for
from thetasched.proofs.verifying import Verdict, verdict_of
from thetasched.result import Result, objective_of
from thetasched.solvers.method import refusal
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.selection import method_named
from thetasched.solvers.supervision import every, supervise
from thetasched.solving import PROGRESS_SECONDS, check_settings

MOST_LEAVES = 200
NO_SCHEDULE_TO_CERTIFY = (
    "a certificate proves a schedule optimal, and this instance has none; "
    "`check` confirms that by independent methods"
)
NO_REPLANNING = (
    "a certificate does not cover replanning: it speaks of all schedules of the table, "
    "whatever has started"
)

logger = logging.getLogger("thetasched")


def check_certifiable(instance: Instance, objective: str) -> None:
    """Raise InputError if no certificate can be written. Call it before a long solve."""
    problem = make_problem(instance, objective)
    jobs = jobs_of(problem)
    if reason := refusal(method_named("pricing"), problem, Settings()):
        raise NotApplicableError(f"a certificate needs the LP, and pricing {reason}")
    audit.start_times(jobs)


def certify(
    result: Result,
    path: FilePath,
    *,
    time_limit: float | None = None,
    max_leaves: int = MOST_LEAVES,
) -> Verdict:
    """Write a certificate for a result's schedule, and return what :func:`verify` makes of it.

    The result may come from any method, since only its schedule is used. If the schedule is not
    optimal, or a limit is reached first, the certificate says that it proves only a bound.

    Parameters
    ----------
    time_limit
        Seconds for finding the proof.
    max_leaves
        The largest branching tree to write.

    Raises
    ------
    VerificationError
        If the result is called optimal, and the search meets a better schedule.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result of solve, not {type(result).__name__}")
    built_in(objective_of(result), "a certificate")
    if result.status == "infeasible":
        raise NotApplicableError(NO_SCHEDULE_TO_CERTIFY)
    if result.schedule is None:
        raise InputError("the result has no schedule to certify")
    if "added_rows" in result.details or "starts" in result.details:
        raise NotApplicableError("a certificate does not cover extend, a step or a horizon")
    if "now" in result.details:
        raise NotApplicableError(NO_REPLANNING)
    if not (isinstance(max_leaves, Real) and max_leaves >= 1):
        raise InputError(f"max_leaves must be a number of at least 1, not {max_leaves!r}")
    settings = Settings(time_limit=time_limit)
    check_settings(settings)
    check_output(path)
    run = Run(settings)
    check_certifiable(result.schedule.instance, result.objective)
    problem = make_problem(result.schedule.instance, result.objective)
    jobs, rows = jobs_of(problem), _rows(result.schedule)
    cost = schedule_cost(jobs, rows)
    tree, obstacle = _search(problem, cost, max_leaves, run)
    if tree.cost < cost:
        better = f"a schedule has the value {plain_number(tree.cost * jobs.unit)}"
        if result.status == "optimal":
            raise VerificationError(
                f"{result.method} calls {result.value} optimal, but {better}. "
                "Please report this with the instance."
            )
        logger.warning("The result is not optimal: %s.", better)
    proof = written(tree)
    # The claim is what the audit makes of the tree, and never what the search believes.
    bound = audit.tree_bound(jobs, proof["tree"], proof["denominator"])
    certificate = {
        "format": FORMAT,
        "version": version_for(problem.instance),
        "instance": fingerprint(problem.instance),
        "objective": result.objective,
        "proves": "optimum" if bound == cost else "bound",
        "value": str(cost * jobs.unit),
        "bound": str(bound * jobs.unit),
        "schedule": rows,
        **proof,
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in certificate.items())
    with atomic_path(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")
    verdict = verdict_of(problem, cost * jobs.unit, bound * jobs.unit)
    if bound < cost:
        logger.warning("%s", f"{verdict} {obstacle}" if bound < tree.cost else verdict)
    return verdict


def _search(problem: Problem, cost: int, most_leaves: int, run: Run) -> tuple[Tree, str]:
    """The tree with the highest bound, and what to tell the user if that is not high enough."""
    tree = Tree((root_leaf(problem),), cost)

    def keep(latest: Tree) -> None:
        nonlocal tree
        higher = min(latest.leaves).bound >= min(tree.leaves).bound
        tree = latest if higher else Tree(tree.leaves, latest.cost)

    def show_progress(elapsed: float) -> None:
        logger.info(
            "certificate: %d of at most %s leaves, %.0f s", len(tree.leaves), most_leaves, elapsed
        )

    try:
        tick = every(PROGRESS_SECONDS, show_progress)
        leaves = supervise(lambda: grow(problem, cost, most_leaves, run, keep), run, tick)
    except MemoryError:
        return tree, "The search ran out of memory."
    if leaves is None:
        return tree, f"The time ran out; raise {argument('time_limit')} or leave it out."
    if leaves >= most_leaves:  # no command has a flag for this
        return tree, f"The tree is full; in Python, give certify a max_leaves above {most_leaves}."
    return tree, "The search ran out of precision. Please report this with the instance."


def _rows(schedule: Schedule) -> list[dict[str, Any]]:
    pieces = zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
    names = schedule.instance.jobs
    return [dict(zip(COLUMNS, (names[job], *rest), strict=True)) for job, *rest in pieces]
