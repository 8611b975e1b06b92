"""Shortest paths on which no job follows itself, in whole numbers."""

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel

NO_PATH = 2**60  # no path is longer than a quarter of this, either way
NO_JOB, _NOBODY = -1, -2  # of an arc that is no run, or a way with none; and one that bars no way


@kernel
def sweep(arcs: Ints, pay: Ints, origins: Ints, labels: Ints, reach: Ints) -> None:
    """The shortest ways from the origins, over arcs (from, to, job, length) in a fitting order.

    A node's labels are the length, last job and last arc of its shortest way, and then those of
    the shortest with another last job. ``reach``, unless empty, gets the way that each arc extends.
    """
    for node in range(len(labels)):
        labels[node, 0] = labels[node, 3] = NO_PATH
        labels[node, 1] = labels[node, 4] = NO_JOB
        labels[node, 2] = labels[node, 5] = -1
    for node in origins:
        labels[node, 0] = 0
    for arc in range(len(arcs)):
        node, to, job, length = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2], arcs[arc, 3]
        way = labels[node, 0]
        if job == NO_JOB:
            if _offer(labels, to, way, length, labels[node, 1], arc):
                _offer(labels, to, labels[node, 3], length, labels[node, 4], arc)
        else:
            way = labels[node, 3] if labels[node, 1] == job else way
            _offer(labels, to, way, length - pay[job], job, arc)
        if len(reach):
            reach[arc] = way


@kernel
def _offer(labels: Ints, node: int, way: int, length: int, job: int, arc: int) -> bool:
    """False if no longer way could be of use either."""
    if way == NO_PATH or way + length >= labels[node, 3]:
        return False
    if way + length < labels[node, 0]:
        if job != labels[node, 1]:
            for k in range(3):
                labels[node, 3 + k] = labels[node, k]
        labels[node, 0], labels[node, 1], labels[node, 2] = way + length, job, arc
    elif job != labels[node, 1]:
        labels[node, 3], labels[node, 4], labels[node, 5] = way + length, job, arc
    return True


@kernel
def list_runs(arcs: Ints, labels: Ints, flows: int, runs: Ints) -> int:
    """Follow the way that a sweep has found to each source. Returns how many runs it has listed."""
    count = 0
    for flow in range(flows):
        arc, barred = labels[1 + flow, 2], _NOBODY
        while arc >= 0:
            if arcs[arc, 2] != NO_JOB:
                barred, runs[count] = arcs[arc, 2], arc
                count += 1
            node = arcs[arc, 0]
            arc = labels[node, 5] if labels[node, 1] == barred else labels[node, 2]
    return count
