"""``certify``: write a proof of a result that needs no trust in a solver."""

import json
import logging
from numbers import Real
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.formats.files.output_file import FilePath, atomic_path, check_output
from thetasched.instances.formats.output.schedule_files import COLUMNS
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import built_in
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import plain_number
from thetasched.one_solve import check_settings
from thetasched.progress import progress
from thetasched.proofs import audit
from thetasched.proofs.audit_jobs import schedule_cost
from thetasched.proofs.parts import Claim, claims_for, guessed_parts
from thetasched.proofs.proof_tree import Proof, grow, written
from thetasched.proofs.ticks import FORMAT, VERSIONS, jobs_of
from thetasched.proofs.verifying import Verdict, verdict_of
from thetasched.result import Result
from thetasched.results.result_data import objective_of
from thetasched.solvers.method import refusal
from thetasched.solvers.parts.cutting import alone
from thetasched.solvers.run import Run, Settings, supervise
from thetasched.solvers.table import method_named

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
    if parts := guessed_parts(problem):
        jobs = jobs_of(problem := alone(problem, max(parts, key=len)))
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
        The largest branching tree to write, for each part of an instance that has parts.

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
    check_output(path, *result.schedule.instance.files)
    run = Run(settings)
    check_certifiable(result.schedule.instance, result.objective)
    problem = make_problem(result.schedule.instance, result.objective)
    jobs, rows = jobs_of(problem), _rows(result.schedule)
    cost = schedule_cost(jobs, rows)
    search = _Search(problem, cost, max_leaves)
    obstacle = search.go(run)
    if search.least < cost:
        better = f"a schedule has the value {plain_number(search.least * jobs.unit)}"
        if result.status == "optimal":
            raise VerificationError(
                f"{result.method} calls {result.value} optimal, but {better}. "
                "Please report this with the instance."
            )
        logger.warning("The result is not optimal: %s.", better)
    proof = written(problem, search.claims, search.trees)
    # The claim is what the audit makes of the tree, and never what the search believes.
    bound = audit.tree_bound(jobs, proof["tree"], proof["denominator"])
    certificate = {
        "format": FORMAT,
        "version": VERSIONS[-1],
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
        logger.warning("%s", f"{verdict} {obstacle}" if bound < search.least else verdict)
    return verdict


class _Search:
    """For each claim the tree with the highest bound so far. ``least`` is the least cost met."""

    def __init__(self, problem: Problem, cost: int, most_leaves: int) -> None:
        self._problem, self._most_leaves, self.least = problem, most_leaves, cost
        parts = guessed_parts(problem)
        self._begin(
            [Claim(rows, alone(problem, rows), cost) for rows in parts]
            or [Claim(np.arange(problem.n), problem, cost)]
        )

    def go(self, run: Run) -> str:
        """Returns what to tell the user if the bound is not high enough."""
        try:
            with progress("certificate", self._problem, run, self._state) as tick:
                leaves = supervise(lambda: self._grow_all(run), run, tick)
        except MemoryError:
            return "The search ran out of memory."
        if leaves is None:
            return f"The time ran out; raise {argument('time_limit')} or leave it out."
        if leaves >= (most := self._most_leaves):  # no command has a flag for this
            return f"The tree is full; in Python, give certify a max_leaves above {most}."
        return "The search ran out of precision. Please report this with the instance."

    def _begin(self, claims: list[Claim]) -> None:
        trees = [Proof(claim.cost) for claim in claims]
        self.claims, self.trees, self._now = claims, trees, 0

    def _grow_all(self, run: Run) -> int:
        """Returns the leaves of the largest tree."""
        if len(self.claims) > 1:
            claims, self.least = claims_for(self._problem, self.least, run)
            run.checkpoint()
            self._begin(claims)
        most = 0
        for number, claim in enumerate(self.claims):
            self._now = number
            most = max(most, grow(claim.problem, claim.cost, self._most_leaves, run, self._keep))
        return most

    def _keep(self, latest: Proof) -> None:
        tree = self.trees[self._now]
        higher = not tree.leaves or min(latest.leaves).bound >= min(tree.leaves).bound
        self.trees[self._now] = latest if higher else Proof(latest.cost, tree.leaves)
        if len(self.trees) == 1:
            self.least = min(self.least, latest.cost)

    def _state(self) -> str:
        leaves = f"{len(self.trees[self._now].leaves) or 1} of at most {self._most_leaves} leaves"
        return f"part {self._now + 1} of {len(self.trees)}, {leaves}" if self.trees[1:] else leaves


def _rows(schedule: Schedule) -> list[dict[str, Any]]:
    pieces = zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
    names = schedule.instance.jobs
    return [dict(zip(COLUMNS, (names[job], *rest), strict=True)) for job, *rest in pieces]
