"""Θ: start times that hold an optimal schedule. docs/theory/formulations.md has the proofs."""

from bisect import bisect_left
from collections import Counter
from functools import lru_cache

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, distinct, exact_sum, ranges
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.fields.closed_times import is_open
from thetasched.instances.fields.periods import cut, joined, outside
from thetasched.instances.problem.problem import Problem

MOST_START_TIMES = 20_000_000
_MOST_FLAGS = 60_000_000


def start_times(problem: Problem, *, full: bool = False) -> Ints:
    """Θ for a minimization problem, ascending.

    ``full`` keeps the times past the proved horizon. An optimal schedule never needs them, but
    the proof does not cover fractional solutions, so LP values are taken over the full set.
    """
    if problem.n == 0:
        return np.zeros(0, dtype=np.int64)
    last, closed = int(latest_starts(problem, full=full).max()), problem.machine_time.all_closed
    anchors = _anchors(problem)
    if not problem.has_theta:
        _check_size(last + 1)
        times = np.arange(last + 1)
    elif problem.equal_lengths:
        times = _multiples_around(anchors, problem, closed, last)
    elif len(problem.order) and problem.machines > 1 and not problem.costs.regular:
        times = _mixed_sums_around(anchors, problem, last)
    else:
        times = _sums_around(anchors, problem, closed, last)
    least = 1 if problem.machine_time.any_pauses else problem.processing.min()
    # Those too near a closed time go. There are far fewer closed times to look up than times.
    too_near: Ints = closed - np.array([least - 1, 0], dtype=np.int64)
    first, stop = np.searchsorted(times, joined(too_near).T)
    return np.delete(times, ranges(first, stop - first)) if len(closed) else times


def latest_starts(problem: Problem, *, full: bool = False) -> Ints:
    """For each job the latest start worth a column. A job's columns run from its release."""
    length, costs = problem.processing, problem.costs
    held_up = problem.ever_closed or len(problem.order) or problem.machine_time.widest_gap
    if problem.machine_time.lengths_differ and problem.eligible.all() and not (full or held_up):
        # Or a machine's last job would start and end sooner on the one that is free first.
        end = problem.last_date + problem.total_processing // problem.machines + problem.p
        latest = min(end, problem.horizon) - length
    elif full or held_up or len(problem.groups) > 1:
        latest = problem.horizon - length
    else:
        latest = problem.last_date + (problem.total_processing - length) // problem.machines
    one_line = costs.regular and problem.equal_lengths and problem.machines == 1
    if one_line and not (full or problem.rules):
        latest = np.minimum(latest, _longest_active_makespan(problem) - length)
    latest = np.minimum(latest, problem.latest)
    return np.where(costs.deferred, np.minimum(latest, costs.ideal), latest)


def _anchors(problem: Problem) -> Ints:
    """The times that can hold a run of jobs in place."""
    closed = np.concatenate([group.closed for group in problem.groups])
    anchors = [problem.release, closed[:, 1]]
    if not problem.costs.regular:
        before_closing = closed[:, 0] - problem.p * problem.equal_lengths
        anchors += [problem.costs.ideal, problem.latest[problem.latest < NEVER], before_closing]
    return distinct(*anchors)


@lru_cache(maxsize=1)  # every method asks, for its memory and its effort
def _longest_active_makespan(problem: Problem) -> int:
    """Idle as long as an active schedule may: Gafarov and Werner, section 7, repaired."""
    releases, p = sorted(problem.release.tolist()), problem.p
    waiting: list[int] = []
    seen = time = 0
    for _ in releases:
        time = max(time, waiting[0] if waiting else releases[seen])
        upto = bisect_left(releases, time + p, seen)
        waiting += releases[seen:upto]
        seen = upto
        time = max(time, waiting.pop()) + p
    return time


