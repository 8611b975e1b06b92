"""Run work under a time limit and Ctrl-C, whatever the work is doing."""

import threading
from collections.abc import Callable
from typing import TypeVar

from thetasched.solvers.run import Run, Stopped

R = TypeVar("R")

GRACE_SECONDS = 1.2  # how long stopped work has to hand in what it found
THREAD_NAME = "thetasched-method"
_POLL_SECONDS = 0.05


def supervise(work: Callable[[], R], run: Run, tick: Callable[[], None] = lambda: None) -> R | None:
    """What ``work`` returns, or None if it was stopped first. Ctrl-C stops it and is re-raised.

    The work runs in a thread because compiled code never returns to Python to see a signal.
    If it overstays its grace, say inside the compiler, it is left to end at its next checkpoint.
    """
    returned: list[R] = []
    raised: list[BaseException] = []
    finished = threading.Event()

    def target() -> None:
        try:
            returned.append(work())
        except Stopped:
            pass
        except BaseException as error:
            raised.append(error)
        finally:
            finished.set()

    try:
        threading.Thread(target=target, name=THREAD_NAME, daemon=True).start()
        while run.seconds_left and not finished.wait(min(_POLL_SECONDS, run.seconds_left)):
            tick()
    finally:
        run.stop[0] = 1
        finished.wait(GRACE_SECONDS)
    if raised:
        raise raised[0]
    return returned[0] if returned else None
