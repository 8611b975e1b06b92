"""The class of instances in which a gap is sought. Every candidate comes from here."""

import time
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass
from itertools import count
from random import Random

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.instance import Instance, check_instance
from thetasched.lp.search.climbing import neighbour
from thetasched.lp.search.drawing import crowded, patterned

TRIES_A_SIZE = 2000
FEWEST_JOBS, MOST_JOBS = 3, 8
MOST_REJECTED = 30_000  # draws before the first one of the class
_PLAIN_TRIES, _TRIES_BEFORE_WALKING = 10, 200
_SHARE_OF_NEW = 0.02


@dataclass
class Candidates:
    """``keep`` tells the class if it is given. Otherwise only a ``generator`` knows its own."""

    objective: str
    generator: Callable[[Random], Instance] | None
    keep: Callable[[Instance], object] | None
    n: int | None
    machines: int | None
    rng: Random
    _draws: int = 0
    _last: Instance | None = None

    @property
    def may_change(self) -> bool:
        """Whether we can tell if a changed instance is still of the class."""
        return self.generator is None or self.keep is not None

    def admits(self, instance: Instance) -> bool:
        if self.n not in (None, len(instance)) or self.machines not in (None, instance.machines):
            return False
        if self.keep is None:
            return True
        answer = self.keep(instance)
        # A test for each job, with no ``all`` around it, would be true of every instance.
        several = getattr(answer, "ndim", isinstance(answer, Iterator | Sized))
        if answer is None or several or callable(answer):
            raise InputError(f"keep must return True or False, not {type(answer).__name__}")
        return bool(answer)

    def after(self, instance: Instance, deadline: float) -> Instance:
        """The next to try in a climb. A few are new, since a class may be in pieces."""
        if self.may_change and self.rng.random() >= _SHARE_OF_NEW:
            return self._nearby(instance)
        return self.fresh(deadline) or instance

    def fresh(self, deadline: float) -> Instance | None:
        """None if the time runs out. Where draws seldom hit the class, it walks from the last."""
        for tries in count():
            if time.perf_counter() >= deadline or (self._last is None and tries >= MOST_REJECTED):
                break
            if self._last is not None and self.may_change and tries >= _TRIES_BEFORE_WALKING:
                self._last = self._nearby(self._nearby(self._last))
            elif self.admits(drawn := self._drawn(tries)):
                self._last = drawn
            else:
                continue
            self._draws += 1
            return self._last
        if self._last is None and tries:
            raise InputError(self._why_none(tries))
        return None

    def _nearby(self, instance: Instance) -> Instance:
        sizes = range(0) if self.n else range(2, max(len(instance), MOST_JOBS) + 1)
        return neighbour(instance, self.rng, sizes, self.admits)

    def _drawn(self, tries: int) -> Instance:
        if self.generator is not None:
            check_instance(drawn := self.generator(self.rng))
            return drawn if self.machines is None else with_ticks(drawn, machines=self.machines)
        machines = self.machines or 1
        in_a_row = min(FEWEST_JOBS + self._draws // TRIES_A_SIZE, MOST_JOBS)
        if tries < _PLAIN_TRIES:
            return crowded(self.rng, self.n or in_a_row * machines, self.objective, machines)
        if self.n is None:  # the class may have no instance of the size that is due
            in_a_row = self.rng.choice([in_a_row, self.rng.randint(2, MOST_JOBS)])
        return patterned(self.rng, self.n or in_a_row * machines, self.objective, machines)

    def _why_none(self, tries: int) -> str:
        asked = [f"had {self.n} jobs"] * bool(self.n and self.generator)
        asked += ["satisfied keep"] * (self.keep is not None)
        why = f"none of {tries:,} drawn instances {' and '.join(asked)}, so no gap was sought"
        if self.generator is not None:
            return why
        return f"{why}. They have equal lengths and no rules; give a generator for your class"
