"""A child process that runs calls and can be killed, with everything that it started.

Solvers overrun their limits and cannot be stopped from inside, HiGHS fixes its thread count
once a process, and it clashes with other libraries that bundle it. A process cures all three.
``multiprocessing`` would re-import the user's script, and is barred inside Dask workers.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, Any

import psutil

from thetasched.instances.errors import SolverError, ThetaschedError

Send = Callable[[Any], None]
_POLL_SECONDS = 0.02
_SWEEPS = 5


class Worker:
    """One child, for one call at a time. It ends by itself when its parent does."""

    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="thetasched-")
        self.import_path = import_path()
        folders = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self.scratch)
        self.process = subprocess.Popen(
            # -P keeps the user's own modules in the current folder out of the way.
            [sys.executable, "-P", "-m", __name__, self.scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | folders | {"PYTHONPATH": self.import_path, "TQDM_DISABLE": "1"},
            start_new_session=True,  # Ctrl-C goes to the parent, which decides
        )
        self._closing = threading.Lock()
        self._killed = False
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def memory(self) -> int:
        """The bytes that the child holds now."""
        try:
            return int(psutil.Process(self.process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def call(
        self,
        function: Callable[..., Any],
        *args: Any,
        on_message: Send = lambda _: None,
        watch: Callable[[], None] = lambda: None,
    ) -> Any:
        """Return ``function(send, *args)``; what it sends goes to ``on_message``.

        ``watch`` is called many times a second. If it raises, the child is killed.
        A child that dies raises SolverError.
        """
        try:
            request = pickle.dumps((function, args))
            # A large request blocks until the child is up, and that must not stall the watch.
            threading.Thread(target=self._post, args=(request,), daemon=True).start()
            while True:
                with contextlib.suppress(queue.Empty):
                    kind, payload = self._inbox.get(timeout=_POLL_SECONDS)
                    if kind == "died":
                        raise SolverError(f"the solver's process died ({self._cause_of_death()})")
                    if kind != "message":
                        break
                    on_message(payload)
                watch()
        except BaseException:
            self.close()
            raise
        if kind == "raised":
            raise payload
        return payload

    def interrupt_programs(self) -> None:
        """Ctrl-C for the programs that the child started, so that they hand in what they have."""
        with contextlib.suppress(psutil.Error):
            for program in psutil.Process(self.process.pid).children(recursive=True):
                with contextlib.suppress(psutil.Error, ValueError):  # no SIGINT on Windows
                    program.send_signal(signal.SIGINT)

    def close(self) -> None:
        """Return only once the child and its files are gone, even if another thread began this."""
        with self._closing:
            if not self._killed:  # by now its process id may be another's
                if self.alive:
                    _kill_descendants(self.process.pid)
                _kill_group(self.process.pid)
                self.process.kill()
                self._killed = True
            self.process.wait()
            if self.process.stdin:
                with contextlib.suppress(OSError):
                    self.process.stdin.close()
            _remove_folder(self.scratch)

    def _cause_of_death(self) -> str:
        code = self.process.wait()
        return f"signal {-code}" if code < 0 else f"exit code {code}"

    def _post(self, request: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # _listen reports a dead child
            self.process.stdin.write(request)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies:
            _read_all(replies, self._inbox.put)
        self._inbox.put(("died", None))


def import_path() -> str:
    """This process's ``sys.path``, for a child's ``PYTHONPATH``.

    The folder that Python adds by itself is left out, unless this package is there: a user's
    script named ``cplex.py`` would be run again by a modeller that looks for that solver.
    """
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    by_name = getattr(sys.modules.get("__main__"), "__spec__", None)  # python -m adds the current
    added = "" if script is None or by_name else os.path.dirname(os.path.realpath(script))
    entries = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    home = os.path.dirname(sys.modules["thetasched"].__path__[0])
    if not sys.flags.safe_path and (added := os.path.abspath(added)) != home and added in entries:
        entries.remove(added)  # only once, since the user may have named it too
    return os.pathsep.join(entries)


def _read_all(stream: IO[bytes], deliver: Send) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            deliver(pickle.load(stream))


def _kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _kill_group(pid: int) -> None:
    """Reaches the solvers of a child that has already died."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, 9)


def _remove_folder(folder: str) -> None:
    """A solver that is still dying may add a file behind the first sweep."""
    for _ in range(_SWEEPS):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):
            return
        time.sleep(_POLL_SECONDS)


def _serve(scratch: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints stays off the parent's standard output
    incoming = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock = threading.Lock()

    def reply(kind: str, payload: Any) -> None:
        with lock, contextlib.suppress(BrokenPipeError):
            replies.write(pickle.dumps((kind, payload)))
            replies.flush()

    def follow_parent() -> None:
        try:
            _read_all(incoming, requests.put)
        except Exception:
            traceback.print_exc()
        _kill_descendants(os.getpid())
        _remove_folder(scratch)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    while True:
        function, args = requests.get()
        try:
            reply("returned", function(lambda message: reply("message", message), *args))
        except (ThetaschedError, MemoryError) as error:
            reply("raised", error)
        except Exception as error:
            failure = SolverError(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            reply("raised", failure)


if __name__ == "__main__":
    _serve(sys.argv[1])
