"""Among the new plans of equal cost, one that stays near the old plan. It is a quick heuristic."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.closed_times import closed_times, is_open
from thetasched.instances.columns import filled
from thetasched.instances.errors import VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.order import ordered_pairs
from thetasched.instances.past import Past
from thetasched.instances.places import Places
from thetasched.instances.verification import verified_value

# Work is counted in passes over a thousand jobs and not in seconds, so that a plan is repeatable.
_MOST_PASSES, _PASSES_A_CHECK = 150_000, 60


def on_old_machines(new: Places, past: Past) -> Places:
    """The same starts. Of the machines that are alike, each job takes its old one if it is free.

    In order of start a free one always exists, and the jobs that have started come first.
    """
    if (old := past.old) is None:
        return new
    instance = past.with_busy_machines
    end = new.start + instance.processing
    alike = _alike(instance, {*new.machine.tolist(), *old.machine.tolist()})
    free_from, machine = dict.fromkeys(alike, 0), new.machine.copy()
    stays = new.start == old.start
    order = np.lexsort((~stays, new.start))
    order = order[new.runs[order]]
    starts = new.start[order]
    for position, job in enumerate(order.tolist()):
        choice = own = int(old.machine[job])
        if not past.started[job]:
            free = [m for m in alike[int(new.machine[job])] if free_from[m] <= new.start[job]]
            soon = order[position + 1 : np.searchsorted(starts, end[job])]
            claimed = set(old.machine[soon[stays[soon]]].tolist())
            wanted = set(old.machine[soon].tolist())
            choice = min(free, key=lambda m: (m in claimed, m != own, m in wanted))
        machine[job], free_from[choice] = choice, int(end[job])
    return Places(machine, new.start)


def _alike(instance: Instance, used: set[int]) -> dict[int, list[int]]:
    """For each of these machines, those that have the same downtime and may run the same jobs."""
    kinds: dict[object, list[int]] = {}
    for machine in sorted(number for number in used if 1 <= number <= instance.machines):
        closed = tuple((a, b) for a, b, only in instance.downtime or () if only == machine)
        users = tuple(machine in numbers for numbers in instance.eligible or ())
        kinds.setdefault((closed, users), []).append(machine)
    return {machine: machines for machines in kinds.values() for machine in machines}


def with_fewer_moves(new: Places, past: Past, objective: Objective) -> Places:
    """Sends jobs back to their old places wherever that keeps the rules and costs nothing.

    First all at once, so that nothing moves if the old plan is still as good as the new.
    """
    search = _Search(new, past, objective)
    search.send_back(search.away())
    progress = True
    while progress:
        before = search.now
        for job in search.in_turn():
            search.send_back(search.with_those_in_the_way(job))
            if search.away()[job]:
                search.send_back(np.arange(len(new.start)) == job)
        progress = search.now is not before
    return search.now


class _Search:
    def __init__(self, new: Places, past: Past, objective: Objective) -> None:
        assert past.old is not None
        self.now, self.old, self.objective = new, past.old, objective
        self.instance = instance = past.as_rules
        self.length, self.pairs = instance.processing, ordered_pairs(instance)
        self.ready = np.maximum(instance.release, filled(instance.fixed_start, len(instance), 0))
        self.value = verified_value(new.schedule(instance), objective)
        self.passes_left = _MOST_PASSES // (1 + len(instance) // 1000)
        # A job that makes way may go to any machine of either plan, until both have ended.
        used = {*new.machine.tolist(), *self.old.machine.tolist()}
        last = max(
            int((plan.start + self.length).max(initial=past.now)) for plan in (new, self.old)
        )
        until = last + int(self.length.max(initial=0))
        self.closed = {
            machine: np.vstack([closed_times(instance, machine, past.now, until), [until, NEVER]])
            for machine in sorted(used)
            if 1 <= machine <= instance.machines
        }
        self.may_return = self._may_return()

    def _may_return(self) -> Bools:
        """A job that had no place returns to none, if it may be rejected."""
        instance, old, n = self.instance, self.old, len(self.instance)
        fits: Bools = ~old.runs & (filled(instance.reject_cost, n, -1) >= 0)
        for machine, closed in self.closed.items():
            fits |= (old.machine == machine) & is_open(closed, old.start, old.start + self.length)
        fits &= ~old.runs | (old.start >= self.ready)
        return fits

    def away(self) -> Bools:
        away: Bools = self.may_return & self.now.differs_from(self.old)
        return away

    def in_turn(self) -> Iterator[int]:
        for job in self.old.in_order().tolist():
            if self.passes_left <= 0:
                return
            self.passes_left -= 1
            if self.away()[job]:
                yield job

    def with_those_in_the_way(self, job: int) -> Bools:
        """The job, the ones in its old place, the ones in theirs, and so on."""
        chosen, waiting = np.arange(len(self.length)) == job, [job]
        while waiting:
            found = self._in_old_place(waiting.pop()) & self.may_return & ~chosen
            chosen |= found
            waiting += np.flatnonzero(found).tolist()
        return chosen

    def send_back(self, jobs: Bools) -> None:
        """Others in their way take the earliest gaps. Nothing changes unless fewer jobs move."""
        now, old = self.now, self.old
        trial = Places(
            np.where(jobs, old.machine, now.machine), np.where(jobs, old.start, now.start)
        )
        ousted = self._overlapping(trial, jobs)
        trial.machine[ousted] = 0
        for job in sorted(np.flatnonzero(ousted).tolist(), key=now.start.__getitem__):
            if self.passes_left <= 0:
                return
            trial.start[job], trial.machine[job] = self._earliest_gap(trial, job)
        if trial.differs_from(old).sum() < now.differs_from(old).sum():
            value = self._value(trial)
            if value is not None and value <= self.value:
                self.now, self.value = trial, value

    def _value(self, trial: Places) -> Fraction | None:
        self.passes_left -= _PASSES_A_CHECK
        try:
            return verified_value(trial.schedule(self.instance), self.objective)
        except VerificationError:
            return None

    def _in_old_place(self, job: int) -> Bools:
        self.passes_left -= 1
        now, start = self.now, self.old.start[job]
        meets: Bools = (now.start < start + self.length[job]) & (now.start + self.length > start)
        meets &= now.runs & (now.machine == self.old.machine[job])
        return meets

    def _overlapping(self, trial: Places, jobs: Bools) -> Bools:
        """The other jobs that run on the machine of one of these at the same time."""
        found = np.zeros(len(jobs), dtype=bool)
        for machine in self.closed:
            here = trial.machine == machine
            taken = self._periods(trial, here & jobs)
            found |= here & ~jobs & ~is_open(taken, trial.start, trial.start + self.length)
        return found

    def _periods(self, trial: Places, jobs: Bools) -> Ints:
        self.passes_left -= 2
        start = trial.start[jobs]
        return np.sort(np.column_stack([start, start + self.length[jobs]]), axis=0)

    def _earliest_gap(self, trial: Places, job: int) -> tuple[int, int]:
        """Its start and machine; both 0 if there is no gap."""
        before = self.pairs[self.pairs[:, 1] == job, 0]
        ready = (trial.start + self.length)[before].max(initial=self.ready[job])
        allowed = self.instance.eligible[job] if self.instance.eligible else ()
        options = []
        for machine in (m for m in self.closed if not allowed or m in allowed):
            own = self._periods(trial, trial.machine == machine)
            taken = np.sort(np.vstack([own, self.closed[machine]]), axis=0)
            since = np.append(ready, taken[:-1, 1]).clip(ready)
            for start in since[since + self.length[job] <= taken[:, 0]][:1].tolist():
                options.append((start, machine != self.old.machine[job], machine))
        start, _, machine = min(options, default=(0, False, 0))
        return start, machine
