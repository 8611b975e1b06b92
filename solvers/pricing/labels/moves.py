"""The moves of the label search: start a job on the first free machine of a group, or give one up.

Among the cheapest ways to finish from a label, take the one whose starts are least when compared
job by job in order of rank. Each rule here shows a change that would make a way cheaper, or as
cheap and less in that order. So no rule bars that way, and the rules can be used together.

If the cost is a weighted sum of two parts, and all best pairs are wanted, then take such a way for
each best pair. A rule then holds only where its change makes neither part dearer.

A job is given up only after its successors, so a predecessor that is done has been started.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.costs import IDEAL, JUMP, OVERRUN
from thetasched.solvers.description import sloped_cost, slopes_of
from thetasched.solvers.runtime.jit import kernel

GIVEN_UP = -1  # in place of a node
# The columns of ``Rules.nodes``. The last six say where in ``links`` its predecessors and its
# successors are, and which ``pieces`` it has.
HARD_FIRST, HARD_LAST, FIRST, LAST, CLASS = range(5)
BEFORE, BEFORE_END, AFTER, AFTER_END, PIECE, PIECE_END = range(5, 11)
# Those of ``Rules.numbers``, after the job's curve. From ``TABLE`` on comes the cost of each start,
# if it is a user's own.
SKIP, SKIP_TOLL, DUAL, LENGTH, TABLE = range(OVERRUN + 1, OVERRUN + 6)

Sets = NDArray[np.uint64]


class Rules(NamedTuple):
    """One row a job, in order of rank. Hard windows are the network's, and a change keeps to them.

    ``opens`` gives by length, group and node the first node from there on at which a job fits.
    Group k has the machines from ``seats[k]`` up to ``seats[k + 1]``. ``pieces`` has the last
    node of each piece, and ``tolls`` its toll. ``shift_from`` is the node from which any job can
    be moved earlier. ``most`` is the highest reduced cost worth having. ``parts`` has the
    ``numbers`` of each part of the cost, if best pairs are wanted.
    """

    nodes: Ints
    numbers: Floats
    eligible: Bools
    links: Ints
    pieces: Ints
    tolls: Floats
    times: Floats
    follow: NDArray[np.int32]
    opens: NDArray[np.int32]
    seats: Ints
    backward: Floats
    regular: bool
    shift_from: int
    most: float
    parts: Floats


class Moves(NamedTuple):
    """``what`` has rows of label, job, node and group. The others hold for after the move."""

    what: Ints
    spent: Floats
    bound: Floats


@kernel
def expand(
    rules: Rules,
    done: Sets,
    free: Ints,
    running: Ints,
    spent: Floats,
    relief: Floats,
    label: int,
    moves: Moves,
) -> tuple[int, int]:
    """From ``label`` on, list the moves while there is room for all of a label's.

    Returns the first label that was not expanded, and the number of moves.
    """
    nodes, numbers, eligible, links, pieces, tolls, times, follow, opens, seats = rules[:10]
    backward, regular, shift_from, most, parts = rules[10:]
    what, new_spent, new_bound = moves
    ready, since = np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int64)
    count, sink, machines = 0, len(times), free.shape[1]
    while label < len(spent):
        now, base, before = sink, spent[label] - relief[label], count
        idle = base
        for machine in range(machines):
            now = min(now, free[label, machine])
        for group in range(len(seats) - 1):
            for machine in range(seats[group], seats[group + 1]):
                idle += backward[group, free[label, machine]]
        worth = _last_worth_waiting_for(backward, seats, free[label], most - base, now)
        candidates, expired, undecided, goes_on = 0, -1, -1, False
        deadline = sink - 1  # nothing starts later than this
        for j in range(len(nodes)):
            if done[label, j >> 6] >> np.uint64(j & 63) & np.uint64(1):
                continue
            undecided = j
            if nodes[j, LAST] < now:
                expired = j
            elif numbers[j, SKIP] == np.inf:
                deadline, goes_on = min(deadline, nodes[j, LAST]), True
            if nodes[j, HARD_FIRST] > deadline:
                continue
            since[j] = nodes[j, HARD_FIRST]
            if nodes[j, BEFORE] < nodes[j, BEFORE_END]:
                since[j] = _after_predecessors(nodes, links, done, free, running, label, j, sink)
            for group in range(len(seats) - 1):
                start = opens[nodes[j, CLASS], group, max(free[label, seats[group]], since[j])]
                fits = eligible[j, group] and start <= nodes[j, HARD_LAST]
                gains = fits and _cost(numbers, j, times[start]) <= numbers[j, SKIP]
                for k in range(len(parts) if gains else 0):
                    gains &= _cost(parts[k], j, times[start]) <= parts[k, j, SKIP]
                if gains:
                    goes_on = True
                    if regular:  # no idling where a job would fit
                        deadline = min(deadline, follow[nodes[j, CLASS], start] - 1)
            if max(since[j], nodes[j, FIRST]) <= min(deadline, worth):
                ready[candidates] = j
                candidates += 1
        if expired >= 0 or not goes_on:  # else it is not best to give up all that are left
            if count == len(what):
                return label, before
            lost = expired if expired >= 0 else undecided
            count = _give_up(rules, done, label, lost, spent[label], idle, moves, before, count)
        if expired >= 0:
            candidates = 0
        for j in ready[:candidates]:
            kind = nodes[j, CLASS]
            rivals = candidates if nodes[j, AFTER] == nodes[j, AFTER_END] else 0
            for group in range(len(seats) - 1):
                soonest = opens[kind, group, max(free[label, seats[group]], since[j])]
                if not eligible[j, group] or soonest == sink:
                    continue
                earlier, piece = soonest, nodes[j, PIECE]
                coming = opens[kind, group, max(soonest, nodes[j, FIRST])]
                while coming <= min(nodes[j, LAST], deadline, worth):
                    start, coming = coming, opens[kind, group, coming + 1]
                    if start > soonest and opens[kind, group, start - 1] < start:
                        earlier = start - 1
                    if start > soonest and (regular or times[earlier] >= numbers[j, IDEAL]):
                        break  # it could as well start earlier
                    earlier = start
                    while pieces[piece] < start:
                        piece += 1
                    cost = _cost(numbers, j, times[start]) - numbers[j, DUAL]
                    bound = base + cost + tolls[piece] + backward[group, follow[kind, start]]
                    for other in range(len(seats) - 1):
                        for machine in range(seats[other] + (other == group), seats[other + 1]):
                            bound += backward[other, max(free[label, machine], start)]
                    if bound > most:
                        continue
                    if count == len(what):
                        return label, before
                    obstacle, barred, shift = -1, False, start >= shift_from
                    for i in ready[:rivals]:
                        if not (
                            i != j
                            and max(nodes[i, FIRST], since[i]) <= start
                            and _may_swap(nodes, numbers, eligible, i, j, group)
                        ):
                            continue
                        gain = _least_gain(nodes, numbers, times, i, j, start, machines, shift)
                        first = gain > 0 or (gain == 0 and i < j)
                        for k in range(len(parts) if first else 0):
                            gain = _least_gain(nodes, parts[k], times, i, j, start, machines, shift)
                            first &= gain >= 0
                        if first:
                            obstacle = i if obstacle < 0 else obstacle
                            barred = _is_there(nodes, numbers, times[start], i, j, start)
                            for k in range(len(parts) if barred else 0):
                                barred &= _is_there(nodes, parts[k], times[start], i, j, start)
                            if barred:
                                break
                    if obstacle < 0:
                        what[count, 0], what[count, 1] = label, j
                        what[count, 2], what[count, 3] = start, group
                        new_spent[count], new_bound[count] = spent[label] + cost, bound
                        count += 1
                    elif not barred:
                        count = _give_up(
                            rules, done, label, obstacle, spent[label], idle, moves, before, count
                        )
        label += 1
    return label, count


@kernel
def add_paid(parts: Floats, times: Floats, what: Ints, paid: Floats) -> None:
    """What each move costs in each part."""
    for k in range(len(parts)):
        numbers = parts[k]
        for move in range(len(what)):
            job, node = what[move, 1], what[move, 2]
            is_out = node == GIVEN_UP
            paid[move, k] += numbers[job, SKIP] if is_out else _cost(numbers, job, times[node])


@kernel
def _last_worth_waiting_for(
    backward: Floats, seats: Ints, free: Ints, most: float, now: int
) -> int:
    """If no job starts by this node, the shortest ways on are longer than ``most``."""
    low, high = now - 1, backward.shape[1] - 1
    while low < high:
        middle, length = (low + high + 1) // 2, 0.0
        for group in range(len(seats) - 1):
            for machine in range(seats[group], seats[group + 1]):
                length += backward[group, max(free[machine], middle)]
        if length <= most:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def _after_predecessors(
    nodes: Ints, links: Ints, done: Sets, free: Ints, running: Ints, label: int, j: int, sink: int
) -> int:
    """The job's first node as far as is known; the sink if a predecessor is not done."""
    since: int = nodes[j, HARD_FIRST]
    for link in range(nodes[j, BEFORE], nodes[j, BEFORE_END]):
        i = links[link]
        if not done[label, i >> 6] >> np.uint64(i & 63) & np.uint64(1):
            return sink
        for machine in range(running.shape[1]):
            if running[label, machine] == i:
                since = max(since, free[label, machine])
    return since


