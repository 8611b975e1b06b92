"""Which deadlines to try, and the steps that follow from their offers.

The least cost never rises with the deadline. So an offer holds from its own end to its deadline,
and nothing lies between two offers of the same value.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from thetasched.explaining.sharing import share
from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import SolverError
from thetasched.quoting.offers import Offer, Offers
from thetasched.solvers.run import Run

_LONGEST_STRIDE = 16  # lengths of the new job, while the cost falls. One core takes such a stretch
_LEAST_SECONDS = 0.2  # left of a limit, for another try where proofs fail

Stretch = tuple[Offer, Offer]


@dataclass(frozen=True)
class Step:
    """It is ``proved`` if its value is the least for its end, and every earlier end costs more."""

    offer: Offer
    extra: Fraction
    proved: bool


class Staircase:
    """It fills up, so that a time limit loses nothing."""

    def __init__(self, offers: Offers) -> None:
        self._offers = offers
        self.without: Offer | None = None
        self._known = [Offer(offers.earliest - offers.step, proved=True)]

    def climb(self, run: Run) -> None:
        self.without = without = self._offers.without(run)
        if without.value is None:
            return
        _check_goes_on(without, run)
        self._stride_along(without, run)
        if all(offer.proved for offer in (without, *self._known)):
            share(_Filling(self._offers), self._open(), self._known.append, run)
        # Where proofs fail, the time is best spread over the whole staircase.
        while (stretches := self._open()) and run.seconds_left > _LEAST_SECONDS:
            left, right = max(stretches, key=lambda pair: pair[1].end - pair[0].deadline)
            self._try(_middle(left, right, self._offers.step), left, run)

    def _stride_along(self, without: Offer, run: Run) -> None:
        """From the earliest end, in growing strides, to one that costs least."""
        offers, left = self._offers, self._known[0]
        least, last = without, offers.last
        if not offers.only_hinders:
            least = self._try(NEVER, left, run)
            last = least.end
        deadline, stride = offers.earliest, offers.length
        while least.value is not None and deadline < last:
            found = self._try(deadline, left, run)
            if found.value is not None and found.value <= least.value:
                self._known.append(
                    replace(found, deadline=NEVER, proved=found.proved and least.proved)
                )
                return
            deadline += stride
            if found.value == left.value or stride < _LONGEST_STRIDE * offers.length:
                stride *= 2
            left = found
        if offers.only_hinders:
            self._try(NEVER, left, run)

    def _try(self, deadline: int, sooner: Offer, run: Run) -> Offer:
        self._known.append(found := self._offers.by(deadline, sooner, run))
        _check_goes_on(found, run)
        return found

    def _open(self) -> list[Stretch]:
        known = sorted(self._known, key=lambda offer: offer.deadline)
        return [pair for pair in pairwise(known) if _is_open(*pair, self._offers.step)]

    @property
    def is_complete(self) -> bool:
        known = list(self._known)
        is_proved = self.without and all(offer.proved for offer in (self.without, *known))
        return bool(is_proved) and any(o.deadline == NEVER for o in known) and not self._open()

    @property
    def value_without(self) -> Fraction | None:
        """A plan with the new job may beat one without it that has no proof."""
        if self.without is None or self.without.value is None:
            return None
        others = list(self._known) if self._offers.only_hinders else []
        return min(offer.value for offer in (self.without, *others) if offer.value is not None)

    def steps(self) -> list[Step]:
        known, base, steps = list(self._known), self.value_without, list[Step]()
        if base is None or self.without is None:
            return steps
        holds_until = {  # for each value, the last deadline for which it is known to be the least
            offer.value: offer.deadline
            for offer in sorted(known, key=lambda offer: offer.deadline)
            if offer.proved
        }
        plans = [(o.end, o.value, not o.proved, o) for o in known if o.value is not None]
        for end, value, _, offer in sorted(plans, key=lambda plan: plan[:3]):
            if steps and value - base >= steps[-1].extra:
                continue
            before = steps[-1].offer.value if steps else None
            is_first = holds_until.get(before, -NEVER) >= end - self._offers.step
            is_least = self.without.proved and holds_until.get(value, -NEVER) >= end
            steps.append(Step(offer, value - base, is_first and is_least))
        return steps


@dataclass(frozen=True)
class _Filling:
    """Finds the steps between two offers, from the last one back."""

    offers: Offers

    def __call__(self, stretch: Stretch, run: Run) -> Iterator[Offer]:
        step, waiting = self.offers.step, [(*stretch, False)]
        while waiting:
            left, right, was_tie = waiting.pop()
            if not _is_open(left, right, step):
                continue
            # Mostly a plan's end is the first of its step. Where it was not, many may cost alike.
            deadline = _middle(left, right, step) if was_tie else right.end - step
            yield (found := self.offers.by(deadline, left, run))
            if not found.proved:
                _check_goes_on(found, run)
                return
            waiting += [(left, found, found.value == right.value), (found, right, False)]


def _is_open(left: Offer, right: Offer, step: int) -> bool:
    falls = right.value is not None and (left.value is None or right.value < left.value)
    return falls and right.end - step > left.deadline


def _middle(left: Offer, right: Offer, step: int) -> int:
    return left.deadline + max(1, (right.end - left.deadline) // step // 2) * step


def _check_goes_on(offer: Offer, run: Run) -> None:
    """With no limit, the plans of a method that has given up would be looked for without end."""
    if not (offer.proved or run.is_limited):
        run.checkpoint()
        raise SolverError(offer.unproved or "a part was not solved to the end")
