"""The judge of replanning under changeovers, for costs that never fall and jobs that must run."""

from functools import cache, partial
from itertools import count, permutations, product

from exhaustive_changeovers import end_of, time_between

from exhaustive import job_cost, summands
from exhaustive_operating import is_open

_FAR = 600  # ticks, by when a machine that has not opened never will


def best_from_now(instance, objective, old, now):
    """Every order on every machine, each job as early as it can go. None if nothing fits.

    ``old`` has the machine's number and the start by row.
    """
    n, machines = len(instance), range(1, instance.machines + 1)
    r, d, w = (getattr(instance, key).tolist() for key in ("release", "due", "weight"))
    family, row = instance.family or instance.jobs, instance.jobs.index
    pauses = [False] * n if instance.may_pause is None else instance.may_pause.tolist()
    lags = {(row(a), row(b)): time for a, b, time in instance.lags or ()}
    before = [list(map(row, names)) for names in instance.predecessors or [()] * n]
    rate = sum(factor for factor, name in summands(objective) if name == "changeovers")
    open_at = cache(partial(is_open, instance))
    ends = cache(partial(end_of, instance, open_at=open_at))
    changeover, separation = (
        cache(partial(time_between, instance, rule)) for rule in ("changeovers", "separations")
    )

    def ticks_for(machine, times, length, may_pause):
        """The first of these ticks that make a changeover."""
        taken = []
        for time in times:
            if len(taken) < length:
                taken = [*taken, time] if open_at(machine, time) else taken * may_pause
        return taken if len(taken) == length else None

    @cache
    def ready(machine, free, length, may_pause):
        taken = ticks_for(machine, range(free, free + _FAR), length, may_pause)
        return None if taken is None else max([free - 1, *taken]) + 1

    past, begun, spent = {}, {}, 0
    for machine in machines:
        planned = sorted((start, job) for job, (m, start) in old.items() if m == machine)
        past[machine] = [(job, t, ends(job, machine, t)) for t, job in planned if t < now]
        jobs = [job for job, _, _ in past[machine]]
        spent += sum(map(partial(changeover, machine), [None, *jobs], jobs))
        for start, job in planned[len(jobs) :][:1]:
            length = changeover(machine, jobs[-1] if jobs else None, job)
            taken = ticks_for(machine, range(start - 1, -1, -1), length, pauses[job])
            if done := sum(time < now for time in taken):
                begun[machine] = job, length - done, taken[0] - taken[-1] >= length
                spent += done

    def cost_of(order, choice):
        runs, total = {m: list(past[m]) for m in machines}, spent
        end = {job: until for placed in past.values() for job, _, until in placed}
        for job, machine in zip(order, choice, strict=True):
            last, _, free = runs[machine][-1] if runs[machine] else (None, 0, 0)
            length = changeover(machine, last, job)
            if machine in begun and runs[machine] == past[machine]:
                other, left, broken = begun[machine]
                goes_on = family[job] == family[other] and (pauses[job] or not broken)
                length = left if goes_on else max(length, changeover(machine, other, job))
            first = ready(machine, max(now, free), length, pauses[job])
            if first is None or not end.keys() >= set(before[job]):
                return None
            first = max(
                first,
                r[job],
                *(end[k] + lags.get((k, job), 0) for k in before[job]),
                *(t + separation(machine, k, job) for k, t, _ in [(None, 0, 0), *runs[machine]]),
            )
            start = next(t for t in count(first) if t > _FAR or ends(job, machine, t))
            if start > _FAR:
                return None
            end[job], total = ends(job, machine, start), total + length
            runs[machine].append((job, start, end[job]))
        return rate * total + sum(
            job_cost(objective, until, until - t, r[j], d[j], w[j], 0)
            for placed in runs.values()
            for j, t, until in placed
        )

    waiting = [job for job in range(n) if job not in old or old[job][1] >= now]
    tries = product(permutations(waiting), product(machines, repeat=len(waiting)))
    return min((cost for one in tries if (cost := cost_of(*one)) is not None), default=None)
