"""Property 6 of Gafarov and Werner: the best way to shift several jobs left at once.

The chosen jobs keep their order, as do the others, so a result is a merge of two sequences. A
state counts the jobs taken from each and holds the pairs (time, cost) that no other pair beats.
With equal lengths the times lie in Θ: O(n⁴) states with two moves each, against the paper's O(n⁸).
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

Step = Callable[[int, int], tuple[int, int]]
"""From a job and the time when the machine is free, to the next such time and the job's cost."""


class _Label(NamedTuple):
    time: int
    cost: int
    job: int
    previous: "_Label | None"


def best_left_shifts(
    order: Sequence[int], chosen: Collection[int], step: Step, checkpoint: Callable[[], None]
) -> tuple[int, list[int]]:
    """The least cost, and its order, over all ways to move the ``chosen`` jobs left."""
    movers: list[int] = []
    others: list[int] = []
    movers_ahead = []  # of each other job; they must stay ahead of it
    for job in order:
        if job in chosen:
            movers.append(job)
        else:
            others.append(job)
            movers_ahead.append(len(movers))
    states: list[list[_Label]] = [[] for _ in range(len(movers) + 1)]
    states[0] = [_Label(0, 0, -1, None)]
    for taken in range(len(others) + 1):
        checkpoint()
        for count, mover in enumerate(movers):
            states[count + 1] = _front(states[count + 1] + _extend(states[count], mover, step))
        if taken < len(others):
            states = [
                _extend(labels, others[taken], step) if count >= movers_ahead[taken] else []
                for count, labels in enumerate(states)
            ]
    label = min(states[-1], key=lambda label: label.cost)
    cost, backwards = label.cost, []
    while label.previous:
        backwards.append(label.job)
        label = label.previous
    return cost, backwards[::-1]


def _extend(labels: list[_Label], job: int, step: Step) -> list[_Label]:
    extended = []
    for label in labels:
        time, cost = step(job, label.time)
        extended.append(_Label(time, label.cost + cost, job, label))
    return extended


def _front(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda label: label[:2]):
        if not kept or label.cost < kept[-1].cost:
            kept.append(label)
    return kept
