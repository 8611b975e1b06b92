"""Among the new plans of equal cost, one that stays near the old plan. It is a quick heuristic."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.closed_times import closed_times, is_open
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.gaps import first_moment, gaps_of
from thetasched.instances.problem.grouping import machine_time
from thetasched.instances.problem.open_time import OpenTime
from thetasched.instances.problem.windows import lags_of, ordered_pairs, start_windows
from thetasched.instances.schedules.checker import check_schedule
from thetasched.instances.schedules.job_figures import unverified_value
from thetasched.replanning.places import Places

# Work is counted in passes over a thousand jobs and not in seconds, so that a plan is repeatable.
_MOST_PASSES, _PASSES_A_COST, _PASSES_A_CHECK = 100_000, 10, 150


def on_old_machines(new: Places, old: Places, instance: Instance, started: Bools) -> Places:
    """The same starts. Of the machines that are alike, each job takes its old one if it is free.

    In order of start a free one always exists, and the jobs that have started come first.
    """
    if has_pair_rules(instance):
        return _sequences_on_old_machines(new, old, instance)
    end, alike = new.end, _alike(instance, new, old)
    free_from, machine = dict.fromkeys(alike, 0), new.machine.copy()
    stays = new.start == old.start
    order = np.lexsort((~stays, new.start))
    order = order[new.runs[order]]
    starts = new.start[order]
    for position, job in enumerate(order.tolist()):
        choice = own = int(old.machine[job])
        if not started[job]:
            free = [m for m in alike[int(new.machine[job])] if free_from[m] <= new.start[job]]
            soon = order[position + 1 : np.searchsorted(starts, end[job])]
            claimed = set(old.machine[soon[stays[soon]]].tolist())
            wanted = set(old.machine[soon].tolist())
            choice = min(free, key=lambda m: (m in claimed, m != own, m in wanted))
        machine[job], free_from[choice] = choice, int(end[job])
    return replace(new, machine=machine)


def _sequences_on_old_machines(new: Places, old: Places, instance: Instance) -> Places:
    """Where neighbours matter, a machine's jobs stay together, and go where most of them were."""
    used = set(new.machine[new.runs].tolist())
    alike = _alike(instance, new, old)
    votes = Counter(zip(new.machine.tolist(), old.machine.tolist(), strict=True))
    wishes = [pair for pair, _ in votes.most_common()] + [(m, m) for m in sorted(used)]
    goes_to = {0: 0}
    for machine, wanted in wishes:
        if machine not in goes_to and wanted in set(alike[machine]) - set(goes_to.values()):
            goes_to[machine] = wanted
    for machine in sorted(used - goes_to.keys()):
        goes_to[machine] = min(set(alike[machine]) - set(goes_to.values()))
    return replace(new, machine=np.array([goes_to[m] for m in new.machine.tolist()], np.int64))


def _machines_of(instance: Instance, new: Places, old: Places) -> list[int]:
    used = {*new.machine.tolist(), *old.machine.tolist()}
    return sorted(number for number in used if 1 <= number <= instance.machines)


def _alike(instance: Instance, new: Places, old: Places) -> dict[int, list[int]]:
    """For each machine of either plan, those that differ in nothing until the new one ends."""
    used, since = _machines_of(instance, new, old), first_moment(instance)
    time = machine_time(instance, since, int(new.end.max(initial=since)))
    kinds: dict[int, list[int]] = {}
    for machine, kind in zip(used, time.pool[time.groups_of(used)].tolist(), strict=True):
        kinds.setdefault(kind, []).append(machine)
    return {machine: machines for machines in kinds.values() for machine in machines}


def with_fewer_moves(
    new: Places, old: Places, instance: Instance, ranks: Sequence[Objective], now: int
) -> Places:
    """Sends jobs back to their old places wherever that keeps the rules and costs no rank anything.

    First all at once, so that nothing moves if the old plan is still as good as the new.
    """
    search = _Search(new, old, instance, ranks, now)
    search.send_back(search.away(np.arange(len(new.start))))
    before = None
    while search.now is not before:
        before = search.now
        for jobs in _stretches(search.old.in_order()):
            if search.passes_left > 0 and (away := search.away(jobs)).any():
                search.send_back(search.with_those_in_the_way(away))
                if len(jobs) == 1 and search.away(jobs).any():
                    search.send_back(away)
    return search.now


def _stretches(jobs: Ints) -> Iterator[Ints]:
    """The halves, then the quarters, and so on down to single jobs."""
    size = len(jobs)
    while size > 1:
        size = (size + 1) // 2
        yield from (jobs[first : first + size] for first in range(0, len(jobs), size))