@kernel
def _give_up(
    rules: Rules,
    done: Sets,
    label: int,
    job: int,
    spent: float,
    bound: float,
    moves: Moves,
    before: int,
    count: int,
) -> int:
    """The job, or first one that has to follow it."""
    nodes, numbers, what = rules.nodes, rules.numbers, moves.what
    link = nodes[job, AFTER]
    while link < nodes[job, AFTER_END]:
        later, link = rules.links[link], link + 1
        if not done[label, later >> 6] >> np.uint64(later & 63) & np.uint64(1):
            job, link = later, nodes[later, AFTER]
    for earlier in range(before, count):
        if what[earlier, 1] == job and what[earlier, 2] == GIVEN_UP:
            return count
    what[count, 0], what[count, 1], what[count, 2], what[count, 3] = label, job, GIVEN_UP, 0
    cost = numbers[job, SKIP] - numbers[job, DUAL]
    moves.spent[count], moves.bound[count] = spent + cost, bound + cost + numbers[job, SKIP_TOLL]
    return count + 1


@kernel
def _cost(numbers: Floats, job: int, start: float) -> float:
    if numbers.shape[1] > TABLE:
        return float(numbers[job, min(TABLE + max(int(start), 0), numbers.shape[1] - 1)])
    jump: float = numbers[job, JUMP] if start > numbers[job, IDEAL] else 0.0
    return sloped_cost(slopes_of(numbers, job), start, start) + jump


