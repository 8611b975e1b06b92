"""What a step of the pruned subset DP does under changeovers and separations.

A state says for each machine and family when the changeover to it can be over, and when it is
separated from all jobs that the machine has had. The next job there waits for both times. Those
after it wait for the second, and also for the first unless there are shortcuts.
"""

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.job_arrays import (
    RELEASE,
    SKIP,
    GapRules,
    Rules,
    done_at,
    last_up_to,
)
from thetasched.solvers.subset_dp.lower_bound import Prices
from thetasched.solvers.subset_dp.states import FREE

# The rows of the work space, by family: the first release of the jobs that are left, whether one
# of those is required, and the time and the cell before which none of them starts.
SOONEST, NEEDED, SINCE, CELL = range(4)
_NONE_LEFT = 2**62


@kernel
def clear_after(rules: Rules, gaps: GapRules, machine: int, job: int, start: int, end: int) -> int:
    """From then on, any job may follow this one."""
    unbroken, other, separation = gaps.widest[gaps.layer[machine], gaps.family[job]]
    changed = max(
        done_at(rules.closed, rules.closed_edges, machine, end, unbroken, False),
        done_at(rules.closed, rules.closed_edges, machine, end, other, True),
    )
    return int(max(changed, start + separation))


@kernel
def set_ready_times(
    parent: Ints,
    child: Ints,
    rules: Rules,
    gaps: GapRules,
    machine: int,
    job: int,
    start: int,
    end: int,
) -> None:
    """The job starts on the machine, or is given up if that is negative.

    The machine then goes behind the others of its pool. So states that differ only in which of
    those is which are the same.
    """
    for column in range(gaps.columns[0], rules.words):
        child[column] = parent[column]
    if machine < 0:
        return
    layer, before = gaps.layer[machine], gaps.family[job]
    for family in range(gaps.changing):
        length, pauses = gaps.changeover[layer, before, family], gaps.pauses[family]
        changed = end + length
        if length and len(rules.closed):
            changed = done_at(rules.closed, rules.closed_edges, machine, end, length, pauses)
        child[gaps.changed[machine, family]] = changed
    for family in range(gaps.separating):
        column = gaps.separated[machine, family]
        child[column] = max(child[column], start + gaps.separation[layer, before, family])
    if gaps.rate:
        child[gaps.last_families + machine] = before
    for place in range(machine, gaps.last_of_pool[machine]):
        _swap(child, FREE + place, 1)
        _swap(child, gaps.columns[place], gaps.changing + gaps.separating)
        if gaps.rate:
            _swap(child, gaps.last_families + place, 1)


@kernel
def raise_ready_times(
    state: Ints, rules: Rules, gaps: GapRules, left: Ints, done: int, work: Ints
) -> None:
    """Raise each to where it first matters, so that more states compare. It fills ``work``.

    The jobs that are still to do are ``left``, but for the one just ``done``.
    """
    for family in range(work.shape[1]):
        work[SOONEST, family], work[SINCE, family] = _NONE_LEFT, _NONE_LEFT
        work[NEEDED, family] = False
    for job in left:
        if job != done:
            family = gaps.family[job]
            work[SOONEST, family] = min(work[SOONEST, family], rules.jobs[RELEASE, job])
            work[NEEDED, family] |= rules.jobs[SKIP, job] < 0
    for machine in range(len(gaps.layer)):
        free = _NONE_LEFT
        for family in range(work.shape[1]):
            changed, separated = gaps.changed[machine, family], gaps.separated[machine, family]
            free = min(free, max(state[changed], state[separated], work[SOONEST, family]))
        free = max(free, state[FREE + machine])
        for family in range(work.shape[1]):
            changed, separated = gaps.changed[machine, family], gaps.separated[machine, family]
            at_all = as_next = 0
            if work[SOONEST, family] < _NONE_LEFT:
                at_all = max(free, work[SOONEST, family], state[separated])
                as_next = max(at_all, state[changed])
                work[SINCE, family] = min(
                    work[SINCE, family], at_all if gaps.shortcuts else as_next
                )
            if gaps.changing:
                state[changed] = as_next
            if gaps.separating:
                state[separated] = at_all
        state[FREE + machine] = free if len(left) > 1 else 0


@kernel
def least_still_to_pay(
    state: Ints, gaps: GapRules, prices: Prices, left: Ints, done: int, work: Ints
) -> int:
    """For a sum: the bound from the prices, with each job from its family's time on. Scaled."""
    total = 0
    for machine in range(len(gaps.layer)):
        total -= prices.onward[machine, last_up_to(prices.times, state[FREE + machine], 0)]
    for family in range(work.shape[1]):
        if work[SOONEST, family] < _NONE_LEFT:
            work[CELL, family] = last_up_to(prices.times, work[SINCE, family], 0)
    for job in left:
        if job != done:
            total += prices.least[work[CELL, gaps.family[job]], job]
    if not gaps.rate:
        return max(total, 0)
    unused = 0
    for family in state[gaps.last_families :]:
        if family == work.shape[1]:
            unused += 1
        else:
            work[NEEDED, family] = False
    return max(total, 0) + gaps.rate * least_changing(gaps, work, unused) * prices.scale


@kernel
def least_changing(gaps: GapRules, work: Ints, spared: int) -> int:
    """Each family that is needed comes after another one, but for so many that are ``spared``."""
    total = longest = 0
    for family in range(work.shape[1]):
        if work[NEEDED, family]:
            total, longest = total + gaps.entry[family], max(longest, gaps.entry[family])
    return max(0, total - min(spared, work.shape[1]) * longest)


@kernel
def _swap(state: Ints, first: int, count: int) -> None:
    """So many columns with the ones that follow them."""
    for column in range(first, first + count):
        state[column], state[column + count] = state[column + count], state[column]
