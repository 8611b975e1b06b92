"""Whether a set of jobs can all be on time: Carlier's branching, which also says why not."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.solvers.run import Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

_NONE = -1


@dataclass(frozen=True, eq=False)
class Windows:
    """Each job is on time if it runs between its ``release`` and its ``due`` date."""

    length: Ints
    release: Ints
    due: Ints


@dataclass(frozen=True, eq=False)
class Verdict:
    """An ``order`` that keeps all on time, or a ``clash``: some that cannot be, even alone.

    It has neither if the ``trials`` ran out.
    """

    order: Ints | None
    clash: Ints | None
    trials: int


def all_on_time(windows: Windows, jobs: Ints, most_trials: int, run: Run) -> Verdict:
    order, clash = np.empty_like(jobs), np.zeros(len(jobs), dtype=bool)
    given = windows.length[jobs], windows.release[jobs], windows.due[jobs]
    fits, trials = _search(*given, most_trials, order, clash, run.stop)
    return Verdict(jobs[order] if fits else None, jobs[clash] if clash.any() else None, trials)


@kernel
def _search(
    length: Ints,
    release: Ints,
    due: Ints,
    most_trials: int,
    order: Ints,
    clash: Bools,
    stop: StopFlag,
) -> tuple[bool, int]:
    """A job that delays a block of more urgent ones runs after all of them, or before all.

    A ``level`` has that job, its window, its due date on the second side, and which side this is.
    """
    n = len(length)
    levels, reasons = np.empty((n + 1, 5), np.int64), np.empty((n + 1, n), np.bool_)
    depth = 0
    for trial in range(1, most_trials + 1):
        if stop[0]:
            break
        last = _by_due_date(length, release, due, order)
        if last == _NONE:
            return True, trial
        first, limit, work, since = last, due[order[last]], 0, release[order[last]]
        reason, job = np.zeros(n, np.bool_), _NONE
        while True:
            member = order[first]
            reason[member], work, since = True, work + length[member], min(since, release[member])
            if since + work > limit:
                break
            # The block would fit, so the machine was busy when it could have begun.
            if due[order[first - 1]] > limit:
                job = order[first - 1]
                break
            first -= 1
        if job != _NONE:
            if depth == len(levels):
                levels = np.concatenate((levels, levels))
                reasons = np.concatenate((reasons, reasons))
            level = levels[depth]
            level[0], level[1], level[2], level[3] = job, release[job], due[job], limit - work
            level[4], release[job] = 0, since + work
            for k in range(n):
                reasons[depth, k] = reason[k]
            depth += 1
            continue
        while depth:
            level = levels[depth - 1]
            job = level[0]
            release[job], due[job] = level[1], level[2]
            if reason[job]:  # or else these jobs clash on both sides
                for k in range(n):
                    reason[k] = reasons[depth - 1, k] = reason[k] or reasons[depth - 1, k]
                if not level[4]:
                    level[4], due[job] = 1, level[3]
                    break
            depth -= 1
        if not depth:
            for k in range(n):
                clash[k] = reason[k]
            return False, trial
    return False, most_trials


@kernel
def _by_due_date(length: Ints, release: Ints, due: Ints, order: Ints) -> int:
    """Whenever the machine is free, it starts the released job that is due first.

    Returns the place of the job that is latest, if any is late.
    """
    n = len(length)
    waiting, time, worst, most_late = np.arange(n), 0, _NONE, 0
    for place in range(n):
        best = place
        for k in range(place + 1, n):
            one, other = waiting[k], waiting[best]
            ready, other_ready = max(time, release[one]), max(time, release[other])
            if ready < other_ready or (ready == other_ready and due[one] < due[other]):
                best = k
        job, waiting[best] = waiting[best], waiting[place]
        order[place], time = job, max(time, release[job]) + length[job]
        if time - due[job] > most_late:
            worst, most_late = place, time - due[job]
    return worst
