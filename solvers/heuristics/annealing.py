"""``annealing``: the best dispatching rule, improved for as long as there is time."""

import math

from thetasched.instances.objectives import OWN_COST, SUMS
from thetasched.instances.plan import plan_cost
from thetasched.instances.problem import Problem
from thetasched.solvers.conditions import no_preemption
from thetasched.solvers.method import DESCRIBED_RULES, Method
from thetasched.solvers.quick.annealing import annealed, round_lengths
from thetasched.solvers.quick.dispatching import best_dispatched
from thetasched.solvers.quick.each_alone import least_costs
from thetasched.solvers.run import Outcome, Run

_MOST_MOVES_A_JOB, _MOST_MOVES = 5000, 20_000_000  # in a round; the second only with no time limit


def solve(problem: Problem, run: Run) -> Outcome:
    plans = filter(None, (best_dispatched(problem), run.settings.warm_start))
    plan = min(plans, key=lambda plan: plan_cost(problem, plan), default=None)
    if plan is None:
        return Outcome(details={"unproved": "no dispatching rule keeps every deadline"})
    bound, most = int(least_costs(problem).sum()), _MOST_MOVES_A_JOB * problem.n
    most = min(most, _MOST_MOVES) if math.isinf(run.seconds_left) else most
    for number, moves in enumerate(round_lengths(problem)):
        run.report(Outcome(plan, bound))
        if run.is_over or moves > most or plan_cost(problem, plan) == bound:
            break
        plan = annealed(problem, plan, moves, run, run.settings.seed + number)
    return Outcome()


METHOD = Method(
    name="annealing",
    solve=solve,
    exact=False,
    objectives=(*SUMS, OWN_COST),
    notation="P | r_j | Σ f_j(C_j)",
    source="Dispatching rules, then simulated annealing",
    complexity="O(n log n), then up to 10,000 moves a job",
    practical_size="any",
    requires=(no_preemption,),
    rules=DESCRIBED_RULES,
)
