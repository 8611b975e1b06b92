"""The one move: two blocks of neighbours change places, on one machine or between two.

Where costs never fall, a bound from the running sums turns most moves down in a few steps,
whatever the size of the blocks. Where time is ``uneven``, they have to be timed.
"""

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.solvers.heuristics.exchanges.lines import (
    END,
    FAMILY,
    JOB,
    RELEASE,
    SINCE,
    SOURCE,
    START,
    UNTIL,
    Lines,
    Shop,
    Uneven,
    cost_at,
    spent,
    store,
    write_down,
)
from thetasched.solvers.heuristics.exchanges.timing import (
    least_change,
    most_punctual,
    run_edge,
    soonest,
)
from thetasched.solvers.runtime.jit import kernel

CHOICES = 1024  # the rows of ``odds``, which ten random bits pick from
LENGTH, TRIES, PATIENCE = range(3)  # its columns. The last is a rise in cost, in temperatures


@kernel
def exchange(
    shop: Shop,
    uneven: Uneven | None,
    lines: Lines,
    best: Ints,
    odds: Floats,
    moves: int,
    luck: int,
    heats: tuple[float, float],
    above: float,
) -> float:
    """So many moves, while the heat falls from the one to the other. ``luck`` seeds them.

    The cost is so much ``above`` that of ``best``, which has a row of machines and one of starts.
    It returns that anew.
    """
    jobs, curves, _, layers, least, switching, regular = shop
    sizes, places, sums = lines
    n, machines = len(jobs), len(sizes)
    heat, cooling = heats[0], (heats[1] / heats[0]) ** (1 / max(moves, 1))
    pieces, onward = np.zeros((4, 3), np.int64), np.zeros(4)
    trials, kinks = np.empty((2, n, 3), np.int64), np.empty((n, 2))
    for _ in range(moves):
        luck, heat = _next(luck), heat * cooling
        one, here = 0, 1 + ((luck >> 44 & 0xFFFFF) * n >> 20)
        while here > sizes[one]:
            one, here = one + 1, here - sizes[one]
        kind, allowed = luck >> 1 & 7, heat * odds[luck >> 4 & 1023, PATIENCE]
        first_length, second_length = (
            int(odds[luck >> 14 & 1023, LENGTH]),
            int(odds[luck >> 24 & 1023, LENGTH]),
        )
        other, there, spare, stop = one, here, luck >> 34 & 1023, sizes[one] + 1
        if machines > 1 and luck & 1:
            other = (one + 1 + spare % (machines - 1)) % machines
            luck, other_stop = _next(luck), sizes[other] + 1
            there = _place_at(places, other, other_stop, places[one, here, START]) - (luck & 1)
            if luck >> 1 & 3 == 0:
                there += int(odds[luck >> 4 & 1023, LENGTH]) * (1 if luck & 8 else -1)
            there = min(max(there, 1), other_stop)
            if kind < 4:  # one job moves, or two swap
                first_length, second_length = 1, kind & 1
            elif kind < 6:  # a block moves, or two swap
                first_length, second_length = min(first_length, second_length), 0
                second_length = first_length * (kind & 1)
            elif kind == 7:  # the machines swap all that is still to come
                first_length = second_length = n
            rest, other_rest = (
                min(here + first_length, stop),
                min(there + second_length, other_stop),
            )
            _put(pieces, 0, other, there, other_rest)
            _put(pieces, 1, one, rest, stop)
            _put(pieces, 2, one, here, rest)
            _put(pieces, 3, other, other_rest, other_stop)
        else:
            # The blocks reach from ``here`` to ``middle``, and from ``back`` to ``rest``. Of some
            # tries for each far end, the one is taken that adds the least to the gaps.
            middle, layer, tries = here, layers[one], int(odds[spare, TRIES])
            back = middle + (kind >= 6) * int(odds[luck >> 14 & 511, LENGTH])
            if back > middle:
                first_length = second_length
            if middle == 1 or back >= stop:
                continue
            lowest, rest = NEVER, stop
            for _ in range(tries):
                luck = _next(luck)
                k = max(1, middle - 1 - ((luck & 1023) * first_length >> 10))
                left, right = places[one, k - 1, FAMILY], places[one, k, FAMILY]
                added = least[layer, left, places[one, back, FAMILY]] - least[layer, left, right]
                added += (back > middle) * least[layer, places[one, back - 1, FAMILY], right]
                lowest, here = (added, k) if added < lowest else (lowest, here)
            lowest, next_up = NEVER, places[one, middle if back > middle else here, FAMILY]
            for _ in range(tries):
                luck = _next(luck)
                k = min(stop, back + 1 + ((luck & 1023) * second_length >> 10))
                left, right = places[one, k - 1, FAMILY], places[one, min(k, stop - 1), FAMILY]
                added = (
                    least[layer, places[one, middle - 1, FAMILY], right] - least[layer, left, right]
                )
                added = (k < stop) * added + least[layer, left, next_up]
                lowest, rest = (added, k) if added < lowest else (lowest, rest)
            _put(pieces, 0, one, back, rest)
            _put(pieces, 1, one, middle, back)
            _put(pieces, 2, one, here, middle)
            _put(pieces, 3, one, rest, stop)
        split = 4 if other == one else 2  # the first piece of the other machine
        if regular:
            bound, machine = 0.0, one
            end, family = places[one, here - 1, END], places[one, here - 1, FAMILY]
            for piece in range(4):
                if piece == split:
                    end, family = places[other, there - 1, END], places[other, there - 1, FAMILY]
                    machine = other
                source, k = pieces[piece, SOURCE], pieces[piece, SINCE]
                last = pieces[piece, UNTIL] - 1
                if uneven is not None:
                    bound -= spent(sums, source, k, last + 1)
                elif last >= k:
                    job = places[source, k, JOB]
                    pair = layers[machine], family, places[source, k, FAMILY]
                    start = max(end + least[pair], jobs[job, RELEASE])
                    shift = start - places[source, k, START]
                    others, shift = least_change(places, sums, source, k, last, shift)
                    bound += cost_at(curves, job, start) + switching[pair] + others
                    bound -= spent(sums, source, k, k + 1)
                    end, family = places[source, last, END] + shift, places[source, last, FAMILY]
                onward[piece] = bound
            if bound > allowed:
                continue
            for piece in range(4):
                onward[piece] = bound - onward[piece]
            change, first, size = soonest(
                shop, uneven, lines, one, here, pieces[:split], onward, allowed, trials[0]
            )
        else:
            saving = 0.0  # the most that the other machine can
            if other != one:
                left = run_edge(lines, other, there, -1)
                saving = spent(sums, other, left, run_edge(lines, other, pieces[3, SINCE], 1))
            change, first, size = most_punctual(
                shop, lines, one, here, pieces[:split], allowed + saving, trials[0], kinks
            )
        more, other_first, other_size = 0.0, 0, 0
        if other != one and change < np.inf:
            if regular:
                more, other_first, other_size = soonest(
                    shop,
                    uneven,
                    lines,
                    other,
                    there,
                    pieces[2:],
                    onward[2:],
                    allowed - change,
                    trials[1],
                )
            else:
                more, other_first, other_size = most_punctual(
                    shop, lines, other, there, pieces[2:], allowed - change, trials[1], kinks
                )
        if change + more > allowed:
            continue
        store(shop, uneven, lines, one, first, trials[0], size)
        if other != one:
            store(shop, uneven, lines, other, other_first, trials[1], other_size)
        above += change + more
        if above < 0:
            above = 0.0
            write_down(lines, best)
    return above


@kernel
def _next(bits: int) -> int:
    """Marsaglia's xorshift, on the 64 bits of a signed integer."""
    bits ^= bits << 13
    bits ^= bits >> 7 & (1 << 57) - 1
    return bits ^ bits << 17


@kernel
def _place_at(places: Ints, machine: int, stop: int, time: int) -> int:
    """The first place whose job starts no sooner."""
    low, high = 1, stop
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if places[machine, half, START] < time else (low, half)
    return low


@kernel
def _put(pieces: Ints, piece: int, source: int, since: int, until: int) -> None:
    pieces[piece, SOURCE], pieces[piece, SINCE], pieces[piece, UNTIL] = source, since, until