@kernel
def _may_swap(nodes: Ints, numbers: Floats, eligible: Bools, i: int, j: int, group: int) -> bool:
    """Whether i may run on this group, j wherever i may, and i can be given up by itself."""
    for other in range(eligible.shape[1]):
        if eligible[i, other] and not eligible[j, other]:
            return False
    alone = numbers[i, SKIP] == np.inf or nodes[i, AFTER] == nodes[i, AFTER_END]
    return bool(alone and eligible[i, group])


@kernel
def _is_there(nodes: Ints, numbers: Floats, time: float, i: int, j: int, start: int) -> bool:
    """Whether i has a start if j has this one: it must, or else it could take the place of j."""
    if numbers[i, SKIP] == np.inf:
        return True
    saved = numbers[i, SKIP] - _cost(numbers, i, time)
    fits = numbers[i, LENGTH] <= numbers[j, LENGTH] and start <= nodes[i, HARD_LAST]
    return bool(fits and i < j and saved >= numbers[j, SKIP] - _cost(numbers, j, time))


@kernel
def _least_gain(
    nodes: Ints,
    numbers: Floats,
    times: Floats,
    i: int,
    j: int,
    start: int,
    machines: int,
    shift: bool,
) -> float:
    """From putting i first, where j is at ``start`` and i later, anywhere in its window."""
    p_i, p_j = numbers[i, LENGTH], numbers[j, LENGTH]
    now, latest = times[start], times[nodes[i, LAST]]
    if latest + p_i > times[nodes[j, HARD_LAST]] + p_j or (p_i != p_j and not shift):
        return -np.inf
    soonest = min(now + (p_j if machines == 1 else 0), latest)
    lost = _cost(numbers, j, latest + p_i - p_j) - _cost(numbers, j, now)
    if numbers.shape[1] > TABLE:  # costs of any shape, so each later start is tried
        gain = -lost if p_i > p_j else np.inf
        for node in range(min(start, nodes[i, LAST]), nodes[i, LAST] + 1 if p_i <= p_j else 0):
            gain = min(gain, _swap_gain(numbers, i, j, now, max(times[node], soonest)))
            if gain < 0:
                break
    elif p_i > p_j:  # j moves behind i, which saves i the least where it is soonest
        slopes, sooner = slopes_of(numbers, i), soonest - p_j  # it may escape its jump, or not
        gain = sloped_cost(slopes, soonest, soonest) - sloped_cost(slopes, sooner, sooner) - lost
    else:  # they swap. That gains least at an end, at the kink of i, or just past the jump of j
        gain, past_jump = np.inf, numbers[j, IDEAL] + 1 + p_j - p_i
        for then in (soonest, latest, numbers[i, IDEAL], past_jump):
            gain = min(gain, _swap_gain(numbers, i, j, now, min(max(then, soonest), latest)))
    return float(gain)


@kernel
def _swap_gain(numbers: Floats, i: int, j: int, now: float, then: float) -> float:
    """If i starts now and not then, and j ends where i would have."""
    saved = _cost(numbers, i, then) - _cost(numbers, i, now)
    later = then + numbers[i, LENGTH] - numbers[j, LENGTH]
    return saved - _cost(numbers, j, later) + _cost(numbers, j, now)
