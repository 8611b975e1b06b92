"""When each job may start, by its own dates and by its predecessors and successors."""

from graphlib import TopologicalSorter

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.instance import Instance


def ordered_pairs(instance: Instance) -> Ints:
    """Rows of a job and one that must follow it. A job's own pairs follow those that lead to it."""
    before: dict[int, list[int]] = {}
    if instance.predecessors:
        row_of = {name: row for row, name in enumerate(instance.jobs)}
        listed = enumerate(instance.predecessors)
        before = {row: [row_of[name] for name in names] for row, names in listed if names}
    in_order = TopologicalSorter(before).static_order()
    pairs = [(first, job) for job in in_order for first in before.get(job, ())]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def lags_of(instance: Instance, pairs: Ints) -> Ints:
    """For each of the ``ordered_pairs``, in ticks."""
    if instance.lags is None:
        return np.zeros(len(pairs), dtype=np.int64)
    names, stated = instance.jobs, {lag[:2]: lag.time for lag in instance.lags}
    return np.array([stated.get((names[i], names[j]), 0) for i, j in pairs.tolist()], np.int64)


def predecessors_by_job(pairs: Ints, lag: Ints) -> dict[int, dict[int, int]]:
    """Each with its lag. Only for the jobs that have any."""
    before: dict[int, dict[int, int]] = {}
    for (first, second), time in zip(pairs.tolist(), lag.tolist(), strict=True):
        before.setdefault(second, {})[first] = time
    return before


def links_by_job(pairs: Ints, n: int) -> tuple[Ints, list[Ints]]:
    """For compiled code: an array of jobs, and four columns of places in it.

    They say where each job's predecessors begin and end, and where its successors do.
    """
    first, second = pairs.T
    owner, linked = np.append(second, first + n), np.append(first, second)
    by_owner = np.argsort(owner, kind="stable")
    edges = np.searchsorted(owner[by_owner], np.arange(2 * n + 1))
    return linked[by_owner], [edges[:n], edges[1 : n + 1], edges[n:-1], edges[n + 1 :]]


def with_predecessors(pairs: Ints, chosen: Bools) -> Bools:
    """These jobs, and all that must come before any of them."""
    found = chosen.copy()
    for first, second in pairs[::-1].tolist():
        found[first] |= found[second]
    return found


def passed_along(
    pairs: Ints, lag: Ints, length: Ints, earliest: Ints, latest: Ints, required: Bools
) -> tuple[Ints, Ints]:
    """Starts that leave room for each job's predecessors, and for the successors that must run."""
    earliest, latest = earliest.copy(), latest.copy()
    links = np.column_stack([pairs, length[pairs[:, 0]] + lag]).tolist()
    for first, second, apart in links:
        earliest[second] = max(earliest[second], earliest[first] + apart)
    for first, second, apart in links[::-1]:
        if required[second] and latest[second] < NEVER:
            latest[first] = min(latest[first], latest[second] - apart)
    return earliest, latest


def start_windows(instance: Instance) -> tuple[Ints, Ints]:
    """Each job's first and last start in ticks, as far as its own row says.

    The last is ``NEVER`` if nothing limits it.
    """
    n, deadline, fixed = len(instance), instance.hard_deadline, instance.fixed_start
    latest = np.where(is_stated(deadline, n), filled(deadline, n, 0) - instance.processing, NEVER)
    earliest = np.maximum(instance.release, filled(fixed, n, 0))
    return earliest, np.minimum(latest, filled(fixed, n, NEVER))
