"""The rows for a separation that reaches past the neighbour, which no path remembers."""

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, ranges
from thetasched.instances.problem.problem import Problem

_MOST_TRIPLES = 3e7  # of families that are tried one by one


def unguarded(problem: Problem, group: int) -> tuple[Ints, Ints]:
    """By families before and after: the steps after an end, from and up to which a start may be
    too close though each job between them keeps its gaps."""
    gaps, shortest = problem.machine_time.gaps, _shortest(problem)
    least, spacing = (table[gaps.layer[group], :-1] for table in (gaps.least, gaps.spacing))
    if gaps.families**3 > _MOST_TRIPLES:
        return np.full_like(spacing, shortest.min()), spacing
    # However many jobs lie between, the first of them keeps its spacing to the later one.
    detour = np.full_like(spacing, NEVER)
    for third, length in enumerate(shortest.tolist()):
        np.minimum(detour, least[:, [third]] + length + spacing[third], out=detour)
    return detour, spacing


def conflicts(
    problem: Problem, job: Ints, start: Ints, group: Ints
) -> tuple[Ints, list[tuple[Ints, Ints]]]:
    """Sets of starts of which a schedule has at most one. Each flow must be a single machine.

    A set has the jobs of one family that end at one time, and those of another that start too
    soon after it, within so short a span that no two of them fit. Returns a table with the rows
    group, both families, the end and the span's last step; and the members, as sets and starts.
    A separation counts from the start, so the end here is that of a job that never paused.
    """
    gaps, shortest = problem.machine_time.gaps, _shortest(problem)
    family, end = gaps.family[job], start + problem.machine_time.length(job, group)
    sets, members, count = [np.zeros((5, 0), np.int64)], [], 0
    for machine in np.unique(group).tolist():
        since, until = unguarded(problem, machine)
        here = np.flatnonzero(group == machine)
        here = here[np.lexsort((end[here], family[here]))]
        ends = np.stack([family[here], end[here]])
        (before, time), first, size = np.unique(ends, axis=1, return_index=True, return_counts=True)
        for after in np.flatnonzero((since < until).any(axis=0)).tolist():
            later = here[family[here] == after]
            later = later[np.argsort(start[later], kind="stable")]
            near, far = since[before, after], until[before, after]
            width = int(far.max() + 1 if gaps.single[after] else shortest[after])
            spans = -((near - far) // width).clip(max=0) * ~((before == after) & gaps.single[after])
            node = np.repeat(np.arange(len(time)), spans)
            stop = (time + far)[node] - width * ranges(np.zeros_like(spans), spans)
            begin = np.maximum(stop - width, time[node])
            low, unsafe, high = np.searchsorted(start[later], [begin, (time + near)[node], stop])
            needed = np.maximum(low, unsafe) < high
            node, stop, low, high = node[needed], stop[needed], low[needed], high[needed]
            number, count = count + np.arange(len(node)), count + len(node)
            members.append((np.repeat(number, size[node]), here[ranges(first[node], size[node])]))
            members.append((np.repeat(number, high - low), later[ranges(low, high - low)]))
            labels = machine, before[node], after, time[node], stop - 1
            sets.append(np.stack(np.broadcast_arrays(*labels)))
    return np.concatenate(sets, axis=1), members


def _shortest(problem: Problem) -> Ints:
    gaps = problem.machine_time.gaps
    shortest = np.full(gaps.families, NEVER)
    np.minimum.at(shortest, gaps.family, problem.processing)
    return shortest