def _multiples_around(anchors: Ints, problem: Problem, closed: Ints, last: int) -> Ints:
    """Runs of anchor + kp, merged within each residue so that no time is listed twice."""
    p, reach = problem.p, problem.n - 1
    anchors = anchors[is_open(closed, anchors, anchors + p)]
    anchors = anchors[np.lexsort((anchors, anchors % p))]
    opening = np.searchsorted(closed[:, 1], anchors, side="right")  # a run stays within its own
    since = np.append(0, closed[:, 1])[opening]
    until = np.append(closed[:, 0] - p, last).clip(max=last)[opening]
    residue, index = anchors % p, anchors // p
    low = np.maximum(index - (0 if problem.costs.regular else reach), -((residue - since) // p))
    high = np.minimum(index + reach, (until - residue) // p)
    same = residue[1:] == residue[:-1]
    low[1:][same] = np.maximum(low[1:], high[:-1] + 1)[same]
    counts = (high - low + 1).clip(0)
    _check_size(int(counts.sum()))
    times: Ints = np.repeat(residue, counts) + ranges(low, counts) * p
    return np.sort(times)


def _sums_around(anchors: Ints, problem: Problem, closed: Ints, last: int) -> Ints:
    """Anchors plus, and for earliness also minus, the length of any set of jobs."""
    times = _add_subset_sums(anchors, problem.processing, closed, last)
    if not problem.costs.regular:
        mirrored = _add_subset_sums(-anchors[::-1], problem.processing, -closed[::-1, ::-1], 0)
        times = distinct(times, -mirrored)
    return times[(times >= 0) & (times <= last)]


def _mixed_sums_around(anchors: Ints, problem: Problem, last: int) -> Ints:
    """Anchors plus some lengths and minus others: jobs on two machines may hold each other."""
    lengths, none = problem.processing, np.zeros((0, 2), dtype=np.int64)
    beyond = _add_subset_sums(anchors, lengths, none, last + problem.total_processing)
    times = -_add_subset_sums(-beyond[::-1], lengths, none, 0)[::-1]
    return times[(times >= 0) & (times <= last)]


def _add_subset_sums(times: Ints, lengths: Ints, closed: Ints, last: int) -> Ints:
    bundles = _bundles(lengths)
    openings = cut(outside(closed), int(times.min(initial=last)), last)
    steps = exact_sum(openings[:, 1] - openings[:, 0])
    while bundles:
        if len(closed) and 0 < steps <= _MOST_FLAGS and _is_dense(steps, len(times)):
            return _add_in_flags(times, bundles, openings)
        if (
            not len(closed)
            and len(times)
            and _is_dense(int(np.ptp(times)) + 1 + bundles[-1], len(times))
        ):
            times = _add_in_bits(times, bundles, last)
            continue
        length = bundles.pop()
        moved = times[times <= last - length] + length
        if len(closed):
            moved = moved[is_open(closed, moved - length, moved)]
        merged = np.sort(np.append(times, moved), kind="stable")  # merges two sorted runs
        times = merged[np.append(True, merged[1:] != merged[:-1])]
        _check_size(len(times))
    return times


def _bundles(lengths: Ints) -> list[int]:
    """Fewer lengths with the same subset sums, descending: equal ones in ones, twos, fours..."""
    bundles = []
    for length, count in Counter(lengths.tolist()).items():
        sizes = [2**k for k in range((count + 1).bit_length() - 1)]
        bundles += [size * length for size in (*sizes, count - sum(sizes)) if size]
    return sorted(bundles, reverse=True)


def _is_dense(steps: int, count: int) -> bool:
    """Whether a bit for each step takes less room than an integer for each time."""
    return bool(steps < 64 * count)


def _add_in_bits(times: Ints, bundles: list[int], last: int) -> Ints:
    """Takes from the end of ``bundles`` for as long as the times stay dense."""
    first, count = int(times[0]), len(times)
    packed, place = np.zeros(np.ptp(times) // 8 + 1, dtype=np.uint8), times - first
    np.bitwise_or.at(packed, place >> 3, (1 << (place & 7)).astype(np.uint8))
    bits, size = int.from_bytes(packed.tobytes(), "little"), max(0, last - first + 1)
    while bundles and _is_dense(bits.bit_length() + bundles[-1], count):
        moved = bits << bundles.pop()
        bits |= moved if moved.bit_length() <= size else moved & ((1 << size) - 1)
        _check_size(count := bits.bit_count())
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), dtype=np.uint8)
    used = np.flatnonzero(packed)
    byte, bit = np.nonzero(np.unpackbits(packed[used, None], axis=1, bitorder="little"))
    found: Ints = first + 8 * used[byte] + bit
    return found


def _add_in_flags(times: Ints, bundles: list[int], openings: Ints) -> Ints:
    """With a flag for each step of the openings, and for the end of each. No sum leaves its own."""
    opens, closes = openings.T
    first = np.append(0, np.cumsum(closes - opens + 1))
    room = np.repeat(first[1:].astype(np.int32), np.diff(first))
    room -= np.arange(1, len(room) + 1, dtype=np.int32)
    row = np.searchsorted(closes, times).clip(max=len(closes) - 1)
    inside = (opens[row] <= times) & (times <= closes[row])
    flags, widest = np.zeros(len(room), dtype=bool), int((closes - opens).max())
    flags[(times - opens[row] + first[row])[inside]] = True
    for length in bundles:
        if length <= widest:
            flags[length:] |= flags[:-length] & (room[:-length] >= length)
    _check_size(int(np.count_nonzero(flags)))
    found = np.flatnonzero(flags)
    found += np.repeat(opens - first[:-1], np.diff(np.searchsorted(found, first)))
    return np.insert(found, np.searchsorted(found, times[~inside]), times[~inside])


def _check_size(count: int) -> None:
    if count > MOST_START_TIMES:
        raise NotApplicableError(
            f"Θ has more than {MOST_START_TIMES:,} start times; round the times to a coarser unit"
        )
