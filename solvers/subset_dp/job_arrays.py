"""A problem in the arrays that the pruned subset DP reads, with its jobs numbered by release."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.start_times import last_starts, next_closing, start_grid
from thetasched.solvers.subset_dp.states import FREE, JOBS_A_WORD, set_column, waiting_jobs

# The rows of the job table. LAST is the last start worth having. LEADS says whether the job has
# successors, and READY is the column of a state that holds its own time, or 0.
# From TABLE on comes the cost of each start, if it is a user's own.
LENGTH, RELEASE, LAST, IDEAL, EARLY, TARDY, JUMP, WAIT, BASE, SKIP, LEADS, READY, TABLE = range(13)


class Rules(NamedTuple):
    """Group k has the machines from ``edges[k]`` on, and ``closed`` from ``closed_edges[k]`` on."""

    jobs: Ints
    eligible: Bools
    edges: Ints
    closed: Ints
    closed_edges: Ints
    shortest: int
    grid: Ints
    """The starts to try if earliness costs; otherwise it is empty."""
    closing: Ints
    """By group and start on the grid: when a job must have ended."""
    predecessors: Ints
    """By job, as a set. Without any order, the sets have no words."""
    successors: Ints
    waiting: Ints
    words: int
    """The column of a state in which its set begins."""
    most_steps: int
    """That add one given job to one state."""


def make_rules(problem: Problem, order: Ints) -> Rules:
    """``order`` sorts the jobs by release."""
    n, costs, number = problem.n, problem.costs, order.argsort()
    waiting, ready = waiting_jobs(problem), np.zeros(n, dtype=np.int64)
    ready[waiting] = FREE + problem.machines + np.arange(len(waiting))
    # Of a table, the search needs to know only whether it ever falls.
    early = ~costs.flat[:, 0] if costs.tabulated else costs.early
    at_release = costs.base + costs.wait * (problem.release - costs.since)
    columns = (
        *(problem.processing, problem.release, _last_starts_worth_having(problem)),
        *(costs.ideal, early, costs.tardy, costs.jump, costs.wait, at_release, costs.skip),
        *(np.isin(np.arange(n), problem.order[:, 0]), ready),
    )
    grid = np.zeros(0, dtype=np.int64) if costs.regular else start_grid(problem)
    table = [costs.table.T] * costs.tabulated
    closed, pairs = [group.closed for group in problem.groups], number[problem.order]
    return Rules(
        jobs=np.vstack([*columns, *table], dtype=np.int64, casting="unsafe").take(order, axis=1),
        eligible=problem.eligible[order],
        edges=np.cumsum([0, *problem.group_sizes]),
        closed=np.concatenate(closed),
        closed_edges=np.cumsum([0, *map(len, closed)]),
        shortest=int(problem.processing.min()),
        grid=grid,
        closing=np.array([next_closing(times, grid) for times in closed]),
        predecessors=_sets(n, pairs[:, ::-1]),
        successors=_sets(n, pairs),
        waiting=number[waiting],
        words=set_column(problem),
        most_steps=len(closed) * max(len(grid), 1) + 1,
    )


def _last_starts_worth_having(problem: Problem) -> Ints:
    """No optimum pays more for a start than it costs to give up the job and all that follow it."""
    costs, last = problem.costs, last_starts(problem)
    lost_with = [{job} for job in range(problem.n)]
    for first, second in problem.order[::-1].tolist():
        lost_with[first] |= lost_with[second]
    for job in np.flatnonzero(costs.may_skip).tolist():
        to_spend = sum(costs.skip[list(lost_with[job])].tolist()) - int(costs.base[job])
        if costs.wait[job] > 0:
            last[job] = min(
                int(last[job]), int(costs.since[job]) + to_spend // int(costs.wait[job])
            )
        to_spend -= int(costs.jump[job])
        if to_spend < 0 or costs.tardy[job] > 0:
            delay = 0 if to_spend < 0 else to_spend // int(costs.tardy[job])
            last[job] = min(int(last[job]), int(costs.ideal[job]) + delay)
    return last


def _sets(n: int, pairs: Ints) -> Ints:
    sets = np.zeros((n, -(-n // JOBS_A_WORD) if len(pairs) else 0), dtype=np.int64)
    for owner, member in pairs.tolist():
        sets[owner, member // JOBS_A_WORD] |= 1 << member % JOBS_A_WORD
    return sets
