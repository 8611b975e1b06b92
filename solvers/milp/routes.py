"""The MILP routes: a modeller, and a solver behind it."""

from functools import partial

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.method import Method
from thetasched.solvers.milp import sizing
from thetasched.solvers.milp.declared.cbc_binary import cbc_refusal
from thetasched.solvers.milp.declared.highs import highs_refusal
from thetasched.solvers.milp.judging import LARGEST_COST
from thetasched.solvers.run import LpSolution, Outcome, Run

_MODELLERS = {"pyomo": "through Pyomo", "pulp": "through PuLP", "matrix": "as a matrix"}
_SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}


def route(modeller: str, solver: str) -> Method:
    """Whether a solver other than HiGHS and CBC is installed shows only when it is run."""
    if solver.lower() in _SOLVERS:
        solver = solver.lower()

    def solve(problem: Problem, run: Run) -> Outcome:
        from thetasched.solvers.milp import driver

        return driver.solve(modeller, solver, problem, run)

    def relax(problem: Problem, run: Run) -> LpSolution:
        from thetasched.solvers.milp import driver

        return driver.relax(modeller, solver, problem, run)

    def installed(_: Problem) -> str | None:
        if "highs" in solver.lower():
            return highs_refusal()
        return cbc_refusal() if solver == "cbc" else None

    direct = modeller == "matrix"
    return Method(
        name=solver if direct else f"{modeller}:{solver}",
        solve=solve,
        exact=True,
        costs=tuple(CostShape),
        notation="P | r_j | any objective",
        source=f"Integer program, given to {_SOLVERS.get(solver, solver)} {_MODELLERS[modeller]}",
        complexity="exponential; O(n³) variables for equal lengths",
        practical_size="1,000 jobs of equal length, otherwise 20",
        requires=(installed, sizing.separable_costs, sizing.separable_lengths),
        shapes=frozenset(Shape),
        memory=partial(sizing.route_memory, modeller),
        effort=sizing.route_effort if direct else None,
        least_effort=sizing.STARTING_SECONDS,
        switches=None,
        largest_cost=LARGEST_COST,
        relax=relax,
        takes_many=True,
        milp=True,
    )


METHODS = (
    route("matrix", "highs"),
    *(route(modeller, solver) for modeller in ("pyomo", "pulp") for solver in _SOLVERS),
)
