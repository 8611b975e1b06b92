"""The parts of an instance that a certificate proves one by one."""

from dataclasses import dataclass
from fractions import Fraction

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.proofs.ticks import cost_in_ticks, cost_unit
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.parts.cutting import alone, first_parts
from thetasched.solvers.parts.driver import settle
from thetasched.solvers.run import Run, Settings

# The fewest jobs in a part, as a share of all. Small parts keep the trees small and the audit
# quick, but each takes an LP.
_FEWEST, _SHARE, _ENOUGH = 4, 0.01, 30
_SHARE_OF_TIME = 0.5  # for solving the parts, before their proofs


@dataclass(frozen=True, eq=False)
class Claim:
    """That the jobs in these ``rows`` alone cost at least ``cost``, in ticks of their own."""

    rows: Ints
    problem: Problem
    cost: int


def guessed_parts(problem: Problem) -> tuple[Ints, ...]:
    return first_parts(problem, max(_FEWEST, min(_ENOUGH, int(_SHARE * problem.n))))


def claims_for(problem: Problem, cost: int, run: Run) -> tuple[list[Claim], int]:
    """Parts whose optima add up to the whole's; and the least cost met, from ``cost`` down."""
    solving = run.side(Settings(formulation="auto"), _SHARE_OF_TIME)
    union, value = (
        settle(part_solver("auto"), problem, guessed_parts(problem), solving),
        cost * cost_unit(problem),
    )
    if plan := union.outcome().plan:
        cost = min(cost, int(cost_in_ticks(problem, plan_cost(problem, plan))))

    def claim(rows: Ints, optimum: Fraction | None) -> Claim:
        part = alone(problem, rows)
        return Claim(rows, part, int((value if optimum is None else optimum) / cost_unit(part)))

    return [claim(*known) for known in union.optima()], cost
