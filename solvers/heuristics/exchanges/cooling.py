"""One cooling of a problem's sequences: its tables, its heats, and the best schedule it meets."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.description import closed_table
from thetasched.solvers.heuristics.exchanges.lines import FAMILY, Lines, Shop, Uneven, write_down
from thetasched.solvers.heuristics.exchanges.moves import CHOICES, exchange
from thetasched.solvers.heuristics.exchanges.timing import lay_out
from thetasched.solvers.run import Run

_MOST_AT_ONCE = 50_000  # moves between two looks at the clock
_LONGEST_BLOCK, _MOST_TRIES = 100, 32
_COLDEST, _LEAST_COOLING = 0.02, 10  # of the cost scale; the first heat against the last
_MELTS_BY_PLACE, _MELTS_BY_GAP = 0.3, 0.1  # of the cost scale, and of the cost of one more gap


@dataclass(frozen=True, eq=False)
class Cooled:
    """``order`` is by start. ``follows`` has the job before each on its machine, or -1."""

    cost: float
    machine: Ints
    start: Ints
    order: Ints
    follows: Ints


class Cooler:
    """Anneals sequences, and keeps count of the moves and the time."""

    def __init__(self, problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> None:
        self._melting = _melting_point(problem, plan)
        self.rng, self._scale = np.random.default_rng(seed), problem.cost_scale
        self._run, self._seconds, self._moves, self._made = run, run.seconds_left, moves, 0
        self._shop, self._uneven, self._odds = _shop(problem), _uneven(problem), _odds(problem)
        shape = problem.machines, problem.n + 1
        places, sums = np.zeros((*shape, 5), np.int64), np.zeros((*shape, 3))
        places[:, 0, FAMILY] = problem.machine_time.gaps.families
        self._lines = Lines(np.zeros(problem.machines, np.int64), places, sums)

    @property
    def progress(self) -> float:
        """The share that is spent of the moves, or of the time."""
        if self._run.is_over:
            return 1
        by_time = 1 - self._run.seconds_left / self._seconds if self._run.is_limited else 0
        return max(self._made / self._moves, by_time)

    def melted(self, order: Ints, machine: Ints, moves: int, heat: float) -> tuple[Ints, Ints]:
        """Where a walk at this heat ends, from sequences that keep the rules."""
        lay_out(self._shop, self._uneven, self._lines, order, machine)
        last, heats = np.empty((2, len(order)), np.int64), (heat * self._melting,) * 2
        exchange(
            self._shop,
            self._uneven,
            self._lines,
            last,
            self._odds,
            moves,
            self._luck(),
            heats,
            math.inf,
        )
        write_down(self._lines, last)
        self._made += moves
        return np.argsort(last[1], kind="stable"), last[0]

    def _luck(self) -> int:
        return int(self.rng.integers(1, 2**63))

    def cooled(self, order: Ints, machine: Ints, moves: int, hottest: float) -> Cooled | None:
        """None if the sequences break a rule. ``hottest`` is in melting points."""
        shop, uneven, lines = self._shop, self._uneven, self._lines
        best = np.empty((2, len(order)), np.int64)
        if lay_out(shop, uneven, lines, order, machine) == math.inf:
            self._made += moves // 100
            return None
        write_down(lines, best)
        stages, above = -(-moves // _MOST_AT_ONCE), 0.0
        hottest *= self._melting
        coldest = min(_COLDEST * self._scale, hottest / _LEAST_COOLING)
        heats = hottest * (coldest / hottest) ** (np.arange(stages + 1) / stages)
        for pair in pairwise(heats.tolist()):
            luck = self._luck()
            above = exchange(
                shop, uneven, lines, best, self._odds, moves // stages, luck, pair, above
            )
            if self._run.is_over:
                break
        self._made += moves
        machine, start = best
        turn, follows = np.lexsort((start, machine)), np.full(len(start), -1)
        follows[turn[1:]] = np.where(machine[turn[1:]] == machine[turn[:-1]], turn[:-1], -1)
        order = np.argsort(start, kind="stable")
        return Cooled(lay_out(shop, uneven, lines, order, machine), machine, start, order, follows)


def _melting_point(problem: Problem, plan: Plan) -> float:
    """About the heat at which sequences begin to change freely. It grows with the cost of one
    more gap in the plan, which delays all later jobs up to the next idle time."""
    gaps, costs, turn = (
        problem.machine_time.gaps,
        problem.costs,
        np.lexsort((plan.start, plan.groups)),
    )
    job, group, start, end = (
        column[turn] for column in (plan.job, plan.groups, plan.start, plan.end)
    )
    ready = (
        end[:-1] + gaps.least[gaps.layer[group[1:]], gaps.family[job[:-1]], gaps.family[job[1:]]]
    )
    begins_run = np.append(True, (group[1:] != group[:-1]) | (start[1:] > ready))
    place = np.arange(problem.n)
    ahead = place + 1 - np.maximum.accumulate(place * begins_run)
    slope = costs.wait[job] + costs.tardy[job] * (start > costs.ideal[job]).astype(np.float64)
    a_gap = float((slope * ahead).mean() * gaps.least.mean())
    a_place = min(_MELTS_BY_PLACE * problem.cost_scale, plan_cost(problem, plan) / problem.n)
    return max(a_place + _MELTS_BY_GAP * a_gap, 1 / problem.n)


def _shop(problem: Problem) -> Shop:
    gaps, costs = problem.machine_time.gaps, problem.costs
    last = np.minimum(problem.latest, problem.deadline - problem.processing)
    return Shop(
        jobs=np.column_stack([problem.release, problem.processing, last, costs.ideal, gaps.family]),
        curves=costs.curves,
        eligible=np.ascontiguousarray(problem.eligible),
        layer=gaps.layer,
        least=np.ascontiguousarray(gaps.least),
        switching=np.ascontiguousarray(gaps.changeover * float(costs.changeover)),
        regular=costs.regular,
    )


def _uneven(problem: Problem) -> Uneven | None:
    time, gaps = problem.machine_time, problem.machine_time.gaps
    if not (problem.ever_closed or time.lengths_vary):
        return None
    return Uneven(
        np.column_stack([problem.latest, problem.deadline, time.pauses]),
        np.broadcast_to(time.lengths, time.eligible.shape).copy(),
        *closed_table(time),
        *map(np.ascontiguousarray, (gaps.changeover, gaps.spacing, gaps.held)),
    )


def _odds(problem: Problem) -> Floats:
    """Lengths and tries are as often between 1 and 2 as between 8 and 16."""
    share = (np.arange(CHOICES) + 0.5) / CHOICES
    longest = min(_LONGEST_BLOCK, problem.n / problem.machines + 2)
    return np.column_stack([longest**share, _MOST_TRIES**share, -np.log(share)])
