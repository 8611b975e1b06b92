"""Runs on a Dask cluster. Instances travel with their tasks and rows come back: no shared disk.

What Dask does, by its source, and what follows from that here:

- It cannot stop a running task, and only marks it ``cancelled`` on its worker, also when the
  client has died. A task looks for that mark and kills its own process.
- It restarts the tasks of a lost worker whatever ``retries`` is, until a task has seen more than
  ``allowed-failures`` workers die; that is a ``KilledWorker``, and here a row.
- It computes a finished task again if the worker with its result is lost, so futures are
  released as soon as their rows are saved.
- Its scheduler unpickles every task, so needs thetasched too. A worker that cannot unpickle one
  closes without a word to the client, so both are asked first.
- A key that is submitted again takes over the cancelled task, so keys are new in every call.
- On losing the scheduler the client cancels all futures, and those runs stay missing. The workers
  close, but would first wait for their tasks, so a task also gives up on a closing worker.
"""

import contextlib
import logging
import queue
import threading
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import thetasched
from thetasched.instances.errors import InputError, SolverError
from thetasched.solvers.runtime.resources import usable_cores
from thetasched.studies.design.study import Task, counted
from thetasched.studies.execution.bench import Bench, Cancelled
from thetasched.studies.execution.on_this_machine import Save, warn_if_crowded
from thetasched.studies.records.rows import Row, make_row
from thetasched.versions import Environment, this_environment

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 5
_POLLS = 50
_IDLE_SECONDS = 10.0  # a process outlives a killed client by this long

logger = logging.getLogger("thetasched")

# On a Dask worker: the benches between two runs, by study, each with the timer that closes it.
_idle: dict[Bench, tuple[str, threading.Timer]] = {}
_idle_lock = threading.Lock()


def run_on_cluster(tasks: Sequence[Task], save: Save, address: str) -> None:
    study = uuid.uuid4().hex
    with _connect(address) as client:
        _check_scheduler(client)
        _check_workers(client, tasks)
        pending = {}
        try:
            for position, task in enumerate(tasks):
                key = f"thetasched-{study}{task.key}"
                future = client.submit(_measure, study, key, task, key=key, priority=-position)
                pending[future] = task
            _collect(client, pending, save)
        except (OSError, CancelledError):
            raise SolverError(
                f"the Dask scheduler at {address} was lost, or cancelled the runs; "
                "the same command does the rest"
            ) from None
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.cancel(list(pending))
                    client.run(_close_idle, study, on_error="ignore")


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; install the extra with `pip install ".[cluster]"`'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        # Closed while it tries to reconnect, the client logs a traceback of no use to anyone.
        dask_log = logging.getLogger("distributed.client")
        dask_log.addFilter(_without_traceback)
        try:
            client.close()
        finally:
            dask_log.removeFilter(_without_traceback)


def _without_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def _check_scheduler(client: Any) -> None:
    try:
        version, _ = client.run_on_scheduler(_version_and_cores)
    except Exception as error:  # whatever the scheduler's import raised
        raise InputError(
            f"the Dask scheduler cannot load thetasched; is it installed there? {error}"
        ) from None
    _check_version("the Dask scheduler", version)


def _check_version(where: str, version: str) -> None:
    if version != thetasched.__version__:
        raise InputError(f"{where} has thetasched {version}, not {thetasched.__version__}")


def _check_workers(client: Any, tasks: Sequence[Task]) -> None:
    from distributed.comm import get_address_host

    try:
        answers = client.run(_version_and_cores, on_error="raise")
    except Exception as error:  # whatever the worker's import raised
        raise InputError(f"a Dask worker cannot run thetasched; is it installed? {error}") from None
    slots: Counter[tuple[str, int]] = Counter()
    threads = client.nthreads()
    for worker, (version, cores) in answers.items():
        _check_version(f"the Dask worker {worker}", version)
        slots[get_address_host(worker), cores] += threads.get(worker, 0)
    for (host, cores), count in slots.items():
        warn_if_crowded(count, tasks, cores, host)


def _collect(client: Any, pending: dict[Any, Task], save: Save) -> None:
    from distributed import KilledWorker

    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in pending:
        future.add_done_callback(done.put)
    deserted = False
    while pending:
        try:
            future = _next_done(done)
        except queue.Empty:
            if client.status != "running":
                raise ConnectionError("the connection closed") from None
            warned, deserted = deserted, not client.nthreads()
            if deserted and not warned:
                logger.warning("The scheduler has no workers. Waiting for `dask worker`.")
            continue
        try:
            row, environment = future.result(timeout=_PATIENCE_SECONDS)
        except TimeoutError:  # the result was lost with its worker, and is being redone
            future.add_done_callback(done.put)
            continue
        except KilledWorker as error:
            message = (
                f"{counted(error.allowed_failures + 1, 'Dask worker')} died with this run in hand"
            )
            row, environment = make_row(pending[future], status="crashed", message=message), None
        except CancelledError:
            raise
        except Exception as error:
            raise SolverError(f"a Dask worker failed: {type(error).__name__}: {error}") from None
        try:
            save(row, environment)
        except OSError as error:  # the disk's fault, not the scheduler's
            raise InputError(f"cannot save a run: {error}") from None
        del pending[future]
        future.release()


def _next_done(done: queue.SimpleQueue[Any]) -> Any:
    """In short waits, since Ctrl-C ends none on Windows. Raises Empty if none comes."""
    for _ in range(_POLLS):
        with contextlib.suppress(queue.Empty):
            return done.get(timeout=_PATIENCE_SECONDS / _POLLS)
    raise queue.Empty


def _version_and_cores() -> tuple[str, int]:
    return thetasched.__version__, usable_cores()


def _measure(study: str, key: str, task: Task) -> tuple[Row, Environment]:
    from distributed import Reschedule, get_worker

    worker = get_worker()

    def cancelled() -> bool:
        state = worker.state.tasks.get(key)
        closing = worker.status.name in ("closing", "closed")
        return closing or state is None or state.state == "cancelled"

    environment, bench = this_environment(), _take_idle(study) or Bench()
    try:
        row = bench.measure(task, cancelled)
    except Cancelled:
        raise Reschedule from None  # ignored if still cancelled; done again if wanted after all
    timer = threading.Timer(_IDLE_SECONDS, _close_idle, (study, bench))
    timer.daemon = True
    with _idle_lock:
        _idle[bench] = study, timer
    timer.start()
    return row, environment


def _take_idle(study: str, only: Bench | None = None) -> Bench | None:
    with _idle_lock:
        for bench, (owner, timer) in _idle.items():
            if owner == study and only in (None, bench):
                timer.cancel()
                del _idle[bench]
                return bench
    return None


def _close_idle(study: str, only: Bench | None = None) -> None:
    while bench := _take_idle(study, only):
        bench.close()
