"""Screening in the layered network: the sieve's multipliers, memory and cases.

It chooses which exact tests are made, and in what order. A poor choice costs only time.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.milp.screening.layered.added_rows import sides_of, with_added_anchors
from thetasched.solvers.milp.screening.layered.candidates import Candidates, candidates_of
from thetasched.solvers.milp.screening.layered.paths import Paths, paths_of
from thetasched.solvers.milp.screening.layered.splits import consistent, split
from thetasched.solvers.run import Run
from thetasched.solvers.sequencing.ascent import ascent

_FEW, _FEW_A_JOB = 50, 2  # starts, which any solver is quick with
_TRIED_A_JOB = 30  # starts with the least detours, which join those that the ascent looks at
_STEPS, _STEPS_A_JOB = 100, 3  # of one ascent
_LITTLE = 0.02  # of the gap: a rise of the bound that is not worth another ascent
_MOST_WORK = 4e9  # arcs swept, for one cap
_A_STEP, _A_SIEVE = 5000, 40  # work that a step takes beside its arcs; sweeps that a sieve is worth
_MOST_ARCS, _GROWTH = 1_000_000, 2  # of a network that remembers jobs; and before each ascent


class _Top(NamedTuple):
    """The best multipliers of an ascent, their bound, and the runs of each of its last steps."""

    pay: Floats
    bound: float
    walks: list[Ints]


class Narrowing:
    """It answers as ``Cases`` does. A verified schedule costs ``known`` at the starts ``own``."""

    def __init__(
        self, problem: Problem, offer: Offer, run: Run, known: int | None, own: Offer | None
    ) -> None:
        self._problem, self._offer, self._run = problem, offer, run
        self._known, self._own, self._work = known, own, 0.0
        self._few = _FEW + _FEW_A_JOB * problem.n
        found = candidates_of(problem, offer)
        if additions := run.settings.additions:
            found = replace(found, anchor=with_added_anchors(found, additions))
        self._dearest = _dearest(problem, found)
        cap = self._dearest if known is None else known
        typical = problem.cost_scale if known is None else known / problem.n
        pay = np.full(problem.n, float(typical))
        self._root, self._pay, self._bound = self._settled(found.where(found.cost <= cap), pay, cap)

    def least_cost(self) -> int:
        return min(max(0, math.ceil(self._bound)), self._dearest)

    def drop_nothing(self, cap: int) -> bool:
        return cap >= self._dearest

    def keep(self, cap: int, explicit: tuple[int, ...]) -> list[Offer]:
        """Offers that between them hold a best schedule, unless that costs more than ``cap``."""
        parts, self._work = [], 0
        if self._own and self._known is not None and self._known <= cap:
            parts, cap = [self._own], self._known
            cap -= len(self._root) > self._few  # which rids it of all that merely tie
        paths = paths_of(self._problem, self._root).sieved(self._pay, cap)[0]
        left = self._in_cases(*self._remembered(paths, self._pay, cap), cap)
        return [*parts, as_offer(left, self._offer)]

    def _settled(
        self, found: Candidates, pay: Floats, cap: int
    ) -> tuple[Candidates, Floats, float]:
        """The best multipliers for all starts. The ascent looks only at the likely ones."""
        trial, best, promised = pay, -math.inf, math.inf
        tried = np.zeros(len(found), dtype=bool)
        while True:
            paths = paths_of(self._problem, found)
            self._work += _A_SIEVE * len(paths.arcs)
            # No ascent on all starts would get further than the last one did on some.
            stalled = promised - best < _LITTLE * min(cap - best, abs(promised) / 10) + 0.01
            if (bound := paths.bound(trial)[0]) > best:
                best, pay = bound, trial
            paths, detour = paths.sieved(trial, cap)
            tried |= _likely(paths, detour) | (found.cost <= trial[found.job])
            found, tried = found.where(paths.in_use), tried[paths.in_use]
            if stalled or best > cap - (self._known is not None) or not self._may_go_on():
                return found, pay, best
            tried |= 2 * tried.sum() > len(found)
            trial, promised, _ = self._ascend(paths_of(self._problem, found.where(tried)), pay, cap)

    def _remembered(self, paths: Paths, pay: Floats, cap: int) -> tuple[Paths, Floats]:
        """While too many starts are left, rule out the paths that repeat or miss certain jobs."""
        done = np.zeros(self._problem.n, dtype=bool)
        while paths.in_use.sum() > self._few and self._may_go_on():
            lacking, before = paths.bound(pay)[1], len(paths.arcs)
            wrong = lacking < 0 if self._problem.machines > 1 else lacking != 0
            jobs = np.flatnonzero(wrong & ~done)
            if not len(jobs) or before > _MOST_ARCS:
                break
            for job in jobs[np.argsort(lacking[jobs], kind="stable")].tolist():
                paths, done[job] = paths.remembering(job), True
                if len(paths.arcs) > _GROWTH * before:
                    break
            paths = paths.sieved(pay, cap)[0]
            pay = self._ascend(paths, pay, cap).pay
            paths = paths.sieved(pay, cap)[0]
            self._work += 2 * _A_SIEVE * before
        return paths, pay

    def _in_cases(self, paths: Paths, pay: Floats, cap: int) -> Candidates:
        """Each case has multipliers of its own, and a start stays if any case keeps it."""
        problem, found, additions = self._problem, paths.candidates, self._run.settings.additions
        sides = sides_of(problem, additions, found) if additions else []
        cases = [(paths.only(consistent(problem, found, sides, paths.in_use)), pay)]
        kept, left = np.zeros(len(found), dtype=bool), paths.in_use.sum()
        # Once the cases keep much of it, as where many schedules tie, little is left to gain.
        while cases and left > max(self._few, 2 * kept.sum()) and self._may_go_on():
            case, pay = cases.pop()
            self._work += _A_SIEVE * (2 * len(case.arcs) + len(found))
            self._work += _A_STEP * sum(len(side.parts) for side in sides)
            case = case.sieved(pay, cap)[0]
            if not (case.in_use.any() and np.delete(found.may_skip, found.job[case.in_use]).all()):
                continue
            pay, _, walks = self._ascend(case, pay, cap)
            runs = np.concatenate(walks)
            mass = np.bincount(case.run[runs], case.machines_on(runs), len(found))
            case = case.sieved(pay, cap)[0]
            halves = split(problem, found, sides, case.in_use, mass.astype(np.float64), pay)
            if halves and all(half.sum() < case.in_use.sum() for half in halves):
                cases += [(case.only(half), pay) for half in halves]
            else:
                kept |= case.in_use
        return found.where(np.any([kept, *(case.in_use for case, _ in cases)], axis=0))

    def _ascend(self, paths: Paths, pay: Floats, cap: int) -> _Top:
        best, slope, runs = paths.bound(pay)
        steps, walks = ascent(self._problem, pay, cap - best), [runs]
        next(steps)
        for _ in range(_STEPS + _STEPS_A_JOB * self._problem.n):
            if best > cap or not slope.any() or not self._may_go_on():
                break
            bound, slope, runs = paths.bound(trial := steps.send(slope))
            walks.append(runs)
            self._work += len(paths.arcs) + _A_STEP + self._problem.n**2 / 10
            if bound > best:
                best, pay = bound, trial
        return _Top(pay, best, walks[len(walks) // 2 :] if slope.any() else walks[-1:])

    def _may_go_on(self) -> bool:
        return self._work < _MOST_WORK and not self._run.is_over


def as_offer(found: Candidates, whole: Offer) -> Offer:
    first, one = np.searchsorted(whole.times, found.start), np.ones_like(found.job)
    columns = found.job, found.group, first, one, one == 0
    return Offer(whole.times, *columns, found.may_skip, whole.step)


def _likely(paths: Paths, detour: Ints) -> Bools:
    """Among the candidates, those of each job with the least detours."""
    runs = np.flatnonzero(paths.run >= 0)
    runs = runs[np.lexsort((detour[runs], paths.arcs[runs, 2]))]
    job, likely = paths.arcs[runs, 2], np.zeros(len(paths.candidates), dtype=bool)
    likely[paths.run[runs[np.arange(len(job)) - np.searchsorted(job, job) < _TRIED_A_JOB]]] = True
    return likely


def _dearest(problem: Problem, found: Candidates) -> int:
    """No schedule with these starts costs more."""
    most = problem.costs.skip.clip(0).astype(np.float64)
    np.maximum.at(most, found.job, found.cost)
    changeovers = problem.costs.changeover * problem.n * problem.machine_time.widest_gap
    return sum(map(math.ceil, most.tolist())) + changeovers
