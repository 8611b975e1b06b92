"""The judge of all rules, changeovers and separations too: every start at every tick."""

from fractions import Fraction
from functools import cache, partial
from itertools import product
from operator import le
from random import Random

from exhaustive import PEAKS, job_cost, summands
from exhaustive_operating import ALL_RULES, is_open, ruled_instance
from thetasched.instances.fields.instance_data import with_ticks

OBJECTIVES = (
    *("tardiness", "late-jobs", "earliness-tardiness", "completion", "wait"),
    "earliness-tardiness + 3*late-jobs",
)
WITH_CHANGEOVERS = ("changeovers", "tardiness + 2*changeovers", "late-jobs + changeovers")
KINDS = ("changeovers", "separations", "changeover", "both")


def gapped_instance(seed, most_jobs=4, kind=None, rules=ALL_RULES, machines=None, equal=None):
    """Some gaps are long, so that a third job shortens them. A third have no other rule."""
    rng = Random(f"gaps {seed}")
    kind = kind or rng.choice(KINDS)
    rules = () if rng.random() < 0.3 else rules
    plain = ruled_instance(
        seed, most_jobs, equal, rules, machines or rng.choice([1, 1, 1, 2, 2, 3])
    )
    family = [rng.choice("ab" if rng.random() < 0.5 else "abc") for _ in plain.jobs]
    family = None if rng.random() < 0.25 else family
    labels = sorted(set(family or plain.jobs))
    longest = int(plain.hours.longest // 3600) if plain.hours else 99

    def table(times, most):
        before = [*labels, *["start"] * (rng.random() < 0.4)]
        rows = [(a, b, min(most, rng.choice(times))) for a, b in product(before, labels)]
        if rng.random() < 0.25:
            own = rng.randint(1, plain.machines)
            rows += [(a, b, min(most, rng.choice(times)), own) for a, b, _ in rows[::2]]
        return rows

    times = rng.choice([[0, 1, 2], [1, 2], [0, 0, 1, 3, 9]])
    gaps = {"changeover": min(longest, rng.randint(1, 4))} if kind == "changeover" else {}
    if kind in ("changeovers", "both"):
        gaps["changeovers"] = table(times, longest)
    if kind in ("separations", "both"):
        gaps["separations"] = table(rng.choice([[4, 5, 6, 7], [0, 2, 3, 12]]), 99)
    return with_ticks(plain, family=family, **gaps)


def objective_for(seed, instance):
    counted = instance.changeovers is not None or instance.changeover is not None
    return Random(f"objective {seed}").choice(OBJECTIVES + WITH_CHANGEOVERS * counted)


@cache
def judged(seed, most_jobs=4):
    """An instance, an objective that suits it, and the optimum, which is searched for once."""
    instance = gapped_instance(seed, most_jobs)
    objective = objective_for(seed, instance)
    return instance, objective, optimum(instance, objective)


def time_between(instance, rule, machine, before, after):
    """Of two jobs by their rows; ``before`` is None ahead of the first."""
    labels = instance.family or instance.jobs
    pair = ("start" if before is None else labels[before], labels[after])
    rows = {(a, b, m): time for a, b, time, m in getattr(instance, rule) or ()}
    unlike = rule == "changeovers" and before is not None and pair[0] != pair[1]
    otherwise = (instance.changeover or 0) if unlike else 0
    return rows.get((*pair, machine), rows.get((*pair, None), otherwise))


def end_of(instance, job, machine, start, open_at=None):
    """When the job ends from this start, or None if the machine will not have it then."""
    open_at = open_at or partial(is_open, instance)
    if instance.eligible and machine not in (instance.eligible[job] or [machine]):
        return None
    left = (
        instance.processing[job] if instance.lengths is None else instance.lengths[job, machine - 1]
    )
    pauses, time = instance.may_pause is not None and instance.may_pause[job], start
    while left:
        if open_at(machine, time):
            left -= 1
        elif time == start or not pauses or time > start + 500:
            return None
        time += 1
    return time


def optimum(instance, objective, until=None):
    """The least value, or None if there is no schedule. Ticks must be the table's own unit.

    The objective may be a function of a job's number and its end. No job ends after ``until``.
    """
    return min((values[0] for values in best_values(instance, [objective], until)), default=None)


def best_values(instance, objectives, until=None):
    """In order, each tuple of values that no schedule betters in one without a loss in another."""
    n, machines = len(instance), range(1, instance.machines + 1)

    def column(key):
        return [None] * n if getattr(instance, key) is None else getattr(instance, key).tolist()

    p, r, d, w, a = map(column, ("processing", "release", "due", "weight", "earliness_weight"))
    deadline, fixed, reject = map(column, ("hard_deadline", "fixed_start", "reject_cost"))
    before = [set(map(instance.jobs.index, names)) for names in instance.predecessors or [()] * n]
    pauses = [False] * n if instance.may_pause is None else instance.may_pause.tolist()
    lags = {(instance.jobs.index(i), instance.jobs.index(j)): t for i, j, t in instance.lags or ()}
    own = any(map(callable, objectives))
    terms = [() if callable(objective) else summands(objective) for objective in objectives]
    rates = [sum(factor for factor, name in each if name == "changeovers") for each in terms]
    open_at = cache(partial(is_open, instance))
    changeover, separation = (
        cache(partial(time_between, instance, rule)) for rule in ("changeovers", "separations")
    )

    def cost(objective, j, start, end):
        if callable(objective):
            return objective(j, end)
        early = w[j] if a[j] is None else a[j]
        return job_cost(objective, end, end - start, r[j], d[j], w[j], early)

    @cache
    def with_job(spent, j, start, end, changeover):
        return tuple(
            (max if objective in PEAKS else sum)([value, cost(objective, j, start, end)])
            + rate * changeover
            for objective, rate, value in zip(objectives, rates, spent, strict=True)
        )

    def end_from(j, machine, time):
        end = (
            time >= r[j]
            and fixed[j] in (None, time)
            and end_of(instance, j, machine, time, open_at)
        )
        return (
            end if end and all(last is None or end <= last for last in (deadline[j], until)) else 0
        )

    # A machine is its last job, the ticks that this still needs, its open ticks in a row since
    # then, the most of those so far, all of them, and for each job the ticks until it is separated.
    @cache
    def after_start(machine, waits, j, busy):
        return j, busy, 0, 0, 0, tuple(max(waits[k], separation(machine, j, k)) for k in range(n))

    @cache
    def a_tick_later(machine, state, is_open_now, started):
        last, busy, row, most, in_all, waits = state
        unbroken, broken = (
            max(
                [
                    0,
                    *(
                        changeover(machine, last, k)
                        for k in range(n)
                        if k not in started and pauses[k] == kind
                    ),
                ]
            )
            for kind in (False, True)
        )
        row = row + 1 if is_open_now and not busy else 0
        most, in_all = min(max(most, row), unbroken), min(in_all + (row > 0), broken)
        waits = tuple(0 if k in started else max(0, wait - 1) for k, wait in enumerate(waits))
        return last, max(0, busy - 1), row * (most < unbroken), most, in_all, waits

    pairs = list(product(machines, [None, *range(n)], range(n)))
    widest = max([0, *(changeover(*pair) + separation(*pair) for pair in pairs)])
    periods = (*(instance.downtime or ()), *(instance.open or ()))
    dates = [*r, *d, *fixed, *(end for _, end, _ in periods), *(instance.available_from or ())]
    work = sum(p) if instance.lengths is None else int(instance.lengths.max(axis=1).sum())
    work += n * widest + sum(lags.values())
    # A day for each job and each changeover, or for each two hours of work that pauses.
    days = (2 * n + 1 + any(pauses) * work // 2) * bool(instance.hours or instance.machine_hours)
    horizon = until or max(date or 0 for date in [0, *dates]) + work + 24 * days + 1
    first = tuple(
        (None, 0, 0, 0, 0, tuple(separation(m, None, k) for k in range(n))) for m in machines
    )
    # Beside the machines: for each job the ticks for which its predecessors still hold it back.
    states, best = {(frozenset(), first, (0,) * n): [(0,) * len(objectives)]}, []
    for time in range(horizon + 1):
        for machine in machines if states else ():
            ready = [(j, end) for j in range(n) if (end := end_from(j, machine, time))]
            for (started, all_states, held), spent in list(states.items()) if ready else ():
                last, busy, _, most, in_all, waits = all_states[machine - 1]
                for j, end in () if busy else ready:
                    needed = changeover(machine, last, j)
                    if j in started or waits[j] or held[j] or not before[j] <= started:
                        continue
                    if (in_all if pauses[j] else most) < needed:
                        continue
                    after = list(all_states)
                    after[machine - 1] = after_start(machine, waits, j, end - time)
                    holds = tuple(
                        max(held[k], (end - time + lags.get((j, k), 0)) * (j in before[k]))
                        for k in range(n)
                    )
                    values = [with_job(each, j, time, end, needed) for each in spent]
                    _keep(states, (started | {j}, tuple(after), holds), values)
        earlier, states = states, {}
        for (started, all_states, held), spent in earlier.items():
            left = [reject[j] for j in range(n) if j not in started]
            if None not in left:
                rejections = sum(left) * instance.units.cost_step
                best = undominated(best + [tuple(v + rejections for v in each) for each in spent])
            if left and (spent := [each for each in spent if own or not _beaten(each, best)]):
                ticked = zip(machines, all_states, strict=True)
                later = tuple(a_tick_later(m, s, open_at(m, time), started) for m, s in ticked)
                _keep(states, (started, later, tuple(max(0, wait - 1) for wait in held)), spent)
    return [tuple(map(Fraction, values)) for values in best]


def undominated(tuples):
    kept = []
    for values in sorted(tuples):
        if not _beaten(values, kept):
            kept.append(values)
    return kept


def _beaten(values, rivals):
    return any(all(map(le, rival, values)) for rival in rivals)


def _keep(states, state, values):
    known = states.get(state)
    states[state] = values if known is None else undominated(known + values)