class _Search:
    def __init__(
        self, new: Places, old: Places, instance: Instance, ranks: Sequence[Objective], now: int
    ) -> None:
        self.now, self.old, self.instance, self.ranks = new, old, instance, ranks
        self.pairs, self.pauses = ordered_pairs(instance), pausing(instance)
        self.lag = lags_of(instance, self.pairs)
        self.ready = start_windows(instance)[0]
        self.values = [unverified_value(new.schedule(instance), rank) for rank in ranks]
        self.passes_left = _MOST_PASSES // (1 + len(instance) // 1000)
        # A job that makes way may go to any machine of either plan, until both have ended.
        machines = _machines_of(instance, new, self.old)
        self.gaps = gaps_of(instance, machines or [1], self.pauses, 0)
        self.layer = dict(zip(machines, self.gaps.layer.tolist(), strict=False))
        last = max(int(plan.end.max(initial=now)) for plan in (new, self.old))
        until = last + int((new.end - new.start).max(initial=0)) + self.gaps.widest
        self.closed = {
            machine: np.vstack([closed_times(instance, machine, now, until), [until, NEVER]])
            for machine in machines
        }
        self.may_return = self._may_return()
        self.tried: set[bytes] = set()  # since the last change

    def _may_return(self) -> Bools:
        """A job that had no place returns to none, if it may be rejected."""
        instance, old, n = self.instance, self.old, len(self.instance)
        fits: Bools = ~old.runs & (filled(instance.reject_cost, n, -1) >= 0)
        unbroken = np.where(self.pauses, old.start + 1, old.end)
        for machine, closed in self.closed.items():
            is_free = is_open(closed, old.start, unbroken) & is_open(closed, old.end - 1, old.end)
            fits |= (old.machine == machine) & is_free
        fits &= ~old.runs | (old.start >= self.ready)
        return fits

    def away(self, jobs: Ints) -> Bools:
        """Which of these jobs have moved, and could move back."""
        self.passes_left -= 1
        away = np.zeros(len(self.instance), dtype=bool)
        away[jobs] = (self.may_return & self.now.differs_from(self.old))[jobs]
        return away

    def with_those_in_the_way(self, jobs: Bools) -> Bools:
        """These jobs, the ones in their old places, the ones in theirs, and so on."""
        while self.passes_left > 0:
            more = self._overlapping(self._returned(jobs), jobs) & self.may_return
            if not more.any():
                break
            jobs = jobs | more
        return jobs

    def _returned(self, jobs: Bools) -> Places:
        return self.old.where(jobs, self.now)

    def send_back(self, jobs: Bools) -> None:
        """Others in their way take the earliest gaps. Nothing changes unless fewer jobs move."""
        if (key := np.packbits(jobs).tobytes()) in self.tried:
            return
        self.tried.add(key)
        now, old, trial = self.now, self.old, self._returned(jobs)
        ousted = self._overlapping(trial, jobs)
        trial.machine[ousted] = 0
        for job in sorted(np.flatnonzero(ousted).tolist(), key=now.start.__getitem__):
            if self.passes_left <= 0:
                return
            trial.start[job], trial.end[job], trial.machine[job] = self._earliest_gap(trial, job)
        if trial.differs_from(old).sum() < now.differs_from(old).sum():
            self._take_if_as_good(trial)

    def _take_if_as_good(self, trial: Places) -> None:
        schedule = trial.schedule(self.instance)
        values = []
        for rank, best in zip(self.ranks, self.values, strict=True):
            self.passes_left -= _PASSES_A_COST
            values.append(unverified_value(schedule, rank))
            if values[-1] > best:
                return
        self.passes_left -= _PASSES_A_CHECK
        with suppress(VerificationError):
            check_schedule(schedule, self.ranks[0])
            self.now, self.values, self.tried = trial, values, set()

    def _overlapping(self, trial: Places, jobs: Bools) -> Bools:
        """The other jobs that run on the machine of one of these at the same time, or too near."""
        found = np.zeros(len(jobs), dtype=bool)
        for machine in self.closed:
            here = trial.machine == machine
            taken = self._periods(trial, here & jobs)
            found |= here & ~jobs & ~is_open(taken, trial.start, trial.end)
            if self.gaps.widest:
                found |= self._too_near(trial, machine, jobs)
        return found

    def _too_near(self, trial: Places, machine: int, jobs: Bools) -> Bools:
        here, family = np.flatnonzero(trial.machine == machine), self.gaps.family
        here = here[np.argsort(trial.start[here], kind="stable")]
        first, second = here[:-1], here[1:]
        needed = self.gaps.least[self.layer[machine], family[first], family[second]]
        near = trial.start[second] < trial.end[first] + needed
        found = np.zeros(len(jobs), dtype=bool)
        found[first[near & jobs[second]]] = found[second[near & jobs[first]]] = True
        return found & ~jobs

    def _periods(self, trial: Places, jobs: Bools) -> Ints:
        self.passes_left -= 2
        return np.sort(np.column_stack([trial.start[jobs], trial.end[jobs]]), axis=0)

    def _barred(self, trial: Places, machine: int, job: int) -> Ints:
        """The machine's jobs, each widened by the gaps that this one needs beside it."""
        self.passes_left -= 2
        here, least = trial.machine == machine, self.gaps.least[self.layer[machine]]
        start, theirs, own = trial.start[here], self.gaps.family[here], self.gaps.family[job]
        end = trial.end[here] + least[theirs, own]
        return np.column_stack([start - least[own, theirs], end])

    def _earliest_gap(self, trial: Places, job: int) -> tuple[int, int, int]:
        """Its start, end and machine; all 0 if there is no gap."""
        links = self.pairs[:, 1] == job
        ready = (trial.end[self.pairs[links, 0]] + self.lag[links]).max(initial=self.ready[job])
        allowed = self.instance.eligible[job] if self.instance.eligible else ()
        options = []
        for machine in (m for m in self.closed if not allowed or m in allowed):
            own, closed = self._barred(trial, machine, job), self.closed[machine]
            taken = np.sort(np.vstack([own, closed[-1:] if self.pauses[job] else closed]), axis=0)
            start = np.append(ready, taken[:-1, 1]).clip(ready)
            length = length_on(self.instance, job, machine)
            end = start + length
            if self.pauses[job]:
                clock = OpenTime(closed)
                start, end = clock.start(clock.at(start)), clock.end(clock.at(start) + length)
            for gap in np.flatnonzero(end <= taken[:, 0])[:1].tolist():
                options.append((end[gap], machine != self.old.machine[job], machine, start[gap]))
        until, _, machine, since = min(options, default=(0, False, 0, 0))
        return since, until, machine
