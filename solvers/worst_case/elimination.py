"""What the rules and lemmas of Gafarov, Lazarev and Werner say about a node of Algorithm 5.

Jobs are numbered longest first, which is the order in which tardy jobs run. Each deduction holds
for one and the same optimum, so they can be combined at will: of the optimal sets of tardy jobs,
the smallest, and of those the shortest in total.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Bools, Ints


@dataclass(frozen=True, eq=False)
class Jobs:
    """``most_late`` is the largest number of late jobs in any order."""

    p: Ints
    d: Ints
    total: int
    most_late: int


@dataclass(frozen=True, eq=False)
class Node:
    """The paper's F and S. ``first`` is the first tardy job, and starts by ``latest_start``."""

    tardy: Bools
    on_time: Bools
    first: int
    latest_start: int

    @property
    def undecided(self) -> Bools:
        return ~(self.tardy | self.on_time)

    @property
    def contradictory(self) -> bool:
        return bool((self.tardy & self.on_time).any())

    def with_tardy(self, jobs: Bools) -> "Node":
        return replace(self, tardy=self.tardy | jobs)

    def with_on_time(self, jobs: Bools) -> "Node":
        return replace(self, on_time=self.on_time | jobs)


Deduction = Callable[[Jobs, Node], Node]


def rule_1(jobs: Jobs, node: Node) -> Node:
    """A job is tardy if putting it in the place of a longer tardy job loses nothing."""
    longer, gain = _exchange_for_longer(jobs, node)
    return node.with_tardy(np.asarray((longer & node.tardy & (gain >= 0)).any(axis=1)))


def rule_2(jobs: Jobs, node: Node) -> Node:
    """A job is tardy if a longer one that is due no sooner is."""
    p, d = jobs.p[node.tardy], jobs.d[node.tardy]
    outranked = (p > jobs.p[:, None]) & (d >= jobs.d[:, None])
    return node.with_tardy(np.asarray(outranked.any(axis=1)))


def rule_3(jobs: Jobs, node: Node) -> Node:
    """A job is tardy if it gains in the place of whichever is the last longer tardy job."""
    longer, gain = _exchange_for_longer(jobs, node)
    earliest_end, latest_start = _window(jobs, node)
    may_be_last = longer & ~node.on_time & (latest_start + jobs.p >= earliest_end[:, None])
    exists = (longer & node.tardy).any(axis=1)
    return node.with_tardy(node.undecided & exists & ~(may_be_last & (gain <= 0)).any(axis=1))


def rule_4(jobs: Jobs, node: Node) -> Node:
    """A job is tardy if it gains in the place of whichever is the first shorter tardy job."""
    p, d, possible = jobs.p, jobs.d, ~node.on_time
    shorter = p < p[:, None]
    earliest_end, latest_start = _window(jobs, node)
    may_be_first = shorter & possible & (latest_start[:, None] >= earliest_end - p)
    ahead = (possible & ~shorter).sum(axis=1) - possible
    gain = d - d[:, None] - ahead[:, None] * (p[:, None] - p).clip(0)
    exists = (shorter & node.tardy).any(axis=1) | (latest_start < jobs.total)
    return node.with_tardy(node.undecided & exists & ~(may_be_first & (gain <= 0)).any(axis=1))


def _exchange_for_longer(jobs: Jobs, node: Node) -> tuple[Bools, Ints]:
    """At [i, k]: whether k is longer, and the least gain from making i tardy in its place."""
    p, d = jobs.p, jobs.d
    longer = p > p[:, None]
    ahead = (longer & node.tardy).sum(axis=1)
    return longer, ahead * (p - p[:, None]) - (d[:, None] - d)


def _window(jobs: Jobs, node: Node) -> tuple[Ints, Ints]:
    """For each job, the earliest end and the latest start of its place among the tardy jobs."""
    p = jobs.p
    possible = p * ~node.on_time
    no_longer = (p <= p[:, None]) @ possible - possible
    no_shorter = (p >= p[:, None]) @ possible - possible
    return jobs.total - no_longer, node.latest_start + no_shorter


def lemma_9(jobs: Jobs, node: Node) -> Node:
    """A job is tardy if it is due before the fewest on-time jobs, itself included, can end."""
    fewest = max(len(jobs.p) - jobs.most_late, 1)
    shortest = jobs.p[-fewest:]
    return node.with_tardy(jobs.d < shortest[1:].sum() + np.maximum(jobs.p, shortest[0]))


def lemma_10(jobs: Jobs, node: Node) -> Node:
    """If a job is tardy, so is each one that is no longer and due sooner."""
    follows = _follows(jobs)
    return node.with_tardy(node.tardy @ follows).with_on_time(follows @ node.on_time)


def lemma_11(jobs: Jobs, node: Node) -> Node:
    """A job is on time if it is so even when only the jobs of Lemma 10 follow it."""
    return node.with_on_time(jobs.total - _follows(jobs) @ jobs.p < jobs.d)


def _follows(jobs: Jobs) -> Bools:
    return (jobs.p <= jobs.p[:, None]) & (jobs.d < jobs.d[:, None])


def lemma_12(jobs: Jobs, node: Node) -> Node:
    """No on-time job is due before all of them have ended."""
    end = jobs.p[node.on_time].sum() + jobs.p * ~node.on_time
    return node.with_tardy(
        end > np.minimum(jobs.d, jobs.d[node.on_time].min(initial=LARGEST_INTEGER))
    )


def lemma_13(jobs: Jobs, node: Node) -> Node:
    """A tardy job with k tardy jobs before it is tardy by at least k times its length."""
    length = jobs.p * node.tardy
    latest_end = jobs.total - (length.sum() - np.cumsum(length))
    before: Ints = np.cumsum(node.tardy) - node.tardy
    return node.with_on_time(latest_end - jobs.d < before * jobs.p)


def lemma_15(jobs: Jobs, node: Node) -> Node:
    """The jobs that are longer than the first tardy one are on time in any order."""
    longer = jobs.p > jobs.p[node.first]
    return node.with_tardy(longer & (jobs.d < jobs.p[longer].sum()))


def lemma_16(jobs: Jobs, node: Node) -> Node:
    """The first tardy job is tardy after the jobs that are due no sooner, if it is at all."""
    due = jobs.d[node.first]
    too_early = jobs.p[jobs.d >= due].sum() <= due
    return node.with_on_time(too_early & (np.arange(len(jobs.p)) == node.first))


# What these say does not change as the search goes deeper.
AT_THE_ROOT: dict[str, Deduction] = {
    "lemma_9": lemma_9,
    "lemma_11": lemma_11,
    "lemma_15": lemma_15,
    "lemma_16": lemma_16,
}
AT_EVERY_NODE: dict[str, Deduction] = {
    "lemma_12": lemma_12,
    "lemma_13": lemma_13,
    "lemma_10": lemma_10,
    "rule_1": rule_1,
    "rule_2": rule_2,
    "rule_3": rule_3,
    "rule_4": rule_4,
}
