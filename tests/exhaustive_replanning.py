"""The judge of replanning under all rules and after any past, for costs that never fall."""

from functools import cache, partial
from itertools import combinations, permutations, product

from exhaustive_changeovers import end_of, time_between

from exhaustive import PEAKS, job_cost, summands
from exhaustive_operating import is_open

_FAR = 600  # ticks, by when a machine that has not opened never will


def best_from_now(instance, objective, old, now):
    """Where ``old``, with the machine's number and the start by row, says what has started."""
    ran = {j: (m, t, end_of(instance, j, m, t)) for j, (m, t) in old.items() if t < now}
    best = Judge(instance, now, ran, old).best([objective])
    return best and best[0]


class Judge:
    """Every choice of jobs, in every order on every machine, each as early as it can go.

    ``ran`` has the machine, start and end of each job that has started, whatever the rules say.
    """

    def __init__(self, instance, now, ran, old, cancelled=()):
        self.instance, self.now, self.ran, self.old = instance, now, ran, old
        n, row, self.cancelled = len(instance), instance.jobs.index, set(cancelled)
        self.machines = range(1, instance.machines + 1)
        for key in ("release", "due", "weight", "hard_deadline", "fixed_start", "reject_cost"):
            column = getattr(instance, key)
            setattr(self, key, [None] * n if column is None else column.tolist())
        self.pauses = [False] * n if instance.may_pause is None else instance.may_pause.tolist()
        lags = {(row(a), row(b)): time for a, b, time in instance.lags or ()}
        lists = enumerate(instance.predecessors or [()] * n)
        self.links = [[(row(a), lags.get((row(a), j), 0)) for a in names] for j, names in lists]
        self.open_at = cache(partial(is_open, instance))
        self.ends = cache(partial(end_of, instance, open_at=self.open_at))
        self.ready = cache(self._ready)
        self.changeover, self.separation = (
            cache(partial(time_between, instance, rule)) for rule in ("changeovers", "separations")
        )
        self.waiting = [j for j in range(n) if j not in ran and j not in self.cancelled]
        for j in self.waiting:
            if self.reject_cost[j] is None and (self.fixed_start[j] or 0) < now:
                self.fixed_start[j] = 0 if self.fixed_start[j] == 0 == now else None
        self.past = {
            m: sorted((t, until, j) for j, (on, t, until) in ran.items() if on == m)
            for m in self.machines
        }
        self.begun, self.spent, self.frozen = {}, 0, {}
        for machine in self.machines:
            jobs = [job for _, _, job in self.past[machine]]
            self.spent += sum(map(partial(self.changeover, machine), [None, *jobs], jobs))
            self._begin_changeover(machine, jobs[-1] if jobs else None)

    def _begin_changeover(self, machine, last):
        planned = sorted((start, job) for job, (m, start) in self.old.items() if m == machine)
        due = [job for start, job in planned if start < self.now]
        if not set(due) <= set(self.ran) or [None, *due][-1] != last:
            return
        free = max([0, *(until for _, until, _ in self.past[machine])])
        for start, job in [pair for pair in planned if pair[1] not in self.ran][:1]:
            length, pauses = self.changeover(machine, last, job), self.pauses[job]
            taken = self._ticks_for(machine, range(start - 1, -_FAR, -1), length, pauses)
            if length and (not taken or taken[-1] < free):  # it is late, and begins at once
                taken = self._ticks_for(machine, range(free, free + _FAR), length, pauses)
                taken = taken if taken and (pauses or taken[0] == free) else []
            if done := sum(time < self.now for time in taken):
                self.begun[machine] = job, length - done, max(taken) - min(taken) >= length
                self.spent += done

    def _ticks_for(self, machine, times, length, may_pause):
        """The first of these ticks that make a changeover."""
        taken = []
        for time in times:
            if len(taken) < length:
                taken = [*taken, time] if self.open_at(machine, time) else taken * may_pause
        return taken if len(taken) == length else None

    def _ready(self, machine, free, length, may_pause):
        taken = self._ticks_for(machine, range(free, free + _FAR), length, may_pause)
        return None if taken is None else max([free - 1, *taken]) + 1

    def _before(self, job):
        for other, lag in self.links[job]:
            yield from self._before(other) if other in self.cancelled else [(other, lag)]

    def _changeover_to(self, job, machine, runs):
        family = self.instance.family or self.instance.jobs
        lasts = [k for _, until, k in runs if k == runs[-1][2] or until > runs[-1][1]] or [None]
        length = max(self.changeover(machine, last, job) for last in lasts)
        if machine not in self.begun or runs != self.past[machine]:
            return length
        other, left, broken = self.begun[machine]
        goes_on = family[job] == family[other] and (self.pauses[job] or not broken)
        return left if goes_on else max(length, self.changeover(machine, other, job))

    def _place(self, job, machine, lines, since):
        """Adds it, and gives the length of its changeover; or None if it has no place."""
        runs, end = lines[machine], {k: until for line in lines.values() for _, until, k in line}
        length = self._changeover_to(job, machine, runs)
        free = max([self.now, *(until for _, until, _ in runs)])
        first = self.ready(machine, free, length, self.pauses[job])
        if first is None or any(k not in end for k, _ in self._before(job)):
            return None
        first = max(
            *(first, since, self.release[job], self.fixed_start[job] or 0),
            *(end[k] + lag for k, lag in self._before(job)),
            *(t + self.separation(machine, k, job) for t, _, k in [(0, 0, None), *runs]),
        )
        start = next((t for t in range(first, _FAR) if self.ends(job, machine, t)), None)
        if start is None or self.fixed_start[job] not in (None, start):
            return None
        until, deadline = self.ends(job, machine, start), self.hard_deadline[job]
        if deadline is not None and until > deadline:
            return None
        runs.append((start, until, job))
        return length

    def freeze(self, until, thawed=()):
        lines = {m: list(runs) for m, runs in self.past.items()}
        for start, machine, job in sorted((t, m, j) for j, (m, t) in self.old.items()):
            is_near = start < until and job in self.waiting and job not in thawed
            if is_near and self._place(job, machine, lines, start) is not None:
                self.frozen[job], self.fixed_start[job] = machine, lines[machine][-1][0]
                self.reject_cost[job] = None

    def best(self, ranks):
        """A value for each rank, or None if nothing fits."""
        optional = [job for job in self.waiting if self.reject_cost[job] is not None]
        found = [
            self._values(ranks, order, choice, dropped)
            for count in range(len(optional) + 1)
            for dropped in combinations(optional, count)
            for order in permutations(job for job in self.waiting if job not in dropped)
            for choice in product(
                *([self.frozen[j]] if j in self.frozen else self.machines for j in order)
            )
        ]
        return min(filter(None, found), default=None)

    def _values(self, ranks, order, choice, dropped):
        lines, changeovers = {m: list(runs) for m, runs in self.past.items()}, self.spent
        for job, machine in zip(order, choice, strict=True):
            if (length := self._place(job, machine, lines, 0)) is None:
                return None
            changeovers += length
        runs = [run for line in lines.values() for run in line if run[2] not in self.cancelled]
        rejections = sum(self.reject_cost[job] for job in dropped) * self.instance.units.cost_step
        values = []
        for rank in ranks:
            costs = [
                job_cost(
                    rank, until, until - t, min(t, self.release[j]), self.due[j], self.weight[j], 0
                )
                for t, until, j in runs
            ]
            rate = sum(factor for factor, name in summands(rank) if name == "changeovers")
            total = max([0, *costs]) if rank in PEAKS else sum(costs)
            values.append(total + rate * changeovers + rejections)
        return tuple(values)
