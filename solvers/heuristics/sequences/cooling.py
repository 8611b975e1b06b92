"""One cooling of a problem's sequences: its heats, and the best schedule that it meets."""

import math
import time
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, Plan, machines_of, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.sequences.shop import shop_of
from thetasched.solvers.heuristics.sequences.walk import room_for, walk
from thetasched.solvers.run import Outcome, Run

_MOST_AT_ONCE = 50_000  # moves between two looks at the clock
_SECONDS_A_REPORT = 0.25
_LEAST_ROOM, _TIMES_THE_LONGEST = 400, 3  # jobs that a line has room for
_COLDEST, _LEAST_COOLING = 0.01, 10  # in melting points; the first heat against the last
# Of the cost scale, of the cost of one more gap, and of that of waiting through a closed time.
_MELTS_BY_PLACE, _MELTS_BY_GAP, _MELTS_BY_NIGHT = 0.3, 0.1, 0.5


@dataclass(frozen=True, eq=False)
class Sequences:
    """``order`` is by start. ``machine`` and ``start`` are by job."""

    order: Ints
    machine: Ints
    start: Ints
    cost: float = math.inf


class Cooler:
    """Anneals sequences, and keeps count of the moves and the time."""

    def __init__(self, problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> None:
        self._problem, self.rng = problem, np.random.default_rng(seed)
        self._run, self._seconds, self._moves, self._made = run, run.seconds_left, moves, 0
        luck = int(self.rng.integers(1, 2**63))
        self._shop = shop = shop_of(problem, int(plan.end.max(initial=1)), luck)
        machine, start = np.full(problem.n, problem.machines), shop.jobs["wish"].copy()
        runs = ~problem.costs.runs_anywhere(plan.job, plan.start)
        machine[plan.job[runs]] = machines_of(problem, plan)[runs]
        start[plan.job[runs]] = plan.start[runs]
        self.given = Sequences(np.argsort(start, kind="stable"), machine, start)
        longest = int(np.bincount(machine).max())
        room = min(problem.n, max(_LEAST_ROOM, _TIMES_THE_LONGEST * longest))
        self._room = room_for(shop, room)
        self._reported = self._lay_out(self.given)
        self._quiet_until = time.perf_counter() + _SECONDS_A_REPORT
        self._melting = self._melting_point(self._reported)

    @property
    def progress(self) -> float:
        """The share that is spent of the moves, or of the time."""
        if self._run.is_over:
            return 1
        return max(self._made / self._moves, self._spent_of(self._seconds))

    def _spent_of(self, seconds: float) -> float:
        return 1 - self._run.seconds_left / seconds if 0 < seconds < math.inf else 0

    def plan_of(self, found: Sequences) -> Plan:
        start = np.where(found.machine == self._problem.machines, LATE, found.start)
        return plan_from_starts(self._problem, start, self._shop.machines["group"][found.machine])

    def melted(self, given: Sequences, moves: int, heat: float) -> Sequences:
        """Where a walk at this heat ends, from sequences that keep the rules."""
        cost, heats = self._lay_out(given), (heat * self._melting,) * 2
        walk(self._shop, *self._room, moves, heats, (cost, cost))
        self._made += moves
        machine = self._shop.jobs["machine"].copy()
        start = self._room.places["start"][machine, self._shop.jobs["place"]]
        return Sequences(np.argsort(start, kind="stable"), machine, start)

    def cooled(self, given: Sequences, moves: int, hottest: float) -> Sequences | None:
        """None if the sequences break a rule. ``hottest`` is in melting points."""
        if (cost := self._lay_out(given)) == math.inf:
            self._made += moves // 100
            return None
        stages, hottest, costs = -(-moves // _MOST_AT_ONCE), hottest * self._melting, (cost, cost)
        coldest = min(_COLDEST * self._melting, hottest / _LEAST_COOLING)
        seconds = self._run.seconds_left
        for stage in range(stages):
            # It cools more quickly where the time would not do.
            done = max(stage / stages, self._spent_of(seconds))
            first, last = (hottest * (coldest / hottest) ** x for x in (done, done + 1 / stages))
            costs = walk(self._shop, *self._room, moves // stages, (first, last), costs)
            self._made += moves // stages
            if costs[1] < self._reported and time.perf_counter() > self._quiet_until:
                self._run.report(Outcome(self.plan_of(self._best(costs[1]))))
                self._reported = costs[1]
                self._quiet_until = time.perf_counter() + _SECONDS_A_REPORT
            if self._run.is_over or costs[1] == 0:
                break
        return self._best(costs[1])

    def _best(self, cost: float) -> Sequences:
        machine, start = self._room.best.copy()
        return Sequences(np.argsort(start, kind="stable"), machine, start, cost)

    def _lay_out(self, given: Sequences) -> float:
        """Fill the lines, at the best starts. The cost is infinite if that breaks a rule."""
        shop, places = self._shop, self._room.places
        sizes = np.bincount(given.machine, minlength=len(shop.machines))
        if sizes.max() >= places.shape[1]:
            return math.inf
        job = given.order[np.argsort(given.machine[given.order], kind="stable")]
        machine = given.machine[job]
        place = 1 + np.arange(len(job)) - (np.cumsum(sizes) - sizes)[machine]
        shop.machines["jobs"], shop.jobs["machine"] = sizes, given.machine
        shop.jobs["place"][job], places["job"][machine, place] = place, job
        has_holds = not (shop.traits["regular"] or shop.traits["punctual"])
        places["hold"][machine, place] = (given.start if has_holds else self._problem.release)[job]
        places["family"][machine, place] = shop.jobs["family"][job]
        return walk(shop, *self._room, 0, (1.0, 1.0), (math.inf, math.inf))[0]

    def _melting_point(self, cost: float) -> float:
        """About the heat at which the lines begin to change freely. It grows with the cost of one
        more gap, which delays all later jobs up to the next idle time, and with that of a night."""
        problem, places = self._problem, self._room.places
        jobs = np.sort(self._shop.jobs[["machine", "place"]])
        own, before = (places[jobs["machine"], jobs["place"] - back] for back in (0, 1))
        begins_run = (own["idle"] > before["idle"]) | (jobs["place"] == 1)
        turn = np.arange(problem.n)
        ahead = turn + 1 - np.maximum.accumulate(turn * begins_run)
        a_step = ((own["slope"] - before["slope"]) * ahead).mean()
        a_gap = float(a_step * problem.machine_time.gaps.least.mean())
        a_place = min(_MELTS_BY_PLACE * problem.cost_scale, cost / problem.n)
        closed = np.concatenate([group.closed for group in problem.groups])
        nights = np.diff(closed[closed[:, 1] <= self.given.start.max()])
        a_night = np.median(nights) * problem.costs.tardy.mean() if len(nights) else 0
        return max(a_place + _MELTS_BY_GAP * a_gap + _MELTS_BY_NIGHT * a_night, 1 / problem.n)
