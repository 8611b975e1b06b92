"""The judge of the operating rules: every start at every tick, in plain Python."""

from datetime import datetime
from fractions import Fraction
from functools import cache, partial
from random import Random

import thetasched as ts
from exhaustive import PEAKS, job_cost, random_instance

OBJECTIVES = ("late-jobs", "tardiness", "completion", "earliness-tardiness")
ALL_RULES = (
    *("hard_deadline", "fixed_start", "predecessors", "reject_cost", "eligible"),
    *("hours", "downtime", "no_due"),
)


def ruled_instance(seed, most_jobs=5, equal=None, rules=ALL_RULES, machines=None):
    """Times are hours. Each rule is drawn with even odds, and some instances have no schedule."""
    rng = Random(f"rules {seed}")
    equal = rng.random() < 0.6 if equal is None else equal
    plain = random_instance(seed, most_jobs, equal)
    n, length = len(plain), plain.processing.tolist()
    machines = machines or rng.choice([1, 1, 1, 2, 2, 3])
    late = rng.choice([0, 0, 5])
    release, due = ((column + late).tolist() for column in (plain.release, plain.due))
    span, busy = max(release) + sum(length) // machines + 1, sum(length) // machines

    def some(odds, draw):
        return [draw(j) if rng.random() < odds else None for j in range(n)]

    rank, numbers = rng.sample(range(n), n), range(1, machines + 1)
    opens, lasts = rng.randint(0, 23), max(length) + rng.randint(0, 9)
    hours = f"{opens:02}:00-{(opens + lasts) % 24:02}:00"
    if rng.random() < 0.5:
        again = opens + lasts + rng.randint(1, 2)
        hours += f",{again % 24:02}:00-{(again + rng.randint(1, 4)) % 24:02}:00"
    drawn = {
        "hard_deadline": some(0.5, lambda j: release[j] + length[j] + rng.randint(0, 2 * busy)),
        "fixed_start": some(0.25, lambda j: release[j] + rng.randint(0, busy)),
        "predecessors": [
            [i + 1 for i in range(n) if rank[i] < rank[j] and rng.random() < 0.35] for j in range(n)
        ],
        "reject_cost": some(rng.choice([0.4, 0.9]), lambda _: rng.randint(0, rng.choice([5, 60]))),
        "eligible": some(0.5, lambda _: rng.sample(numbers, rng.randint(1, machines))),
        "hours": hours,
        "downtime": [
            (start, start + rng.randint(1, 4), rng.choice([None, *numbers, *numbers]))
            for start in (rng.randint(0, span) for _ in range(rng.randint(1, 3)))
        ],
        "no_due": some(0.7, due.__getitem__),
    }
    chosen = {rule: drawn[rule] for rule in rules if rng.random() < 0.5 or len(rules) == 1}
    return ts.Instance(
        processing=length,
        release=release,
        due=chosen.pop("no_due", due),
        weight=plain.weight,
        earliness_weight=plain.earliness_weight,
        machines=machines,
        time_unit="hours",
        **chosen,
    )


def optimum(instance, objective, until=None):
    """The least value, or None if there is no schedule. Ticks must be the table's own unit.

    The objective may be a function of a job's number and its end. No job ends after ``until``.
    """
    n = len(instance)

    def column(key):
        return [None] * n if getattr(instance, key) is None else getattr(instance, key).tolist()

    p, r, d, w, a = map(column, ("processing", "release", "due", "weight", "earliness_weight"))
    deadline, fixed, reject = map(column, ("hard_deadline", "fixed_start", "reject_cost"))
    before = [set(map(instance.jobs.index, names)) for names in instance.predecessors or [()] * n]
    machines = range(1, instance.machines + 1)
    allowed = [numbers or machines for numbers in instance.eligible or [()] * n]

    @cache
    def cost(j, end):
        if callable(objective):
            return objective(j, end)
        return job_cost(objective, end, p[j], r[j], d[j], w[j], w[j] if a[j] is None else a[j])

    total = max if objective in PEAKS else sum

    open_at = cache(partial(is_open, instance))

    def may_start(j, machine, time):
        in_time = time >= r[j] and (deadline[j] is None or time + p[j] <= deadline[j])
        in_time &= until is None or time + p[j] <= until
        fits = in_time and fixed[j] in (None, time) and machine in allowed[j]
        return fits and all(open_at(machine, t) for t in range(time, time + p[j]))

    dates = [*r, *d, *fixed, *(end for _, end, _ in instance.downtime or ())]
    days = (n + 1) * _ticks_a_day(instance) if instance.hours else 0  # a day for each job
    horizon = until or max(date or 0 for date in [0, *dates]) + sum(p) + days + 1
    # The jobs started so far, and for each machine its job and the ticks that it still needs.
    states = {(frozenset(), (None,) * len(machines)): 0}
    for time in range(horizon):
        for machine in machines:
            ready = [j for j in range(n) if may_start(j, machine, time)]
            for (started, running), spent in list(states.items()) if ready else ():
                if running[machine - 1] is not None:
                    continue
                for j in ready:
                    if j not in started and _have_ended(before[j], started, running):
                        after = (*running[: machine - 1], (j, p[j]), *running[machine:])
                        _keep(states, (started | {j}, after), total([spent, cost(j, time + p[j])]))
        earlier, states = states, {}
        for (started, running), spent in earlier.items():
            _keep(states, (started, _a_tick_later(running)), spent)
    values = [
        spent + sum(reject[j] * instance.units.cost_step for j in left)
        for (started, _), spent in states.items()
        for left in [set(range(n)) - started]
        if all(reject[j] is not None for j in left)
    ]
    return Fraction(min(values)) if values else None


@cache
def judged(seed, objective, most_jobs=4):
    """An instance with its optimum, which is searched for once."""
    instance = ruled_instance(seed, most_jobs)
    return instance, optimum(instance, objective)


def is_open(instance, machine, tick):
    """For hours that are alike on all days. With no dates, times count from midnight."""
    for start, end, only in instance.downtime or ():
        if start <= tick < end and only in (None, machine):
            return False
    if tick < ((instance.available_from or [0] * machine)[machine - 1] or 0):
        return False
    if any(a <= tick < b and only in (None, machine) for a, b, only in instance.open or ()):
        return True
    hours = (instance.machine_hours or [None] * machine)[machine - 1] or instance.hours
    if hours is None:
        return not instance.open
    second, origin = instance.units.seconds(tick), instance.units.origin
    if origin is not None:
        wall = datetime.fromtimestamp(origin.timestamp() + float(second), origin.tzinfo)
        second = 3600 * wall.hour + 60 * wall.minute + wall.second
    return any(start <= second % 86400 < end for start, end in hours.spans)


def _ticks_a_day(instance):
    return int(86400 / instance.units.seconds(1))


def _have_ended(jobs, started, running):
    return not jobs or jobs <= started - {busy[0] for busy in running if busy}


@cache
def _a_tick_later(running):
    return tuple((busy[0], busy[1] - 1) if busy and busy[1] > 1 else None for busy in running)


def _keep(states, state, cost):
    if state not in states or cost < states[state]:
        states[state] = cost
