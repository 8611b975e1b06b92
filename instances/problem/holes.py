"""One machine whose jobs need gaps or pause: the holes between them, and where another fits."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import partial

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.machines import MachineTime

_MOST_REFUSALS = 16  # of jobs, after which a hole is given up. Or placing would be quadratic
_ENDLESS = 4 * NEVER


@dataclass(slots=True)
class _Hole:
    """From the end of a job of the family ``before`` to the start of one of ``after``."""

    since: int
    before: int
    until: int
    after: int
    refusals: int = 0


class Holes:
    def __init__(self, machines: MachineTime, group: int) -> None:
        gaps, layer = machines.gaps, machines.gaps.layer[group]
        self._family, self._ready_anywhere = gaps.family.item, partial(machines.ready, group)
        self._holds, self._fit = gaps.holds, machines.groups[group].fit
        self._least, self._spacing = gaps.least[layer].item, gaps.spacing[layer].item
        self._pauses = machines.pauses.item
        self._far = machines.widest_gap * machines.far_spacing
        self._closes, self._opens = machines.groups[group].edges
        self._holes, self._untils = [_Hole(0, FIRST, _ENDLESS, FIRST)], [_ENDLESS]
        # For far spacings: each job's start, that plus its length, and its family.
        self._runs: list[tuple[int, int, int]] = []

    def earliest(self, job: int, length: int, since: int, to_beat: int) -> tuple[int, int]:
        """The job's first start from ``since`` on, and its end. It gives up at ``to_beat``."""
        family, k = self._family(job), bisect_left(self._untils, since + length)
        while (hole := self._holes[k]).since < to_beat:
            is_last, room = hole.until == _ENDLESS, hole.until - hole.since - length
            if is_last or room >= self._least(hole.before, family) + self._least(
                family, hole.after
            ):
                start = max(since, self._ready(hole.before, hole.since, family))
                if self._far:
                    start = self._spaced(hole, family, start)
                start, end = self._fit(start, length, self._pauses(job), to_beat)
                if is_last or self._leaves_room(hole, family, start + length, end):
                    return start, end
            hole.refusals += since <= hole.since
            if hole.refusals < _MOST_REFUSALS:
                k += 1
            else:
                del self._holes[k], self._untils[k]
        return to_beat, to_beat + length

    def take(self, job: int, length: int, start: int, end: int) -> None:
        """In a hole that has not been given up."""
        family, k = self._family(job), bisect_left(self._untils, end)
        old = self._holes[k]
        halves = (
            _Hole(old.since, old.before, start, family),
            _Hole(end, family, old.until, old.after),
        )
        self._holes[k : k + 1] = left = [hole for hole in halves if hole.since < hole.until]
        self._untils[k : k + 1] = [hole.until for hole in left]
        if self._far:
            self._runs.insert(bisect_left(self._runs, (start,)), (start, start + length, family))

    def _ready(self, before: int, end: int, after: int) -> int:
        """Mostly no closed time is in the way, which is quick to see."""
        ready, row = end + int(self._least(before, after)), bisect_right(self._opens, end)
        if self._holds or (end < ready and row < len(self._closes) and self._closes[row] < ready):
            return self._ready_anywhere(before, end, after)
        return ready

    def _spaced(self, hole: _Hole, family: int, start: int) -> int:
        """From all jobs before the hole, and from time 0."""
        for k in range(bisect_left(self._runs, (hole.since,)) - 1, -1, -1):
            _, end, before = self._runs[k]
            if end + self._far <= start:
                break
            start = max(start, end + self._spacing(before, family))
        return max(start, int(self._spacing(FIRST, family)))

    def _leaves_room(self, hole: _Hole, family: int, passed: int, end: int) -> bool:
        """For the jobs after the hole. Spacings count from when the job's length has ``passed``."""
        if self._ready(family, end, hole.after) > hole.until:
            return False
        for k in range(bisect_left(self._runs, (hole.until,)), len(self._runs)):
            start, _, after = self._runs[k]
            if passed + self._far <= start:
                break
            if passed + self._spacing(family, after) > start:
                return False
        return True
