"""The starts of all jobs anew, from their lines: with predecessors, and with a spacing that reaches
past neighbours."""

import numpy as np

from thetasched.solvers.heuristics.sequences.lines import follow
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop
from thetasched.solvers.runtime.jit import lean_kernel


@lean_kernel
def settled(shop: Shop, places: Records) -> float:
    """The cost with each job as soon as it may. It is infinite if that breaks a rule, or if the
    machines wait for each other."""
    machines, waiting, total = shop.machines, len(shop.jobs), 0.0
    for at in range(len(machines)):
        machines[at].done = 0
    while waiting:
        before = waiting
        for at in range(len(machines)):
            machine = machines[at]
            for k in range(machine.done + 1, machine.jobs + 1):
                place, previous = places[at, k], places[at, k - 1]
                place.ready = _ready(shop.jobs[place.job], shop.jobs, machines, shop.links, places)
                if place.ready < 0:
                    break
                since = max(place.ready, place.hold)
                if shop.traits.far and not machine.is_aside:
                    spaced = _spaced(places[at], k, shop.gaps[machine.layer], shop.traits.far)
                    since = max(since, spaced)
                if not follow(shop, machine, previous, place, since, place):
                    return np.inf
                machine.done, waiting, total = k, waiting - 1, total + place.cost - previous.cost
        if waiting == before:
            return np.inf
    return total


@lean_kernel
def _ready(job: Record, jobs: Records, machines: Records, links: Records, places: Records) -> int:
    """When its predecessors let it start, or -1 while one of them has no start."""
    ready = 0
    for link in range(job.links, job.links_end):
        first = jobs[links[link].job]
        if first.place <= machines[first.machine].done and not machines[first.machine].is_aside:
            ready = max(ready, places[first.machine, first.place].end + links[link].lag)
        elif not machines[job.machine].is_aside:
            return -1
    return ready


@lean_kernel
def _spaced(line: Records, place: int, gaps: Records, widest: int) -> int:
    """The first start that keeps the spacing from the jobs before this place's neighbour."""
    start = 0
    for k in range(place - 2, -1, -1):
        if line[k].passed + widest <= line[place - 1].end:
            break
        start = max(start, line[k].passed + gaps[line[k].family, line[place].family].spacing)
    return start
