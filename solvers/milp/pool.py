"""Workers kept between solves, since starting one and importing a modeller takes a second."""

import atexit
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from thetasched.solvers.worker import Worker, import_path

_MOST_IDLE = 2
_LARGEST_KEPT = 500e6  # bytes; a process seldom gives back what a large model took

_lock = threading.Lock()
_idle: list[Worker] = []
_busy: set[Worker] = set()


@contextmanager
def borrowed_worker() -> Iterator[Worker]:
    """A worker that no other thread has. One that was killed meanwhile is not kept."""
    with _lock:
        while _idle and not (_idle[-1].alive and _idle[-1].import_path == import_path()):
            _idle.pop().close()
        worker = _idle.pop() if _idle else Worker()
        _busy.add(worker)
    try:
        yield worker
    finally:
        with _lock:
            _busy.discard(worker)
            if worker.alive and len(_idle) < _MOST_IDLE and worker.memory() < _LARGEST_KEPT:
                _idle.append(worker)
            else:
                worker.close()


@atexit.register
def close_workers() -> None:
    with _lock:
        for worker in (*_idle, *_busy):
            worker.close()
        _idle.clear()


def _forget_workers() -> None:
    """A forked process must neither use nor kill its parent's workers."""
    global _lock
    _lock = threading.Lock()
    _idle.clear()
    _busy.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_workers)
