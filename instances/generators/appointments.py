"""The family ``appointments``: a clinic's days, in minutes, with every kind of rule."""

from datetime import datetime
from random import Random

from thetasched.instances.instance import Instance
from thetasched.instances.units import Units

_DAY = 24 * 60
_FIRST_OPENING = datetime(2027, 3, 1, 8)
_OPEN, _ARRIVALS, _LOAD = 11 * 60, 9 * 60, 0.91  # minutes a day, and the share of them in demand
_KINDS = ((1, 240), (3, 120), (10, 60))  # a weight, and the minutes from release to due date
_SHARES = (0.6, 0.3, 0.1)
_REJECT_COST, _SERVICE, _DAYS_BETWEEN_SERVICES = 150, 120, 5


def appointments(rng: Random, n: int, p: int, machines: int = 1) -> Instance:
    """One job in ten has a deadline, one a reject cost, one a predecessor; one in fifty is fixed.

    With several machines, each is serviced on days of its own, and one job in five may not use
    all of them. Nothing makes sure that there is a schedule, though there nearly always is one.
    """
    a_day = max(1, round(_LOAD * machines * _OPEN / p))
    release = sorted(job // a_day * _DAY + rng.randrange(_ARRIVALS) for job in range(n))
    release = [time - release[0] * (time == release[0]) for time in release]
    kinds = rng.choices(_KINDS, _SHARES, k=n)
    due = [time + max(wait, p) for time, (_, wait) in zip(release, kinds, strict=True)]
    role = [job % 10 for job in range(n)]
    mornings = [(time // _DAY + 1) * _DAY for time in release]
    numbers = range(1, machines + 1)
    services = [
        (start := day * _DAY + 240 + rng.randrange(180), start + _SERVICE, machine)
        for machine in numbers
        for day in range(machine % _DAYS_BETWEEN_SERVICES, -(-n // a_day), _DAYS_BETWEEN_SERVICES)
    ]
    fixed = {job: mornings[job] + rng.randrange(max(1, 240 - p)) for job in range(10, n, 50)}
    taken = [*(service[:2] for service in services), *((time, time + p) for time in fixed.values())]
    deadline = {}
    for job in range(3, n, 10):  # it moves to the next day if little of its time would be open
        crowded = any(start < due[job] and release[job] < end for start, end in taken)
        deadline[job] = due[job] + _DAY * (crowded or due[job] % _DAY > _ARRIVALS)
    before = [[min(job + 1 + rng.randint(1, 3), n)] for job in range(n)]
    eligible = [rng.sample(numbers, rng.randint(1, max(1, machines - 1))) for _ in range(n)]
    return Instance(
        processing=p,
        release=release,
        due=due,
        weight=[weight for weight, _ in kinds],
        hard_deadline=[deadline.get(job) for job in range(n)],
        fixed_start=[fixed.get(job) for job in range(n)],
        reject_cost=[_REJECT_COST if role[job] == 9 else None for job in range(n)],
        predecessors=[before[job] if role[job] == 5 and job + 1 < n else None for job in range(n)],
        eligible=[eligible[job] if machines > 1 and job % 5 == 2 else None for job in range(n)],
        hours="08:00-19:00",
        downtime=[
            (start, end, machine if machines > 1 else None) for start, end, machine in services
        ],
        machines=machines,
        units=Units(time_unit="minutes", origin=_FIRST_OPENING),
    )
