"""``sequencing`` for a peak: bisection over the levels, first by annealing and then by proof."""

from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.peaks import capped, lowest_level
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.levels import moved, with_lower_peak
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.sequencing.search import Search

_MOVES_A_JOB = 1000  # in the annealing, at each level
_FOR_A_PLAN = 0.5  # of the time left


def least_peak(problem: Problem, run: Run) -> Outcome:
    record = Record(problem, best_dispatched(problem), run)
    record.offer(run.settings.warm_start)
    record.raise_bound(lowest_level(problem))
    if record.plan:
        moves, side = _MOVES_A_JOB * problem.n, run.side(run.settings, _FOR_A_PLAN, run.report)
        seed = run.settings.seed
        record.offer(with_lower_peak(problem, record.plan, record.bound, moves, side, seed))
    # Ranges of levels that are still open: the lowest, the highest, and the least that they reject.
    ranges, levels = [(record.bound, record.cost - 1, 0)], 0
    while ranges and not record.proved:
        ranges.sort(key=lambda each: each[0] + each[2])
        low, high, rejected = ranges.pop(0)
        record.raise_bound(low + rejected)
        if low > (high := min(high, record.cost - 1 - rejected)):
            continue
        level, levels = (low + high) // 2 if record.plan else high, levels + 1
        found = _least_rejections(make_problem(capped(problem, level), "completion"), run)
        if found.plan:
            record.offer(moved(found.plan, found.problem, problem))
        if not found.proved:
            return Outcome(record.plan, record.bound, details={"levels": levels})
        ranges.append((level + 1, high, rejected))
        if found.plan:  # a lower level never needs fewer rejections
            least = found.cost * found.problem.value_step / problem.value_step
            ranges.append((low, level - 1, int(least)))
    if record.plan is None:
        return Outcome(details={"levels": levels}, infeasible=True)
    return Outcome(record.plan, record.cost, details={"levels": levels})


def _least_rejections(problem: Problem, run: Run) -> Record:
    record = Record(problem, best_dispatched(problem), run.side(run.settings))
    if not record.proved:
        Search(record).go_on()
    return record
