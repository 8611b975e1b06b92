"""A progress bar for a long run, on a terminal only. ``TQDM_DISABLE=1`` turns it off."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import Run

DELAY_SECONDS, _PAUSE_SECONDS = 1.0, 0.2
_FEWEST_JOBS = 13  # with fewer, any wait is for compiling or for a solver to start
_LIMITED, _UNLIMITED = "{desc} {bar:20} {n:.0f}/{total:.0f} s{postfix}", "{desc} {n:.0f} s{postfix}"


@contextmanager
def progress(
    title: str, problem: Problem, run: Run, state: Callable[[], str]
) -> Iterator[Callable[[], None]]:
    """Gives the tick that keeps the bar up to date. It fills as the time limit is used up."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not on_terminal or problem.n < _FEWEST_JOBS or run.settings.log:
        yield lambda: None
        return
    from tqdm import tqdm

    began, total = time.perf_counter(), run.seconds_left if run.is_limited else None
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

        yield tick
