"""States of the pruned subset DP, and the rule by which one dominates another.

A state is a set of jobs that are done, the times from which the machines are free, and the cost
so far. A job is done once it has been started or given up, and it is given up only after its
successors. So a job that is left may start as soon as its predecessors are done and have ended. On
one machine they have ended by the time that it is free. On several, or with lags, the state holds
one more time for each job with predecessors: when those that are done let it start.

Under changeovers and separations it holds times for each machine and family too (``gap_steps``).
If changeovers cost, two states compare only where the machines' last families are the same. For a
peak, the cost so far is the peak and what has been given up. A state that is no dearer, and has
given up no more, ends no dearer whatever peak follows. So that amount is compared like a time.

Rules that each keep some optimum can lose all of them together when there are ties. These do
not, because ``subset_steps`` looks only at a state's set and times, never at how it was reached,
and keeps a best way on from *every* state; ``drop_dominated`` only relies on that.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.run_times import run_times

# A state is a row. The job added last began at START, and CHOICE is that job plus n times its group
# of machines. From FREE on come the machines' times, group by group and ascending in each, then the
# times of the waiting jobs, the ``ready_columns``, the set, and any last families.
PARENT, CHOICE, START, COST, BOUND, FREE = range(6)
JOBS_A_WORD = 62


def waiting_jobs(problem: Problem) -> Ints:
    """Those that have a time of their own in a state."""
    if problem.machines == 1:
        return np.flatnonzero(run_times(problem).lags.any(axis=0))
    return np.unique(problem.order[:, 1])


def ready_columns(problem: Problem) -> int:
    """How many there are for changeovers and separations, with the one for a peak."""
    each = tables.changing + tables.separating if (tables := pair_tables(problem)) else 0
    return problem.machines * each + problem.objective.peak


def set_column(problem: Problem) -> int:
    return FREE + problem.machines + len(waiting_jobs(problem)) + ready_columns(problem)


def state_columns(problem: Problem) -> int:
    last_families = problem.machines * (problem.costs.changeover > 0)
    return set_column(problem) + -(-problem.n // JOBS_A_WORD) + last_families


@kernel
def drop_dominated(states: Ints, count: int, words: int, slots: Ints, stop: StopFlag) -> int:
    """Of the states with one set, keep those that no other matches in cost and in every time.

    Whatever can follow a state can follow an earlier one at no more cost. Of two equal states the
    first stays. Those kept move to the front and are counted. ``slots`` is a hash table of -1s,
    whose length is a power of two above ``count``. The set begins in the column ``words``.
    """
    mask = len(slots) - 1
    kept = np.empty(count, dtype=np.bool_)
    earlier = np.empty(count, dtype=np.int64)  # chains the states of one set
    for new in range(count):
        if stop[0]:
            return 0
        code = 0
        for column in range(words, states.shape[1]):
            code = (code ^ states[new, column]) * 0x2545F4914F6CDD1D  # a hash, meant to wrap
            code = (code ^ code >> 32) * 0x2545F4914F6CDD1D
        slot = code >> 32 & mask
        while slots[slot] >= 0:
            same = True
            for column in range(words, states.shape[1]):
                same = same and states[slots[slot], column] == states[new, column]
            if same:
                break
            slot = (slot + 1) & mask
        kept[new], earlier[new] = True, slots[slot]
        previous, old = new, slots[slot]
        while old >= 0 and kept[new]:
            no_better = states[new, COST] >= states[old, COST]
            no_worse = states[new, COST] <= states[old, COST]
            for column in range(FREE, words):
                no_better &= states[new, column] >= states[old, column]
                no_worse &= states[new, column] <= states[old, column]
            if no_better:  # no state of a chain beats another, so this one has unlinked none
                kept[new] = False
            elif no_worse:
                kept[old], earlier[previous] = False, earlier[old]
            else:
                previous = old
            old = earlier[old]
        if kept[new]:
            slots[slot] = new
    size = 0
    for state in range(count):
        if kept[state]:
            for column in range(states.shape[1]):
                states[size, column] = states[state, column]
            size += 1
    return size
