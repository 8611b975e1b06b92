"""``find_gap``: search for a small instance whose LP relaxation has a gap."""

import time
from collections.abc import Callable
from itertools import count
from numbers import Integral
from random import Random

from thetasched.extending import Extend
from thetasched.instances.errors import InfeasibleError, InputError, SolverError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.lp import CLIMBING_STEPS
from thetasched.lp.gaps.rows import pointing_to_relax
from thetasched.lp.gaps.study import on_machines
from thetasched.lp.optimum import TIME_RAN_OUT
from thetasched.lp.relaxation import relax
from thetasched.lp.relaxation_result import relative_gap
from thetasched.lp.search.climbing import climbed
from thetasched.lp.search.shrinking import deadline_after, shrinking_steps
from thetasched.lp.variants import Variant, check_method
from thetasched.solvers.milp.call import EmptyModelError

DEFAULT_SECONDS = 60.0
TRIES_A_SIZE = 2000
FEWEST_JOBS, MOST_JOBS = 3, 8
_EARLY_SECONDS = 0.2  # a solver stops a little before its limit, to hand in its answer
_SHARE_FOR_CLIMBING = 0.8  # of the time that is left; the rest is for shrinking


def find_gap(
    objective: AnyObjective,
    generator: Callable[[Random], Instance] | None = None,
    *,
    seed: int = 0,
    method: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    formulation: str = "flow",
    cuts: bool = False,
    extend: Extend | None = None,
    machines: int | None = None,
    climb: bool | int = False,
) -> Instance | None:
    """Draw instances until one has a proved gap, and shrink it. None if the time runs out first.

    Parameters
    ----------
    generator
        Makes an instance from a ``random.Random``. By default the jobs are crowded and of equal
        length, three at first and then more. Climbing and shrinking may leave a generator's class.
    time_limit
        Seconds in all. If they run out while climbing or shrinking, the best so far is returned.
    method, formulation, cuts, extend
        Which LP, as for :func:`relax`. The default jobs are named "1", "2" and so on.
    machines
        The number of machines of each instance.
    climb
        How many small changes to try on the first instance with a gap, keeping each that does not
        lower the gap as a share of the optimum. True is 1,000. Shrinking then keeps that share.
    """
    if not (generator is None or callable(generator)):
        raise InputError(
            f"generator must be a function of a random.Random, not {type(generator).__name__}"
        )
    check_method(method, variant := Variant(formulation, cuts))
    name = objective_named(objective).name
    if name == "completion" and generator is None and extend is None and not variant.classical:
        raise InputError("with equal lengths, completion has no gap; choose another objective")
    steps = CLIMBING_STEPS if climb is True else _whole("climb", 0 if climb is None else climb, 0)
    machines = None if machines is None else _whole("machines", machines, 1)
    rng, deadline = _seeded(seed), deadline_after(time_limit)

    def share(instance: Instance) -> float:
        return _proved_share(instance, objective, method, variant, extend, deadline)

    def share_of_changed(instance: Instance) -> float:
        try:
            return share(instance) if machines in (None, instance.machines) else 0
        except InputError:  # such as an ``extend`` that names a job which is gone
            return 0

    for attempt in count():
        if time.perf_counter() >= deadline:
            break
        jobs = min(FEWEST_JOBS + attempt // TRIES_A_SIZE, MOST_JOBS)
        drawn = _crowded(rng, jobs, name, machines or 1) if generator is None else generator(rng)
        if not (best := share(instance := on_machines(drawn, machines))):
            continue
        if steps:
            until = time.perf_counter() + _SHARE_FOR_CLIMBING * (deadline - time.perf_counter())
            most_jobs = max(len(instance), MOST_JOBS)
            instance, best = climbed(instance, best, share_of_changed, rng, steps, until, most_jobs)
        return _shrunk(instance, share_of_changed, best if steps else 0, deadline).edit(
            name=f"gap-{name}-s{seed}"
        )
    return None


def _shrunk(
    instance: Instance, share: Callable[[Instance], float], least: float, deadline: float
) -> Instance:
    steps = shrinking_steps(instance, lambda trial: 0 < share(trial) >= least, deadline)
    return [instance, *steps][-1]


def _proved_share(
    instance: Instance,
    objective: AnyObjective,
    method: str,
    variant: Variant,
    extend: Extend | None,
    deadline: float,
) -> float:
    """The relative gap; 0 also if there is no schedule, or no proof by the deadline."""
    left = max(deadline - time.perf_counter(), 1e-3)
    try:
        with pointing_to_relax(extend):
            found = relax(
                instance, objective, method, time_limit=left, extend=extend, **vars(variant)
            )
    except (InfeasibleError, EmptyModelError):
        return 0
    except SolverError:
        if time.perf_counter() < deadline - _EARLY_SECONDS:
            raise
        return 0
    # Added rows may leave the LP a point and the jobs no schedule.
    if extend is None and found.unproved not in (None, TIME_RAN_OUT):
        raise SolverError(f"{found.method} cannot show a gap: {found.unproved}")
    return 0 if found.cuts_stopped else relative_gap(found) or 0


def _whole(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}")
    return int(value)


def _seeded(seed: int) -> Random:
    try:
        return Random(int(seed) if isinstance(seed, Integral) else seed)
    except TypeError:
        raise InputError(f"the seed must be a whole number, not {type(seed).__name__}") from None


def _crowded(rng: Random, in_a_row: int, objective: str, machines: int) -> Instance:
    """Gaps need jobs that compete for a machine, with dates that fall between each other's."""
    p, n = rng.randint(3, 8), in_a_row * machines
    release = [rng.randint(0, (in_a_row - 1) * p // 2) for _ in range(n)]
    due = [date + p + rng.randint(0, (in_a_row - 1) * p) for date in release]
    weight, early = ([rng.randint(1, 20) for _ in range(n)] for _ in range(2))
    return Instance(
        processing=p,
        release=release,
        due=due,
        weight=weight,
        earliness_weight=early if objective == "earliness-tardiness" else None,
        machines=machines,
    )
