"""The states of the search over sets as rows of numbers, and which of them need not be kept."""

from typing import NamedTuple

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.network import Index
from thetasched.solvers.sequencing.starts import FAR

# ``WORK`` is that of the required jobs still to run, and ``KEY`` a hash of the set.
BOUND, SPENT, WORK, KEY, PARENT, NODE, NEXT, MACHINES = range(8)
_MIX = 0x2545F4914F6CDD1D


class Layout(NamedTuple):
    """From ``MACHINES`` on, each machine has ``stride`` columns: its last node and, where a spacing
    reaches past neighbours, when each family may start there.

    From ``notes`` on, each pair of jobs in order has one, if there are lags or several machines.
    It is their lag plus the end of the first while that can hold the second back, or minus the
    start of the second while the first is to come. The set follows from ``sets`` on. In all columns
    of times, less is better.
    """

    stride: int
    notes: int
    sets: int
    size: int
    sooner_wins_ties: bool
    """True of one machine forwards, by the order of schedules that ``exchanges.py`` describes."""


@kernel
def _covers(one: Ints, k: int, other: Ints, m: int, kind: Index, end: Ints, layout: Layout) -> bool:
    """Whether row k of the one has the same set as row m of the other, and can go on as it can."""
    covers = one[k, KEY] == other[m, KEY]
    for machine in range(MACHINES, layout.notes if covers else 0, layout.stride):
        u, v = one[k, machine], other[m, machine]
        covers &= kind[u] == kind[v] and end[u] <= end[v]
        for column in range(machine + 1, machine + layout.stride):
            covers &= one[k, column] <= max(other[m, column], end[v])
    for column in range(layout.notes, layout.size if covers else 0):
        mine, its = one[k, column], other[m, column]
        # A second job that was dropped leaves a 0, and does not oblige the first to run.
        covers &= mine == its or (column < layout.sets and mine < its and (mine < 0) == (its < 0))
    return bool(covers)


@kernel
def _wins_tie(
    rows: Ints, k: int, m: int, start: Ints, end: Ints, lateness: Ints, layout: Layout
) -> bool:
    """Whether the last nodes show that row k comes before row m in the order of ``exchanges.py``.

    The order is decided by the latest job that only one of them has at that end. The jobs before
    the last nodes have ended when the first machine is free, and when the last node starts.
    """
    mine = its = -1
    its_end = last_start = 0
    for machine in range(MACHINES, layout.notes, layout.stride):
        u, v = rows[k, machine], rows[m, machine]
        only_mine = only_its = True
        for other in range(MACHINES, layout.notes, layout.stride):
            only_mine &= lateness[u] != lateness[rows[m, other]]
            only_its &= lateness[v] != lateness[rows[k, other]]
        mine, last_start = max(mine, lateness[u] if only_mine else -1), max(last_start, start[u])
        if only_its and lateness[v] > its:
            its, its_end = lateness[v], end[v]
    return bool(its > mine and its_end > min(last_start, end[rows[k, MACHINES]]))


@kernel
def is_outdone(
    rows: Ints, k: int, earlier: Ints, kind: Index, end: Ints, after_a_job: bool, layout: Layout
) -> bool:
    """Whether an ``earlier`` state is no later and cheaper. If not, this one may take its seat."""
    mixed = rows[k, KEY]
    for machine in range(MACHINES, layout.notes, layout.stride):
        mixed = (mixed + kind[rows[k, machine]]) * _MIX
    seat = (mixed >> 32 & 0x7FFFFFFF) * len(earlier) >> 31
    if earlier[seat, NEXT] and _covers(earlier, seat, rows, k, kind, end, layout):
        saved = rows[k, SPENT] - earlier[seat, SPENT]
        sooner = after_a_job and end[earlier[seat, MACHINES]] < end[rows[k, MACHINES]]
        if saved >= 0:
            return bool(saved > 0 or (sooner and layout.sooner_wins_ties))
    for column in range(layout.size):
        earlier[seat, column] = rows[k, column]
    earlier[seat, NEXT] = 1  # it is taken
    return False


@kernel
def thin(
    rows: Ints,
    head: int,
    free: int,
    width: int,
    kind: Index,
    start: Ints,
    end: Ints,
    lateness: Ints,
    layout: Layout,
    members: Ints,
    seats: Ints,
) -> tuple[int, int, int]:
    """Keep at most ``width`` rows of the chain from ``head``, in ``members`` and chained backwards.

    Returns how many, the new chain of ``free`` rows, and the least bound that was cut off. A state
    goes for nothing if a cheaper one covers it, or one as cheap that has the same nodes or wins
    the tie.
    """
    count, low, high = 0, FAR, -FAR
    while head >= 0:
        members[count], count, head = head, count + 1, rows[head, NEXT]
    alive = count
    for seat in range(2 * count):
        seats[seat] = -1
    for member in range(count):
        k = members[member]
        low, high, mixed = min(low, rows[k, BOUND]), max(high, rows[k, BOUND]), rows[k, KEY]
        for machine in range(MACHINES, layout.notes, layout.stride):
            mixed = (mixed + kind[rows[k, machine]] + (end[rows[k, machine]] << 16)) * _MIX
        seat = (mixed >> 32 & 0x7FFFFFFF) * 2 * count >> 31
        while seats[seat] >= 0:
            other = seats[seat]
            if rows[other, KEY] == rows[k, KEY] and rows[other, BOUND] < FAR:
                twin, saved = True, rows[other, SPENT] - rows[k, SPENT]
                for machine in range(MACHINES, layout.notes, layout.stride):
                    twin &= rows[k, machine] == rows[other, machine]
                if saved == 0 and not twin and len(lateness):
                    saved += _wins_tie(rows, k, other, start, end, lateness, layout)
                    saved -= _wins_tie(rows, other, k, start, end, lateness, layout)
                better, worse = (k, other) if saved > 0 else (other, k)
                if (saved != 0 or twin) and _covers(rows, better, rows, worse, kind, end, layout):
                    rows[worse, BOUND], alive = FAR, alive - 1
                    if worse == k:
                        break
            seat = seat + 1 if seat + 1 < 2 * count else 0
        else:
            seats[seat] = k
    below = 0
    if alive <= width:
        low = high = FAR
    while low < high:  # to the highest bound with no more than the width below it
        middle, under = (low + high + 1) // 2, 0
        for member in range(count):
            under += rows[members[member], BOUND] < middle
        if under <= width:
            low, below = middle, under
        high = middle if under == width else high if under < width else middle - 1
    kept, spare = 0, (width - below) * (high < FAR)
    for member in range(count):
        k = members[member]
        if rows[k, BOUND] < high or (rows[k, BOUND] == high and spare > 0):
            spare -= rows[k, BOUND] == high
            rows[k, NEXT] = members[kept - 1] if kept else -1
            members[kept], kept = k, kept + 1
        else:
            rows[k, NEXT], free = free, k
    return kept, free, high
