"""Changeovers and separations as the subset DP reads them: from the instance, with its own code.

So it also checks how the description merges families, and what that concludes about shortcuts.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_pair_rules,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.run_times import run_times


@dataclass(frozen=True, eq=False)
class PairTables:
    """In steps, by layer, family before and family after. The last row is for a first job.

    Group k is one machine, and reads ``layer[k]``. Jobs are of one ``family`` if no table tells
    them apart, and all or none of them may pause. A separation runs from start to start, and in
    the last row from the step 0.
    """

    family: Ints
    layer: Ints
    changeover: Ints
    separation: Ints
    length: Ints
    """By job, the least."""
    pauses: Bools
    """By family. The changeover to it may pause too."""
    closes: bool

    @property
    def families(self) -> int:
        return int(self.changeover.shape[2])

    @cached_property
    def changing(self) -> int:
        """How many times a state needs for a machine's changeovers: one a family, or none."""
        return self.families * bool(self.changeover.any())

    @cached_property
    def separating(self) -> int:
        """The same for its separations."""
        return self.families * bool(self.separation.any())

    def gaps_after(self, layer: int, length: Ints) -> Ints:
        """By job and family: from the job's start plus this length until a next one starts."""
        spacing = self.separation[layer, self.family] - length[:, None]
        gaps: Ints = np.maximum(self.changeover[layer, self.family], spacing)
        return gaps

    def held(self, lengths: Ints) -> Ints:
        """Both by machine and job: the least time from its start to the next one there."""
        others = np.bincount(self.family) > np.eye(self.families)[self.family]
        gaps = (self.gaps_after(*each) for each in zip(self.layer, lengths, strict=True))
        held: Ints = lengths + [np.where(others, gap, gap.max()).min(axis=1) for gap in gaps]
        return held

    @cached_property
    def entry(self) -> Ints:
        """For each family, the least changeover from another one."""
        times = self.changeover[:, :-1]
        entry: Ints = np.where(np.eye(self.families), times.max(), times).min(axis=(0, 1))
        return entry

    @cached_property
    def shortcuts(self) -> bool:
        """Whether two jobs may be closer with a third between them than their changeover allows.

        Where a machine closes, a changeover that may not pause is sure to fit only where the job
        or one of its two changeovers is sure to be unbroken.
        """
        times, shortest = self.changeover, np.full(self.families, NEVER)
        np.minimum.at(shortest, self.family, self.length)
        for between, length in enumerate(shortest[: self.changing]):
            there, onward = times[:, :, [between]], times[:, [between]]
            room = there + length + onward
            if self.closes:
                unbroken = np.maximum(np.maximum(there, length) * ~self.pauses[between], onward)
                room = np.where(self.pauses, room, unbroken)
            if np.any(times > room):
                return True
        return False


_known: WeakKeyDictionary[Problem, PairTables] = WeakKeyDictionary()


def pair_tables(problem: Problem) -> PairTables | None:
    """None if the instance states neither changeovers nor separations."""
    if not has_pair_rules(problem.instance):
        return None
    if problem not in _known:
        _known[problem] = _read(problem)
    return _known[problem]


def may_take_out(problem: Problem) -> bool:
    """Whether a job can be put into a schedule or taken out with no harm to the other jobs."""
    tables = pair_tables(problem)
    return tables is None or not (problem.costs.changeover or tables.shortcuts)


def _read(problem: Problem) -> PairTables:
    instance = problem.instance
    (labels, label), own = families_of(instance), machines_with_own_times(instance)
    stated_for = [group.numbers[0] * (group.numbers[0] in own) for group in problem.groups]
    machines, layer = np.unique(stated_for, return_inverse=True)
    ticks = np.array(
        [
            [times(instance, labels, machine or None) for machine in machines.tolist()]
            for times in (changeover_times, separation_times)
        ]
    )
    ticks[1, :, -1] = (ticks[1, :, -1] - problem.time_shift).clip(0)
    # Rounding up touches only a separation that is over before its job is.
    steps = -(-ticks // problem.time_factor)
    first_twin = _first_twins(steps.reshape(-1, *steps.shape[2:]), label)
    pauses = run_times(problem).pauses
    _, firsts, family = np.unique(2 * first_twin + pauses, return_index=True, return_inverse=True)
    lasts = np.array([np.flatnonzero(family == each)[-1] for each in range(len(firsts))])
    # A family's time to itself is that from its first job to its last, if those are two.
    tables = steps[:, :, np.append(label[firsts], -1)][:, :, :, label[lasts]]
    alone = np.flatnonzero(firsts == lasts)
    tables[:, :, alone, alone] = 0
    changeover, separation = np.ascontiguousarray(tables)
    return PairTables(
        family,
        layer,
        changeover,
        separation,
        problem.processing,
        pauses[firsts],
        problem.ever_closed,
    )


def _first_twins(tables: Ints, label: Ints) -> Ints:
    """For each job the first one with which it could swap names, and leave all times the same."""
    onward, back = tables[:, :-1], tables[:, :-1].transpose(0, 2, 1)
    count, own = np.bincount(label), np.einsum("tff->tf", onward)
    # Twins have the same sums of times, even if those wrap, so few labels need to be compared.
    traits = np.vstack([onward @ count - own, back @ count - own, tables[:, -1]]).T
    twin, found = np.arange(len(count)), dict[bytes, list[int]]()
    for new in range(len(count)):
        firsts = found.setdefault(traits[new].tobytes(), [])
        differ = (onward[:, firsts] != onward[:, [new]]) | (back[:, firsts] != back[:, [new]])
        # Only the jobs besides the two count there. Between the two, both ways must be the same.
        others = count - (np.arange(len(count)) == np.array(firsts)[:, None])
        others[:, new] -= 1
        same = (onward[:, firsts, new] == back[:, firsts, new]).all(axis=0)
        same &= ~(differ & (others > 0)).any(axis=(0, 2))
        if same.any():
            twin[new] = firsts[same.argmax()]
        else:
            firsts.append(new)
    first_job: Ints = np.unique(label, return_index=True)[1]
    return first_job[twin[label]]
