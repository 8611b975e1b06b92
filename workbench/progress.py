"""A progress bar for a long run, on a terminal only. ``TQDM_DISABLE=1`` turns it off."""

import math
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import Run

DELAY_SECONDS, _PAUSE_SECONDS = 1.0, 0.2
_FEWEST_JOBS = 13  # with fewer, any wait is for compiling or for a solver to start
_LIMITED, _UNLIMITED = "{desc} {bar:20} {n:.0f}/{total:.0f} s{postfix}", "{desc} {n:.0f} s{postfix}"


Tick = Callable[[], None]
_shown: list[Tick] = []  # that of the bar on the terminal, if there is one


def progress(
    title: str, problem: Problem, run: Run, state: Callable[[], str]
) -> AbstractContextManager[Tick]:
    """For one run of a method. A solver's log takes the bar's place."""
    if run.settings.log:
        return nullcontext(lambda: None)
    return progress_bar(title, problem.n, run.seconds_left if run.is_limited else None, state)


@contextmanager
def progress_bar(
    title: str, jobs: int, seconds: float | None, state: Callable[[], str]
) -> Iterator[Tick]:
    """Gives the tick that keeps the bar up to date. It fills as the ``seconds`` are used up.

    Work within another's gets no bar of its own, and keeps that one moving.
    """
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if _shown or not on_terminal or jobs < _FEWEST_JOBS:
        yield _shown[0] if _shown else lambda: None
        return
    from tqdm import tqdm

    began, total = time.perf_counter(), None if seconds == math.inf else seconds
    size = shutil.get_terminal_size()  # tqdm would show nothing on a terminal that tells no size
    with tqdm(
        desc=title,
        total=total,
        bar_format=_LIMITED if total else _UNLIMITED,
        delay=DELAY_SECONDS,
        mininterval=_PAUSE_SECONDS,
        miniters=0,
        leave=False,
        ncols=size.columns - 1,
        nrows=size.lines,
    ) as bar:

        def tick() -> None:
            elapsed = time.perf_counter() - began
            bar.set_postfix_str(state(), refresh=False)
            bar.update(min(elapsed, total or elapsed) - bar.n)

        _shown.append(tick)
        try:
            yield tick
        finally:
            _shown.remove(tick)
