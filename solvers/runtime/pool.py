"""Workers kept between solves, since starting one and importing a solver takes a second.

Each kind of work has workers of its own: highspy and OR-Tools both bundle HiGHS, and with some
of their versions a process that has imported one cannot import the other.
"""

import atexit
import logging
import os
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from thetasched.solvers.runtime.resources import usable_cores
from thetasched.solvers.runtime.worker import Send, Worker, import_path

MOST_CORES = 8  # that share one piece of work: each helper is a process of some 200 MB
_MOST_IDLE = 2  # of each kind
_LARGEST_KEPT = 500e6  # bytes; a process seldom gives back what a large model took

_lock = threading.Lock()
_idle: defaultdict[str, list[Worker]] = defaultdict(list)
_busy: set[Worker] = set()


@contextmanager
def borrowed_worker(kind: str = "milp") -> Iterator[Worker]:
    """A worker that no other thread has. One that was killed meanwhile is not kept."""
    with _lock:
        idle = _idle[kind]
        while idle and not (idle[-1].alive and idle[-1].import_path == import_path()):
            idle.pop().close()
        worker = idle.pop() if idle else Worker()
        _busy.add(worker)
    try:
        yield worker
    finally:
        with _lock:
            _busy.discard(worker)
            if worker.alive and len(idle) < _MOST_IDLE and worker.memory() < _LARGEST_KEPT:
                idle.append(worker)
            else:
                worker.close()


def prepare_helper(_send: Send, _work: object) -> None:
    """Load what takes longest, before a task has to wait: numba, and the work's modules."""
    import numba  # noqa: F401

    logging.getLogger("thetasched").disabled = True  # the first process has said that it compiles


def start_ahead(modules: Sequence[str], kind: str = "milp") -> None:
    """Unless one is idle, start a worker that imports these on another core until it is needed."""
    with _lock:
        if not _idle[kind] and usable_cores() > 1:
            _idle[kind].append(Worker(modules))


@atexit.register
def close_workers() -> None:
    with _lock:
        for worker in chain(*_idle.values(), _busy):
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
