"""``find_gap``: search for a small instance whose LP relaxation has a gap."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral
from random import Random

from thetasched.extending import Extend
from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.lp import CLIMBING_STEPS, STEPS_AT_A_SIZE
from thetasched.lp.search.candidates import Candidates
from thetasched.lp.search.climbing import climbed
from thetasched.lp.search.shares import Shares
from thetasched.lp.search.shrinking import deadline_after, shrinking_steps
from thetasched.lp.variants import Cuts, Variant, check_method

DEFAULT_SECONDS = 60.0
_SHARE_FOR_CLIMBING = 0.8  # of the time that is left; the rest is for shrinking
_HEAD_START = 0.25  # of the time for climbing
_SECONDS_FOR_PROOF = 1  # at most; an instance that has an estimate needs milliseconds

logger = logging.getLogger("thetasched")


def find_gap(
    objective: AnyObjective,
    generator: Callable[[Random], Instance] | None = None,
    *,
    n: int | None = None,
    keep: Callable[[Instance], object] | None = None,
    seed: int = 0,
    method: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    formulation: str = "flow",
    cuts: Cuts = False,
    extend: Extend | None = None,
    machines: int | None = None,
    climb: bool | int | None = None,
) -> Instance | None:
    """A small instance of your class with a proved gap. None if the time runs out first.

    It draws instances until one has a gap, may climb to a larger gap, and shrinks the result.

    Parameters
    ----------
    generator
        Makes an instance from a ``random.Random``. By default the jobs are crowded and of equal
        length, three at first and then more. Without ``keep``, the result is one of your
        generator's own: nothing is shrunk, and climbing only draws again.
    n
        Exactly so many jobs. The search then climbs 10,000 steps by default. It gives the
        largest gap that it reaches, which need not be the largest that there is.
    keep
        Whether an instance is in your class. It must state the whole class, even what a
        generator always meets: climbing and shrinking make any change that it allows.
    time_limit
        Seconds in all. If they run out while climbing or shrinking, the best so far is returned.
    method, formulation, cuts, extend
        Which LP, as for :func:`relax`. The default jobs are named "1", "2" and so on.
    machines
        The number of machines of each instance.
    climb
        How many more instances to try after the first with a gap, for the largest gap as a share
        of the optimum. True is 1,000. Shrinking then keeps that share.

    Raises
    ------
    InputError
        If no drawn instance is in the class.
    InvalidCutError
        If one of your cuts removes a schedule of an instance that is tried.
    """
    _check_function("generator", generator, "a random.Random")
    _check_function("keep", keep, "an instance")
    check_method(method, variant := Variant(formulation, cuts))
    name = objective_named(objective).name
    if name == "completion" and generator is None and extend is None and not variant.classical:
        raise InputError("with equal lengths, completion has no gap; choose another objective")
    n = None if n is None else _whole("n", n, 2)
    if climb is None:
        climb = STEPS_AT_A_SIZE if n else 0
    steps = CLIMBING_STEPS if climb is True else _whole("climb", climb, 0)
    machines = None if machines is None else _whole("machines", machines, 1)
    candidates = Candidates(name, generator, keep, n, machines, _seeded(seed))
    gaps = Shares(objective, method, variant, extend, deadline := deadline_after(time_limit))
    drawn = iter(partial(candidates.fresh, deadline), None)
    first = next((one for one in drawn if gaps.share(one) and gaps.proved(one)), None)
    if first is None:
        if keep is not None:
            logger.warning("No gap in %s instances that satisfy keep.", f"{gaps.tried:,}")
        return None
    instance, least = first, 0.0
    if steps:
        seconds = (deadline - time.perf_counter()) * _SHARE_FOR_CLIMBING
        after = partial(candidates.after, deadline=deadline)
        instance = climbed(first, gaps.of_changed, after, candidates.rng, _stages(steps, seconds))
        least = gaps.of_changed(instance, 0)

    def keeps(trial: Instance) -> bool:
        return candidates.admits(trial) and 0 < gaps.of_changed(trial, least) >= least

    if candidates.may_change:
        instance = [instance, *shrinking_steps(instance, keeps, deadline)][-1]
    gaps.deadline = max(deadline, time.perf_counter() + _SECONDS_FOR_PROOF)
    return (instance if gaps.proved(instance) else first).edit(name=f"gap-{name}-s{seed}")


def _stages(steps: int, seconds: float) -> Iterator[float]:
    """From 0 to 1 by the steps, so that a seed repeats; by the clock only if that is far ahead."""
    began, hurried = time.perf_counter(), False
    for step in range(steps):
        used = (time.perf_counter() - began) / max(seconds, 1e-9)
        by_clock = (used - _HEAD_START) / (1 - _HEAD_START)
        hurried |= by_clock > step / steps
        if by_clock >= 1:
            break
        yield max(step / steps, by_clock)
    if hurried:
        logger.warning(
            "The time limit cut the climb short; a higher %s may give a larger gap.",
            option_name("time_limit"),
        )


def _check_function(name: str, given: object, of: str) -> None:
    if not (given is None or callable(given)):
        raise InputError(f"{name} must be a function of {of}, not {type(given).__name__}")


def _whole(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}")
    return int(value)


def _seeded(seed: int) -> Random:
    try:
        return Random(int(seed) if isinstance(seed, Integral) else seed)
    except TypeError:
        raise InputError(f"the seed must be a whole number, not {type(seed).__name__}") from None
